"""The hierarchical power-law process of Economou, Kapelan and Bailey, from break dates or from counts alone."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from spatialpipes.common import warn
from spatialpipes.errors import FitError, InputError
from spatialpipes.models.fitter import Fitter
from spatialpipes.models.interface import Model
from spatialpipes.models.nhpp.process import Population, Posterior, Records, log_share
from spatialpipes.models.reasons import AGE, HISTORY, Drivers, term_drivers
from spatialpipes.models.terms import WEAK_PRECISION, Term, design_matrix, learn_terms, length_offset, prior_precision
from spatialpipes.network import Network, ages_of
from spatialpipes.numerics import Floats, confusion_matrix

_SHARED = ("mean log shape", "spread of log shape", "spread of pipe level", "share that never breaks")
_MOST_PIPES = 50_000
_FORECAST_DRAWS = 50
_WORST_R_HAT, _HOPELESS_R_HAT, _LEAST_EFFECTIVE_DRAWS = 1.05, 1.5, 100


@dataclass(frozen=True, eq=False, repr=False)
class NhppModel(Model):
    """Each pipe has a level and a speed of ageing of its own, drawn from the population's."""

    name: ClassVar[str] = "nhpp"
    _needs_dates: ClassVar[bool] = False

    _terms: Sequence[Term]
    _pivot_years: float
    _draws: Floats
    _details: Mapping[str, Any]

    @property
    def coefficients(self) -> pd.DataFrame:
        """Posterior means and deviations, and 95% credible intervals; ``p_value`` is twice the smaller tail at 0."""
        draws, signed = self._draws, np.arange(self._draws.shape[1]) <= len(self._terms) + 1
        low, high = np.quantile(draws, [0.025, 0.975], axis=0)
        ratios = {"ratio": draws.mean(axis=0), "ratio_low": low, "ratio_high": high}
        table = pd.DataFrame(
            {
                "term": ["intercept", *(term.name for term in self._terms), *_SHARED],
                "estimate": draws.mean(axis=0),
                "std_error": draws.std(axis=0),
                "p_value": np.where(signed, 2 * np.minimum((draws > 0).mean(axis=0), (draws < 0).mean(axis=0)), np.nan),
                **{name: np.where(signed, np.exp(values), np.nan) for name, values in ratios.items()},
                "estimate_low": low,
                "estimate_high": high,
            }
        )
        return table[draws.any(axis=0)]

    @classmethod
    def _fit(cls, network: Network, fitter: Fitter) -> Self:
        if len(network.pipes) > _MOST_PIPES:
            raise FitError(
                f"The nhpp model takes up to {_MOST_PIPES:,} pipes, and there are {len(network.pipes):,}. "
                "Fit one material or district with --pipes-where, or use another --model."
            )
        ages, terms = ages_of(network, cls.name), learn_terms(network)[0]
        try:
            from spatialpipes.models.nhpp.sampling import sample
        except ImportError as error:
            raise InputError(
                f"The nhpp model needs NumPyro and JAX ({error}). Install spatialpipes with its extra: "
                'pip install ".[bayes]" in its folder.'
            ) from None
        pivot = np.average((ages.entry + ages.exit) / 2, weights=network.break_counts())
        blank = cls(terms, float(pivot), np.empty(0), {})
        prior_sd = np.r_[WEAK_PRECISION, prior_precision(terms)] ** -0.5
        inflated = fitter.settings.zero_inflation == "yes"
        draws, diagnostics = sample(
            blank._records(network), prior_sd, inflated, fitter.settings.draws, fitter.settings.seed
        )
        _review(diagnostics)
        model = replace(blank, _draws=draws.round(6))
        source = "dates" if network.undated_counts is None else "counts"
        return replace(model, _details={"fitted_to": source, **diagnostics, "confusion": model._confusion(network)})

    def _expected(self, network: Network, years: float) -> Floats:
        first, last = self._ahead(network, 0), self._ahead(network, years)
        return np.mean([each.expected(first, last) for each in self._posteriors(network)], axis=0)

    def _cumulative_hazards(self, network: Network, times: Sequence[float]) -> Iterator[Floats]:
        # The curves are smooth, and each time costs a pass over all draws.
        knots = np.geomspace(times[0], times[-1], 24) if len(times) > 24 and times[0] > 0 else np.array(times)
        first, lasts = self._ahead(network, 0), [self._ahead(network, knot) for knot in knots]
        chances = np.zeros((len(knots), len(first)))
        for posterior in self._posteriors(network):
            chances += [posterior.chance_of_a_break(first, last) for last in lasts]
        hazards = -np.log1p(-np.minimum(chances / _FORECAST_DRAWS, 1 - 1e-15))
        if len(knots) == len(times):
            return iter(hazards)
        from scipy.interpolate import PchipInterpolator

        curve = PchipInterpolator(np.log(knots), np.log(np.maximum(hazards, 1e-300)))
        return (np.exp(curve(np.log(time))) for time in times)

    def _drivers(self, network: Network) -> Drivers:
        typical = _population(self._draws.mean(axis=0))
        records, now, soon = self._records(network), self._ahead(network, 0), self._ahead(network, 1)
        lasting = records.x * typical.coefficients
        unrecorded = replace(records, counts=0 * records.counts, entry=now, exit=now, at_breaks=None)
        own, unknown = (np.log(Posterior(each, typical).expected(now, soon)) for each in (records, unrecorded))
        age = unknown - lasting.sum(axis=1) - records.offset
        return {HISTORY: own - unknown, AGE: age} | term_drivers(self._terms, lasting[:, 1:])

    def _summary(self) -> dict[str, Any]:
        return dict(self._details)

    def _to_dict(self) -> dict[str, Any]:
        return {
            "terms": [asdict(term) for term in self._terms],
            "pivot_years": self._pivot_years,
            "details": self._details,
            "draws": self._draws.tolist(),
        }

    @classmethod
    def _from_dict(cls, stored: dict[str, Any]) -> Self:
        terms = [Term(**term) for term in stored["terms"]]
        draws = np.array(stored["draws"], dtype=float).reshape(len(stored["draws"]), 1 + len(terms) + len(_SHARED))
        return cls(terms, float(stored["pivot_years"]), draws, stored["details"])

    def _records(self, network: Network) -> Records:
        return Records.of(network, design_matrix(self._terms, network), length_offset(network), self._pivot_years)

    def _ahead(self, network: Network, years: float) -> Floats:
        return log_share(ages_of(network, self.name).now + years, self._pivot_years)

    def _posteriors(self, network: Network) -> Iterator[Posterior]:
        records, rows = self._records(network), np.linspace(0, len(self._draws) - 1, _FORECAST_DRAWS).astype(int)
        return (Posterior(records, _population(draw)) for draw in self._draws[rows])

    def _confusion(self, network: Network) -> dict[str, float]:
        """Broke on record against broke in a replay of the same years, averaged over all replays."""
        records = self._records(network)
        chance = np.mean([each.chance_of_a_break(records.entry, records.exit) for each in self._posteriors(network)], 0)
        return confusion_matrix(records.counts > 0, chance)


def _population(draw: Floats) -> Population:
    return Population(draw[: -len(_SHARED)], *draw[-len(_SHARED) :])


def _review(diagnostics: Mapping[str, Any]) -> None:
    r_hat, effective, divergences = (diagnostics[key] for key in ("r_hat", "effective_draws", "divergences"))
    found = f"R-hat {r_hat:.2f}, {effective:.0f} effective draws, {divergences} divergences"
    if r_hat > _HOPELESS_R_HAT:
        raise FitError(f"The nhpp model did not converge: its chains disagree ({found}). Raise --draws.")
    if r_hat > _WORST_R_HAT or effective < _LEAST_EFFECTIVE_DRAWS or divergences:
        warn(f"The nhpp model may not have converged ({found}). Raise --draws before relying on its intervals.")
