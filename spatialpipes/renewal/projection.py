"""The breaks of each pipe in the years to come, which the plan, its outlook and the long-term need all start from."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from spatialpipes.numerics import Array, Floats, Ints
from spatialpipes.renewal.ageing import MaterialAgeing, estimate_ageing, records_end
from spatialpipes.settings import OutlookOptions

CEILING = 10  # No rate rises to more than this many times what it was.
NEW_AGE = 10  # A new pipe has the rate of the recently laid ones at this age.
_RECENT_YEARS = 20
_NO_FADING = 1e-8


@dataclass(frozen=True)
class Growth:
    """Curves of the rate over today's, (1 + fading × t)^(rise / fading), which stop at ``CEILING``.

    With no fading that is the exponential law, and with 1 / age it is a power of age. Before time 0 the rate is level.
    """

    rise: Floats  # of the log rate in the first year
    fading: Floats

    def __getitem__(self, index: Any) -> "Growth":
        return Growth(self.rise[index], self.fading[index])

    def at(self, time: float | Floats) -> Floats:
        log_factor = self.rise * np.log1p(self.fading * np.maximum(time, 0)) / self.fading
        return np.exp(np.minimum(log_factor, np.log(CEILING)))

    def until(self, time: float | Floats) -> Floats:
        """Integrate the curves from 0. None of them may fall."""
        if not self.rise.any():
            return np.zeros_like(self.rise) + time
        with np.errstate(divide="ignore", over="ignore"):
            rising = np.clip(time, 0, np.expm1(np.log(CEILING) * self.fading / self.rise) / self.fading)
        speed = self.rise + self.fading
        beyond = time - rising
        return np.expm1(speed * np.log1p(self.fading * rising) / self.fading) / speed + np.where(
            beyond > 0, CEILING * beyond, beyond
        )

    @classmethod
    def measured(cls, rise: Floats, age: Floats, years_ago: Floats, bend: float | Floats = 0.5) -> Self:
        """Carry on a ``rise`` that was measured ``years_ago``. ``bend`` is 0 for exponential, 1 for a power of age."""
        fading = np.maximum(bend / age, _NO_FADING)
        return cls(rise * (1 - fading * years_ago), fading)


@dataclass(frozen=True)
class Projection:
    """Expected breaks of each pipe between two times, in years after the records end."""

    breaks_a_year: Floats  # on average over the run's horizon
    new_breaks_a_year: Floats
    material: Ints  # each pipe's place in ``materials``
    materials: list[MaterialAgeing]
    new_material: int  # whose ageing new pipes take
    growth: Growth  # a curve for each material
    horizon_years: float
    records_end: float  # in decimal years
    assumed_rise: float | None = None  # the user's, where it takes the place of the records'

    def time_of(self, year: float | Array) -> Any:
        """Return the time of a decimal year: 2030 is that year's first day, and 2030.5 its middle."""
        return year - self.records_end

    def breaks(self, start: float | Floats, end: float | Floats) -> Floats:
        """Return each pipe's expected breaks if it stays."""
        return self.breaks_a_year * (self._aged_years(end) - self._aged_years(start))

    def breaks_if_renewed(self, built: float | Floats, start: float | Floats, end: float | Floats) -> Floats:
        """Return the expected breaks of the pipe that replaces each at the time ``built``, before ``start``."""
        return self.new_breaks_a_year * (self.aged_years_if_new(end - built) - self.aged_years_if_new(start - built))

    def aged_years(self, times: Floats) -> Floats:
        """Return the breaks up to each time for each of ``breaks_a_year``, with a row for each material."""
        return self.growth[:, None].until(times) / self._mean_growth[:, None]

    def aged_years_if_new(self, age: float | Array) -> Floats:
        """Return a new pipe's breaks up to an age, for each of ``new_breaks_a_year``."""
        curve = self.growth[self.new_material]
        return curve.until(age) / curve.at(NEW_AGE)

    def of_pipes(self, positions: Ints) -> "Projection":
        """Return the projection of the pipes at these positions. At -1 is a pipe that has no forecast."""
        old, new = (np.r_[each, 0][positions] for each in (self.breaks_a_year, self.new_breaks_a_year))
        return replace(self, breaks_a_year=old, new_breaks_a_year=new, material=self.material[positions])

    def assuming(self, yearly_rise: float) -> "Projection":
        """Return the same forecast, carried on with a compound rise for every pipe."""
        ones = np.ones(len(self.materials))
        return replace(self, growth=Growth(np.log1p(yearly_rise) * ones, _NO_FADING * ones), assumed_rise=yearly_rise)

    @property
    def _mean_growth(self) -> Floats:
        return self.growth.until(self.horizon_years) / self.horizon_years

    def _aged_years(self, time: float | Floats) -> Floats:
        if np.ndim(time) == 0:
            return (self.growth.until(time) / self._mean_growth)[self.material]
        return self.growth[self.material].until(time) / self._mean_growth[self.material]


def project_breaks(
    pipes: pd.DataFrame, run_summary: Mapping[str, Any], new_breaks_per_m: float, options: OutlookOptions
) -> Projection:
    """Project a run's ``pipes``. ``new_breaks_per_m`` is that of a new pipe within the run's horizon.

    A material ages only if the records show it. The user's own ageing is no part of this: see ``Projection.assuming``.
    """
    horizon = run_summary["horizon_years"]
    new_breaks = (new_breaks_per_m * pipes["length_m"]).clip(upper=pipes["exp_breaks"])
    material, materials = estimate_ageing(pipes, run_summary)
    used = [(each.rise if each.shown else 0, each.age, each.years_ago) for each in materials]
    laid = pipes["inst_year"].astype(float)
    recent_m = pipes["length_m"].to_numpy(float) * (laid > laid.max() - _RECENT_YEARS).to_numpy()
    return Projection(
        breaks_a_year=pipes["exp_breaks"].to_numpy(float) / horizon,
        new_breaks_a_year=new_breaks.to_numpy(float) / horizon,
        material=material,
        materials=materials,
        new_material=int(np.bincount(material, recent_m).round(3).argmax()),
        growth=Growth.measured(*np.array(used).T),
        horizon_years=horizon,
        records_end=records_end(run_summary),
    )
