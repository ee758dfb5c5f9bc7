"""A weighted geometric mean of other models, scaled to the total that the trend in the yearly counts forecasts."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from spatialpipes.models.auto.selection import choose_members
from spatialpipes.models.data_checks import warn_of_first_year_breaks
from spatialpipes.models.drivers import Drivers, summed
from spatialpipes.models.fitter import Fitter, model_class
from spatialpipes.models.interface import AppliedModel, MemberFitter, Model
from spatialpipes.models.prediction import Prediction
from spatialpipes.models.stored import listed, number, require, table
from spatialpipes.models.trend import CALIBRATION_YEARS, calibration_factor
from spatialpipes.network import Network, after_first_year
from spatialpipes.numerics import Floats
from spatialpipes.settings import FitOptions

# In a model where each break raises the rate, the count explodes within decades. So no member's mean yearly rate
# may exceed this many times its rate in the calibration years.
_MOST_GROWTH = 5


@dataclass(frozen=True, eq=False, repr=False)
class AutoModel(Model):
    """A blend of quick models, each weighted by how well it forecast the latest years of the records."""

    name: ClassVar[str] = "auto"
    description: ClassVar[str] = "a blend of models"
    ratio_meaning: ClassVar[str] = ""  # each member has its own
    needs_dates: ClassVar[bool] = False

    members: Sequence[Model]
    weights: Sequence[float]
    scale: float  # the calibration factor on the training data
    details: Mapping[str, Any]

    def __repr__(self) -> str:
        return f"<Model: auto, {', '.join(f'{weight:.0%} {name}' for name, weight in self._shares.items())}>"

    @property
    def coefficients(self) -> pd.DataFrame:
        """Each member's own table, with the member's name as ``model``."""
        return pd.concat([each.coefficients.assign(model=each.name) for each in self.members], ignore_index=True)

    @classmethod
    def fit(cls, network: Network, options: FitOptions) -> Self:
        return cls.fit_predict(network, Fitter(options))[0]

    @classmethod
    def fit_predict(cls, network: Network, fitter: MemberFitter) -> tuple[Self, Prediction]:
        warn_of_first_year_breaks(network)
        choice = choose_members(fitter, network)
        weights = choice.weights.tolist()
        blend = _Blend(choice.members, weights, None)
        return cls([each.model for each in choice.members], weights, blend.scale, choice.details), blend

    def predict_unadjusted(self, network: Network) -> Prediction:
        network = after_first_year(network)
        return _Blend([AppliedModel.of(member, network) for member in self.members], self.weights, self.scale)

    def summary(self) -> dict[str, Any]:
        fits = {member.name: member.summary() for member in self.members}
        return {"weights": self._shares, **self.details, "scale": self.scale, "members": fits}

    def to_dict(self) -> dict[str, Any]:
        members = [{"model": each.name, "weight": self._shares[each.name], **each.to_dict()} for each in self.members]
        return {"scale": self.scale, "details": self.details, "members": members}

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> Self:
        parts = listed(stored, "members")
        members = [
            model_class(each["model"]).from_dict({"fitted_on": stored.get("fitted_on")} | each) for each in parts
        ]
        require(len({each.name for each in members}) == len(members), "a member is repeated")
        weights = [number(each, "weight") for each in parts]
        require(abs(sum(weights) - 1) <= 1e-6 and min(weights) >= 0, "the weights are not shares that add up to 1")
        return cls(members, weights, number(stored, "scale", above=0), table(stored, "details"))

    @property
    def _shares(self) -> dict[str, float]:
        return {member.name: weight for member, weight in zip(self.members, self.weights, strict=True)}


class _Blend(Prediction):
    """The blend of members that are all applied to one network. ``fitted_scale`` is None during the fit itself."""

    def __init__(self, members: Sequence[AppliedModel], weights: Sequence[float], fitted_scale: float | None) -> None:
        self._members, self._weights = [each.prediction for each in members], weights
        self._near_term = [each.expected_breaks(CALIBRATION_YEARS) for each in self._members]
        self.scale = calibration_factor(members[0].network, self._geometric_mean(self._near_term), fitted_scale)

    def expected_breaks(self, years: float) -> Floats:
        if years == CALIBRATION_YEARS:
            return self.scale * self._geometric_mean(self._near_term)
        cap = _MOST_GROWTH * max(years / CALIBRATION_YEARS, 1)
        return self.scale * self._geometric_mean(
            np.fmin(member.expected_breaks(years), cap * near_term)
            for member, near_term in zip(self._members, self._near_term, strict=True)
        )

    def cumulative_hazards(self, times: Sequence[float]) -> Iterator[Floats]:
        curves = [member.cumulative_hazards(times) for member in self._members]
        return (self.scale * self._geometric_mean(hazards) for hazards in zip(*curves, strict=True))

    def drivers(self) -> Drivers:
        total: Drivers = {}
        for member, weight in zip(self._members, self._weights, strict=True):
            total = summed(total, {key: weight * effect for key, effect in member.drivers().items()})
        return total

    def _geometric_mean(self, amounts: Iterable[Floats]) -> Floats:
        logs = (weight * np.log(np.maximum(each, 1e-300)) for each, weight in zip(amounts, self._weights, strict=True))
        return np.exp(sum(logs))
