"""A weighted geometric mean of other models, scaled to the total that the yearly counts foretell."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from spatialpipes.models.auto.selection import choose
from spatialpipes.models.data_checks import point_out_first_years
from spatialpipes.models.fitter import Fitter, model_class
from spatialpipes.models.interface import Model
from spatialpipes.models.reasons import Drivers, summed
from spatialpipes.models.trend import CALIBRATION_YEARS, calibration
from spatialpipes.models.workspace import remembered
from spatialpipes.network import Network, after_first_year
from spatialpipes.numerics import Floats

# Where each break breeds more, a model's count runs away within decades. No member's yearly rate may grow more.
_MOST_GROWTH = 5


@dataclass(frozen=True, eq=False, repr=False)
class AutoModel(Model):
    """The quick models blended, each by how well it forecast the latest years of the records."""

    name: ClassVar[str] = "auto"
    _needs_dates: ClassVar[bool] = False

    _members: Sequence[Model]
    _weights: Sequence[float]
    _scale: float | None
    _details: Mapping[str, Any]

    def __repr__(self) -> str:
        return f"<Model: auto, {', '.join(f'{weight:.0%} {name}' for name, weight in self._shares.items())}>"

    @property
    def coefficients(self) -> pd.DataFrame:
        """Each member's own table, with the member's name as ``model``."""
        return pd.concat([each.coefficients.assign(model=each.name) for each in self._members], ignore_index=True)

    @classmethod
    def _fit(cls, network: Network, fitter: Fitter) -> Self:
        point_out_first_years(network)
        choice = choose(fitter, network)
        model = cls(choice.members, choice.weights.tolist(), None, choice.details)
        return replace(model, _scale=_near_future(model, after_first_year(network))[1])

    def _expected(self, network: Network, years: float) -> Floats:
        near, scale = _near_future(self, network := after_first_year(network))
        if years == CALIBRATION_YEARS:
            return scale * self._blend(near)
        most = _MOST_GROWTH * max(years / CALIBRATION_YEARS, 1)
        own = zip(self._members, near, strict=True)
        return scale * self._blend(np.fmin(member._expected(network, years), most * soon) for member, soon in own)

    def _cumulative_hazards(self, network: Network, times: Sequence[float]) -> Iterator[Floats]:
        scale = _near_future(self, network := after_first_year(network))[1]
        curves = [member._cumulative_hazards(network, times) for member in self._members]
        return (scale * self._blend(hazards) for hazards in zip(*curves, strict=True))

    def _drivers(self, network: Network) -> Drivers:
        total: Drivers = {}
        network = after_first_year(network)
        for member, weight in zip(self._members, self._weights, strict=True):
            total = summed(total, {key: weight * effect for key, effect in member._drivers(network).items()})
        return total

    def _summary(self) -> dict[str, Any]:
        fits = {member.name: member._summary() for member in self._members}
        return {"weights": self._shares, **self._details, "scale": self._scale, "members": fits}

    def _to_dict(self) -> dict[str, Any]:
        members = [{"model": each.name, "weight": self._shares[each.name], **each._to_dict()} for each in self._members]
        return {"scale": self._scale, "details": self._details, "members": members}

    @classmethod
    def _from_dict(cls, stored: dict[str, Any]) -> Self:
        members = [model_class(each["model"])._from_dict(each) for each in stored["members"]]
        weights = [float(each["weight"]) for each in stored["members"]]
        if abs(sum(weights) - 1) > 1e-6:
            raise KeyError("weight")
        return cls(members, weights, float(stored["scale"]), stored["details"])

    def _check(self, network: Network, years: float) -> None:
        for member in self._members:
            member._check(network, years)

    @property
    def _shares(self) -> dict[str, float]:
        return {member.name: weight for member, weight in zip(self._members, self._weights, strict=True)}

    def _blend(self, amounts: Iterable[Floats]) -> Floats:
        logs = (weight * np.log(np.maximum(each, 1e-300)) for each, weight in zip(amounts, self._weights, strict=True))
        return np.exp(sum(logs))


@remembered
def _near_future(model: AutoModel, network: Network) -> tuple[list[Floats], float]:
    """Each member's expected breaks in the years that set the scale, and that scale."""
    near = [member._expected(network, CALIBRATION_YEARS) for member in model._members]
    return near, calibration(network, model._blend(near), model._scale)
