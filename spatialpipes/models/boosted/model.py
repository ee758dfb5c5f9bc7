"""The baseline times what the breaks on and around each pipe add; with or without boosted trees on top."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from spatialpipes.common import step
from spatialpipes.models.boosted.baseline import Baseline, log_age, shifted_age
from spatialpipes.models.boosted.histories import fit_histories
from spatialpipes.models.boosted.panel import BASELINE, OWN, Feature, Panel
from spatialpipes.models.boosted.trees import Node, Sample, checked, contributions, load_lightgbm, train, trees_of
from spatialpipes.models.data_checks import point_out_first_years
from spatialpipes.models.fitter import Fitter
from spatialpipes.models.interface import Model
from spatialpipes.models.reasons import AGE, NEARBY, Drivers, summed
from spatialpipes.models.regression import Regression, grouped_table
from spatialpipes.models.trend import CALIBRATION_YEARS, calibration
from spatialpipes.models.workspace import remembered
from spatialpipes.network import Network, after_first_year
from spatialpipes.numerics import Floats

_FASTEST_AGEING = 3.0


@dataclass(frozen=True, eq=False, repr=False)
class FrailtyModel(Model):
    """``boosted`` without its trees. A member of ``auto``, and all of it where there is little to learn from."""

    name: ClassVar[str] = "frailty"
    _needs_dates: ClassVar[bool] = False

    _baseline: Baseline
    _histories: Regression
    _trees: Sequence[Node]
    _scale: float | None

    @property
    def coefficients(self) -> pd.DataFrame:
        return grouped_table({"baseline": self._baseline.regression, "history": self._histories})

    @classmethod
    def _fit(cls, network: Network, fitter: Fitter) -> Self:
        with step(f"Fitting {cls.name}"):
            return cls(*_fit_without_trees(after_first_year(network), fitter.settings.seed)[:2], [], None)._scaled(
                network
            )

    def _future(self, network: Network) -> "_Future":
        return _future(self, after_first_year(network))

    def _scaled(self, network: Network) -> Self:
        return replace(self, _scale=self._future(network).scale)

    def _expected(self, network: Network, years: float) -> Floats:
        return self._future(network).expected(years)

    def _cumulative_hazards(self, network: Network, times: Sequence[float]) -> Iterator[Floats]:
        future = self._future(network)
        return (future.size * np.log1p(future.expected(time) / future.size) for time in times)

    def _drivers(self, network: Network) -> Drivers:
        return self._future(network).drivers

    def _summary(self) -> dict[str, Any]:
        return {"trees": len(self._trees), "frailty_size": self._baseline.size, **self._histories.details}

    def _to_dict(self) -> dict[str, Any]:
        stages = {"baseline": self._baseline.to_dict(), "histories": self._histories.to_dict()}
        return stages | {"scale": self._scale, "trees": self._trees}

    @classmethod
    def _from_dict(cls, stored: dict[str, Any]) -> Self:
        stages = Baseline.from_dict(stored["baseline"]), Regression.from_dict(stored["histories"], OWN)
        return cls(*stages, [checked(tree) for tree in stored["trees"]], float(stored["scale"]))


@dataclass(frozen=True, eq=False, repr=False)
class BoostedModel(FrailtyModel):
    """LightGBM's Poisson trees, on a yearly panel with the frailty model as their offset."""

    name: ClassVar[str] = "boosted"
    _needs_dates: ClassVar[bool] = True

    @classmethod
    def _fit(cls, network: Network, fitter: Fitter) -> Self:
        load_lightgbm()
        point_out_first_years(network)
        with step(f"Fitting {cls.name}"):
            baseline, histories, sample = _fit_without_trees(after_first_year(network), fitter.settings.seed)
            trees = trees_of(train(sample, fitter.settings.seed), [each.name for each in sample.features])
            return cls(baseline, histories, trees, None)._scaled(network)


@remembered
def _fit_without_trees(network: Network, seed: int) -> tuple[Baseline, Regression, Sample]:
    baseline = Baseline.fit(network)
    return baseline, *fit_histories([network], baseline, seed)


@remembered
def _known_now(baseline: Baseline, network: Network) -> tuple[Drivers, Floats, list[Feature], list[Feature]]:
    panel = Panel(network, baseline)
    return panel.drivers, panel.log_rate, list(panel.histories(panel.now())), list(panel.attributes(panel.now()))


class _Future:
    def __init__(self, model: FrailtyModel, network: Network) -> None:
        lasting, log_rate, histories, attributes = _known_now(model._baseline, network)
        ageing, weights = model._baseline.ageing, model._histories.estimates
        effects = [{AGE: ageing * log_age(network, network.window_end)}]
        effects += [{each.driver: weights.get(each.name, 0) * each.values.astype(float)} for each in histories]
        added = summed(*effects, *_tree_effects(model._trees, [*histories, *attributes]))
        self.drivers = summed(lasting, added, _shared_out(added.get(BASELINE, 0), lasting))
        self.drivers.pop(BASELINE, None)
        self.size = model._baseline.size + network.break_counts().to_numpy()
        self._age, self._power = shifted_age(network, network.window_end), 1 + np.clip(ageing, 0, _FASTEST_AGEING)
        self._rate, self.scale = np.exp(log_rate + sum(added.values())), 1.0
        self.scale = calibration(network, self.expected(CALIBRATION_YEARS), model._scale)

    def expected(self, years: float) -> Floats:
        ageing_years = self._age * np.expm1(self._power * np.log1p(years / self._age)) / self._power
        return self.scale * self._rate * ageing_years


@remembered
def _future(model: FrailtyModel, network: Network) -> _Future:
    return _Future(model, network)


def _tree_effects(trees: Sequence[Node], features: Sequence[Feature]) -> list[Drivers]:
    drivers = {each.name: each.driver for each in features}
    return [{drivers.get(name, NEARBY): effect} for name, effect in contributions(trees, features).items()]


def _shared_out(effect: Floats | float, attributes: Drivers) -> Drivers:
    """What the trees make of the baseline's rate goes to the attributes, as far as each sets the pipe apart."""
    sizes = {key: np.abs(values - values.mean()) + 1e-12 for key, values in attributes.items()}
    total = sum(sizes.values())
    return {key: effect * size / total for key, size in sizes.items()}
