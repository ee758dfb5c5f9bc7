"""The hierarchical power-law process of Economou, Kapelan and Bailey, from break dates or from counts alone."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from spatialpipes.common import warn
from spatialpipes.errors import FitError, InputError
from spatialpipes.models.interface import Model
from spatialpipes.models.nhpp.prediction import NhppPrediction, replicated_confusion, shape_moments
from spatialpipes.models.nhpp.process import Records
from spatialpipes.models.prediction import Prediction
from spatialpipes.models.stored import listed, number, numbers, require, table
from spatialpipes.models.terms import (
    WEAK_PRECISION,
    Term,
    design_matrix,
    learn_terms,
    length_offset,
    prior_precision,
    stored_terms,
)
from spatialpipes.network import Network, ages_of
from spatialpipes.numerics import Floats
from spatialpipes.settings import FitOptions

# The parameters that follow the coefficients in a draw.
_HYPERPARAMETERS = ("mean log shape", "spread of log shape", "spread of pipe level", "share that never breaks")
_MOST_PIPES = 50_000
_WORST_R_HAT, _HOPELESS_R_HAT, _LEAST_EFFECTIVE_DRAWS = 1.05, 1.5, 100


@dataclass(frozen=True, eq=False, repr=False)
class NhppModel(Model):
    """Each pipe has two random effects: a gamma frailty, and a log-normal shape that sets how fast it ages."""

    name: ClassVar[str] = "nhpp"
    description: ClassVar[str] = "a break rate that grows with age, and a tendency to break that is each pipe's own"
    needs_dates: ClassVar[bool] = False

    terms: Sequence[Term]
    pivot_years: float
    draws: Floats
    details: Mapping[str, Any]

    @property
    def coefficients(self) -> pd.DataFrame:
        """Posterior means, deviations and 95% credible intervals. ``p_value`` is twice the smaller tail at 0."""
        draws, signed = self.draws, np.arange(self.draws.shape[1]) <= len(self.terms) + 1
        low, high = np.quantile(draws, [0.025, 0.975], axis=0)
        ratios = {"ratio": draws.mean(axis=0), "ratio_low": low, "ratio_high": high}
        rows = pd.DataFrame(
            {
                "term": ["intercept", *(term.name for term in self.terms), *_HYPERPARAMETERS],
                "estimate": draws.mean(axis=0),
                "std_error": draws.std(axis=0),
                "p_value": np.where(signed, 2 * np.minimum((draws > 0).mean(axis=0), (draws < 0).mean(axis=0)), np.nan),
                **{name: np.where(signed, np.exp(values), np.nan) for name, values in ratios.items()},
                "estimate_low": low,
                "estimate_high": high,
            }
        )
        return rows[draws.any(axis=0)]

    @classmethod
    def fit(cls, network: Network, options: FitOptions) -> Self:
        if len(network.pipes) > _MOST_PIPES:
            raise FitError(
                f"The nhpp model takes up to {_MOST_PIPES:,} pipes, and there are {len(network.pipes):,}. "
                "Fit one material or district with --pipes-where, or use another --model."
            )
        network = cls.as_read(network)
        ages, terms = ages_of(network, cls.name), learn_terms(network)[0]
        try:
            from spatialpipes.models.nhpp.sampling import sample
        except ImportError as error:
            raise InputError(
                f"The nhpp model needs NumPyro and JAX ({error}). Install spatialpipes with its extra: "
                'pip install ".[bayes]" in its folder.'
            ) from None
        pivot = np.average((ages.entry + ages.exit) / 2, weights=network.break_counts())
        records = Records.of(network, design_matrix(terms, network), length_offset(network), float(pivot))
        prior_sd = np.r_[WEAK_PRECISION, prior_precision(terms)] ** -0.5
        draws, diagnostics = sample(records, prior_sd, options.zero_inflation == "yes", options.draws, options.seed)
        check_convergence(diagnostics)
        draws = draws.round(6)
        source = "dates" if network.undated_counts is None else "counts"
        details = {"fitted_to": source, **diagnostics, "confusion": replicated_confusion(records, draws)}
        return cls(terms, float(pivot), draws, details)

    def predict_unadjusted(self, network: Network) -> Prediction:
        return NhppPrediction(self.as_read(network), self.terms, self.pivot_years, self.draws)

    @classmethod
    def as_read(cls, network: Network) -> Network:
        """Return as much of the records as the model reads."""
        return network

    def pipe_shapes(self, network: Network) -> pd.DataFrame:
        """Tabulate the posterior of the shape θ of each pipe in service. Above 1, its rate rises with age."""
        network = self.as_read(network)
        records = Records.of(network, design_matrix(self.terms, network), length_offset(network), self.pivot_years)
        table = network.pipes[["pipe_id"]].assign(n_breaks=records.counts, **shape_moments(records, self.draws))
        return table[network.pipes["in_service"]]

    def summary(self) -> dict[str, Any]:
        return dict(self.details)

    def to_dict(self) -> dict[str, Any]:
        return {
            "terms": [asdict(term) for term in self.terms],
            "pivot_years": self.pivot_years,
            "details": self.details,
            "draws": self.draws.tolist(),
        }

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> Self:
        terms, details, count = stored_terms(stored), table(stored, "details"), len(listed(stored, "draws"))
        draws = numbers(stored, "draws", (count, 1 + len(terms) + len(_HYPERPARAMETERS)))
        if "chains" in details:
            sampled = number(details, "chains") * number(details, "draws_per_chain")
            require(count == sampled, "some of its draws are missing")
        require((draws[:, -3:] >= 0).all() and (draws[:, -1] <= 1).all(), "a draw has an impossible spread or share")
        return cls(terms, number(stored, "pivot_years", above=0), draws, details)


@dataclass(frozen=True, eq=False, repr=False)
class NhppCountsModel(NhppModel):
    """The paper's aggregated model. Beside ``nhpp`` in a backtest, it shows what the dates of the breaks are worth."""

    name: ClassVar[str] = "nhpp_counts"
    description: ClassVar[str] = "the nhpp model, given each pipe's number of breaks but not their dates"

    @classmethod
    def as_read(cls, network: Network) -> Network:
        return replace(network, undated_counts=network.break_counts(), breaks=network.breaks[:0])


def check_convergence(diagnostics: Mapping[str, Any]) -> None:
    """Refuse chains that plainly disagree, and warn of those that mixed poorly."""
    r_hat, effective, divergences = (diagnostics[key] for key in ("r_hat", "effective_draws", "divergences"))
    figures = f"R-hat {r_hat:.2f}, {effective:.0f} effective draws, {divergences} divergences"
    if r_hat > _HOPELESS_R_HAT:
        raise FitError(f"The nhpp model did not converge: its chains disagree ({figures}). Raise --draws.")
    if r_hat > _WORST_R_HAT or effective < _LEAST_EFFECTIVE_DRAWS or divergences:
        warn(f"The nhpp model may not have converged ({figures}). Raise --draws before relying on its intervals.")
