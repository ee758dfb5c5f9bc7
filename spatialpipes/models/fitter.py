"""Fitting registered models by name, without fitting any of them twice."""

from copy import copy
from dataclasses import replace
from datetime import date
from pkgutil import resolve_name

from spatialpipes.common import recording_warnings, warn
from spatialpipes.models.adjustments import Adjustments
from spatialpipes.models.data_checks import check_enough_breaks
from spatialpipes.models.interface import AppliedModel, Model
from spatialpipes.models.training_data import describe_training_data
from spatialpipes.models.trend import CALIBRATION_YEARS
from spatialpipes.network import Network, restart_histories
from spatialpipes.numerics import one_blas_thread
from spatialpipes.settings import MODELS, FitOptions
from spatialpipes.units import ONE_DAY, day_of


def model_class(name: str) -> type[Model]:
    """Return a registered model's class. It is imported only now, as some models need slow or optional libraries."""
    return resolve_name(MODELS[name].path)


class Fitter:
    """Fits models to one network as it stood at various dates, and keeps the fits.

    ``auto`` weighs its members on the same years that a run's backtest then tests, so both need the same fits.
    Use a new fitter for another network: a fit is looked up by its date, its number of pipes and its covariates alone.
    """

    def __init__(self, options: FitOptions) -> None:
        self.options = options
        self.forecast_only = False
        self._fits: dict[tuple[str, date, int, bool, tuple[str, ...]], tuple[AppliedModel, list[str]]] = {}

    def for_backtest(self) -> "Fitter":
        """Return a fitter that shares these fits, and lets models skip the statistics that only describe a fit."""
        other = copy(self)
        other.forecast_only = True
        return other

    def fit(self, name: str, network: Network) -> AppliedModel:
        """Check that the records suffice, fit and adjust the model, and note on it what it was trained on."""
        check_enough_breaks(network, name, model_class(name).needs_dates)
        records = restart_histories(network)
        own = self.member(name, records.network)
        adjustments = Adjustments(
            drift=self.options.follows_drift(name),
            damping=own.model.summary().get("damping", 0.0),
            rehabilitation=self.options.assumed_effect,
        )
        with one_blas_thread():
            adjustments, prediction = adjustments.apply(own.prediction, network, records)
        model = replace(own.model, fitted_on=describe_training_data(network), adjustments=adjustments)
        return AppliedModel(model, network, prediction)

    def member(self, name: str, network: Network) -> AppliedModel:
        """Fit the model, or return the fit that was kept. Its warnings are given either way."""
        key = (name, network.records_to, len(network.pipes), network.excludes_first_years, tuple(network.covariates))
        if key not in self._fits:
            with one_blas_thread(), recording_warnings(pass_on=False) as warnings:
                model, prediction = model_class(name).fit_predict(network, self)
            self._fits[key] = AppliedModel(model, network, prediction), warnings
        fitted, warnings = self._fits[key]
        for message in warnings:
            warn(message)
        return fitted

    def forget_unusable(self, network: Network) -> None:
        """Free the fits that are too early to serve this state of the network, or any later one."""
        earliest = default_cutoff(network, CALIBRATION_YEARS)
        for key in [key for key in self._fits if key[1] < earliest]:
            del self._fits[key]


def default_cutoff(network: Network, horizon: float) -> date:
    """Return the day one horizon before the records end, or later if that would hold out over a third of them."""
    third = (network.window_end - network.window_start) / 3
    held_out_years = min(horizon, int(third + 0.01) or third)
    return day_of(network.window_end - held_out_years - ONE_DAY / 2)
