"""The forecast of the frailty and boosted models."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from spatialpipes.models.boosted.baseline import Baseline, log_age, shifted_age
from spatialpipes.models.boosted.panel import BASELINE, Feature, Panel
from spatialpipes.models.boosted.trees import Node, Sample, contributions
from spatialpipes.models.drivers import AGE, NEARBY, Drivers, summed
from spatialpipes.models.prediction import Prediction
from spatialpipes.models.regression import Regression
from spatialpipes.models.trend import CALIBRATION_YEARS, calibration_factor
from spatialpipes.network import Network
from spatialpipes.numerics import Floats

_LARGEST_AGEING_POWER = 3.0


class CurrentFeatures(NamedTuple):
    """What the panel holds for each pipe at the end of the records. It is far smaller than the panel."""

    network: Network
    baseline: Baseline
    baseline_drivers: Drivers
    baseline_log_rate: Floats
    histories: list[Feature]
    attributes: list[Feature]

    @classmethod
    def of(cls, panel: Panel) -> "CurrentFeatures":
        now = panel.now()
        features = list(panel.histories(now)), list(panel.attributes(now))
        return cls(panel.network, panel.baseline, panel.drivers, panel.log_rate, *features)


class FrailtyPrediction(Prediction):
    """A pipe's coming breaks are negative binomial, with a mean that grows as a power of its age.

    ``fitted_scale`` is the calibration factor on the training data, and None during the fit itself. A prediction that
    comes from a fit also carries the ``training_sample``, on which the boosted model grows its trees.
    """

    def __init__(
        self,
        features: CurrentFeatures,
        histories: Regression,
        trees: Sequence[Node],
        fitted_scale: float | None,
        training_sample: Sample | None = None,
    ) -> None:
        self.features, self.histories, self.training_sample = features, histories, training_sample
        network, ageing = features.network, features.baseline.ageing
        self._effects = summed(
            {AGE: ageing * log_age(network, network.window_end)},
            *(
                {each.driver: histories.estimates.get(each.name, 0) * each.values.astype(float)}
                for each in features.histories
            ),
            *_tree_effects(trees, [*features.histories, *features.attributes]),
        )
        self._size = features.baseline.size + network.break_counts().to_numpy()
        self._age = shifted_age(network, network.window_end)
        self._power = 1 + np.clip(ageing, 0, _LARGEST_AGEING_POWER)
        self._rate = np.exp(features.baseline_log_rate + sum(self._effects.values()))
        uncalibrated = self._rate * self._aged_years(CALIBRATION_YEARS)
        self.scale = calibration_factor(network, uncalibrated, fitted_scale)

    def expected_breaks(self, years: float) -> Floats:
        return self.scale * self._rate * self._aged_years(years)

    def cumulative_hazards(self, times: Sequence[float]) -> Iterator[Floats]:
        return (self._size * np.log1p(self.expected_breaks(time) / self._size) for time in times)

    def drivers(self) -> Drivers:
        attributes = self.features.baseline_drivers
        drivers = summed(attributes, self._effects, _apportioned(self._effects.get(BASELINE, 0), attributes))
        drivers.pop(BASELINE, None)
        return drivers

    def _aged_years(self, years: float) -> Floats:
        """Integrate the rate over the coming years, relative to the rate now."""
        return self._age * np.expm1(self._power * np.log1p(years / self._age)) / self._power


def _tree_effects(trees: Sequence[Node], features: Sequence[Feature]) -> list[Drivers]:
    drivers = {each.name: each.driver for each in features}
    return [{drivers.get(name, NEARBY): effect} for name, effect in contributions(trees, features).items()]


def _apportioned(effect: Floats | float, attributes: Drivers) -> Drivers:
    """Divide the effect of splits on the baseline rate among the attributes that make up that rate.

    Each attribute's share is in proportion to how far its own effect on the pipe lies from its mean.
    """
    deviations = {key: np.abs(values - values.mean()) + 1e-12 for key, values in attributes.items()}
    total = sum(deviations.values())
    return {key: effect * deviation / total for key, deviation in deviations.items()}
