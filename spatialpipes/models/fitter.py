"""Fitting models by name to one network as it stood at several dates, each only once."""

from copy import copy
from dataclasses import replace
from datetime import date
from importlib import import_module

from spatialpipes.common import recording_warnings, warn
from spatialpipes.models.data_checks import check_evidence
from spatialpipes.models.interface import Model
from spatialpipes.models.training_summary import experience_of
from spatialpipes.models.workspace import workspace
from spatialpipes.network import Network
from spatialpipes.settings import Settings
from spatialpipes.units import ONE_DAY, day_of

# Imported on first use: some stand on slow or optional libraries, and auto holds the others.
_CLASSES = {
    "auto": ("auto.model", "AutoModel"),
    "logistic": ("logistic.model", "LogisticModel"),
    "poisson": ("poisson", "PoissonModel"),
    "weibull": ("weibull.model", "WeibullModel"),
    "leyp": ("leyp.model", "LeypModel"),
    "nhpp": ("nhpp.model", "NhppModel"),
    "boosted": ("boosted.model", "BoostedModel"),
    "frailty": ("boosted.model", "FrailtyModel"),
}


def model_class(name: str) -> type[Model]:
    module, class_name = _CLASSES[name]
    return getattr(import_module(f"spatialpipes.models.{module}"), class_name)


class Fitter:
    """For the states of a single network: a fit is known by its name and by what sets those states apart."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.forecast_only = False
        self._fitted: dict[tuple[str, date, int, bool], tuple[Model, list[str]]] = {}

    def for_trials(self) -> "Fitter":
        """With the same memory, but free to skip what only describes a fit."""
        other = copy(self)
        other.forecast_only = True
        return other

    def fit(self, name: str, network: Network) -> Model:
        check_evidence(network, name, model_class(name)._needs_dates)
        return replace(self.member(name, network), _experience=experience_of(network))

    def member(self, name: str, network: Network) -> Model:
        key = (name, network.records_to, len(network.pipes), network.excludes_first_years)
        if key not in self._fitted:
            with workspace(), recording_warnings(pass_on=False) as doubts:
                self._fitted[key] = model_class(name)._fit(network, self), doubts
        model, doubts = self._fitted[key]
        for doubt in doubts:
            warn(doubt)
        return model


def default_cutoff(network: Network, horizon: float) -> date:
    """One horizon before the end of the records, or fewer whole years where that would leave under two thirds."""
    third = (network.window_end - network.window_start) / 3
    return day_of(network.window_end - min(horizon, int(third + 0.01) or third) - ONE_DAY / 2)
