"""What every failure model implements. Scores, backtests and reports use nothing else of a model."""

import os
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar, Protocol, Self

import numpy as np
import pandas as pd

from spatialpipes.common import FORMAT_VERSION, card, write_json
from spatialpipes.errors import FitError, InputError
from spatialpipes.models.adjustments import Adjustments
from spatialpipes.models.data_checks import require_dates
from spatialpipes.models.prediction import Prediction
from spatialpipes.models.seal import sealed
from spatialpipes.network import Network
from spatialpipes.numerics import one_blas_thread
from spatialpipes.settings import FitOptions
from spatialpipes.version import __version__

_MOST_BREAKS_A_YEAR = 1000


class MemberFitter(Protocol):
    """What :meth:`Model.fit_predict` may use of the fitter that calls it."""

    options: FitOptions
    forecast_only: bool  # the fit is for a backtest, so statistics that only describe it may be skipped

    def member(self, name: str, network: Network) -> "AppliedModel":
        """Fit a registered model and apply it to the same network, or return the result of having done so."""


@dataclass(frozen=True, eq=False, repr=False)
class Model(ABC):
    """A fitted failure model, as :func:`fit` and :func:`load_model` return it.

    It answers two questions for the pipes of any network: how many breaks to expect within t years, and the chance of
    no break within t years. Time counts from the end of that network's records.

    A new model implements ``fit``, ``predict_unadjusted``, ``coefficients``, ``to_dict`` and ``from_dict``.
    docs/development.md has a whole example.

    Attributes
    ----------
    name : str
        The model's name in ``--model`` and ``model.json``.
    description : str
        What the model forecasts from, in a phrase for the report.
    ratio_meaning : str
        How to read the ratios among its coefficients, in a sentence for the report.
    needs_dates : bool
        False if the model can use counts of breaks that have no dates.
    fitted_on : dict
        The size, classes and ranges of the training data.
    adjustments : Adjustments
        What is done to the model's own forecast for drift, for the worst pipes and for rehabilitation.
    """

    name: ClassVar[str]
    description: ClassVar[str]
    ratio_meaning: ClassVar[str] = "A ratio above 1 means more breaks."
    needs_dates: ClassVar[bool] = True

    fitted_on: Mapping[str, Any] = field(default_factory=dict, kw_only=True)
    adjustments: Adjustments = field(default_factory=Adjustments, kw_only=True)

    def __repr__(self) -> str:
        return f"<Model: {self.name}>"

    def _repr_html_(self) -> str:
        return card(f"The {self.name} model", {}, {"Coefficients": self.coefficients})

    def expected_breaks(self, network: Network, years: float) -> pd.Series:
        """Return each pipe's expected number of breaks.

        Parameters
        ----------
        network : Network
            The pipes to forecast, with their breaks so far. It need not be the network that the model was fitted on.
        years : float
            How far to look beyond the end of the network's records, from 0 to 1000.

        Returns
        -------
        pandas.Series
            On the index of ``network.pipes``.

        Examples
        --------
        >>> import spatialpipes as sp
        >>> town = sp.synthetic_town(600)
        >>> network = sp.read_network(town.pipes, town.breaks)
        >>> model = sp.fit(network, "poisson")
        >>> round(float(model.expected_breaks(network, 10).sum() / model.expected_breaks(network, 5).sum()), 6)
        2.0
        """
        _check_years(years)
        return AppliedModel.of(self, network).expected_breaks(years)

    def survival(self, network: Network, years: float) -> pd.Series:
        """Return each pipe's chance of no break, S(t) = exp(-H(t)), where H is the cumulative hazard.

        Parameters
        ----------
        network : Network
            The pipes to forecast, with their breaks so far.
        years : float
            The time t beyond the end of the network's records, from 0 to 1000.

        Returns
        -------
        pandas.Series
            On the index of ``network.pipes``.

        Examples
        --------
        >>> import spatialpipes as sp
        >>> town = sp.synthetic_town(600)
        >>> network = sp.read_network(town.pipes, town.breaks)
        >>> model = sp.fit(network, "poisson")
        >>> bool((model.survival(network, 10) < model.survival(network, 5)).all())
        True
        """
        _check_years(years)
        with one_blas_thread():
            hazard = next(AppliedModel.of(self, network).prediction.cumulative_hazards([years]))
        return pd.Series(np.exp(-hazard), index=network.pipes.index, name="survival")

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the model as JSON, for :func:`load_model` and ``--use-model``.

        Parameters
        ----------
        path : str or path-like
            The file to write.

        Examples
        --------
        >>> import spatialpipes as sp
        >>> town = sp.synthetic_town(600)
        >>> sp.fit(sp.read_network(town.pipes, town.breaks), "poisson").save("model.json")
        >>> sp.load_model("model.json")
        <Model: poisson>
        """
        header = {"format_version": FORMAT_VERSION, "spatialpipes": __version__, "model": self.name}
        common = {"fitted_on": self.fitted_on} | self.adjustments.to_dict()
        write_json(sealed(header | common | self.to_dict()), Path(path))

    def predict(self, network: Network) -> Prediction:
        """Apply the model, with its adjustments, to a network's pipes and their breaks so far."""
        records = self.adjustments.records_of(network)
        return self.adjustments.apply(self.predict_unadjusted(records.network), network, records)[1]

    @classmethod
    @abstractmethod
    def fit(cls, network: Network, options: FitOptions) -> Self:
        """Estimate the model from a network's records, or raise a ``FitError``. Users call :func:`fit`."""

    @abstractmethod
    def predict_unadjusted(self, network: Network) -> Prediction:
        """Apply the model's own equations to a network's pipes and their breaks so far."""

    @classmethod
    def fit_predict(cls, network: Network, fitter: MemberFitter) -> tuple[Self, Prediction]:
        """Fit and predict on one network. A model overrides this to build on other models, or to reuse its work."""
        model = cls.fit(network, fitter.options)
        return model, model.predict_unadjusted(network)

    @property
    @abstractmethod
    def coefficients(self) -> pd.DataFrame:
        """A row for each term, with ``term, estimate, std_error, p_value, ratio, ratio_low, ratio_high``."""

    def summary(self) -> dict[str, Any]:
        """Return how the fit went, as it is written under ``fit`` in summary.json."""
        return {}

    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """Return all that ``from_dict`` needs, in types that JSON can hold."""

    @classmethod
    @abstractmethod
    def from_dict(cls, stored: dict[str, Any]) -> Self:
        """Rebuild the model. A KeyError, TypeError or ValueError is reported to the user as a damaged file."""


@dataclass(frozen=True, eq=False)
class AppliedModel:
    """A model together with its prediction for one network, and the checks that hold for every model."""

    model: Model
    network: Network
    prediction: Prediction

    @classmethod
    def of(cls, model: Model, network: Network) -> Self:
        if model.needs_dates:
            require_dates(network, model.name)
        with one_blas_thread():
            return cls(model, network, model.predict(network))

    def expected_breaks(self, years: float) -> pd.Series:
        """Return each pipe's expected breaks within ``years``, and refuse a forecast that has exploded."""
        with one_blas_thread():
            expected = self.prediction.expected_breaks(years)
        if not (expected[self.network.pipes["in_service"]] < _MOST_BREAKS_A_YEAR * max(years, 1)).all():
            raise FitError(
                f"Within {years:g} years the {self.model.name} model's forecast for some pipes grows beyond belief. "
                "Give a shorter --horizon, or another --model."
            )
        return pd.Series(expected, index=self.network.pipes.index, name="exp_breaks")


def _check_years(years: float) -> None:
    if not 0 <= years <= 1000:
        raise InputError(f"{years!r} is not a number of years from 0 to 1000.")
