"""The breaks of each pipe in the years to come, which the plan, its outlook and the long-term need all start from."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from spatialpipes.numerics import Floats
from spatialpipes.settings import OutlookOptions


@dataclass(frozen=True)
class Projection:
    """Expected breaks of each pipe between two times, in years after the records end."""

    breaks_a_year: Floats
    new_breaks_a_year: Floats

    def breaks(self, start: float | Floats, end: float | Floats) -> Floats:
        """Return each pipe's expected breaks if it stays."""
        return self.breaks_a_year * (end - start)

    def breaks_if_renewed(self, built: float | Floats, start: float | Floats, end: float | Floats) -> Floats:
        """Return the expected breaks of the pipe that replaces each at the time ``built``, which is before ``start``."""
        return self.new_breaks_a_year * (end - start)


def project_breaks(
    pipes: pd.DataFrame, run_summary: Mapping[str, Any], new_breaks_per_m: float, options: OutlookOptions
) -> Projection:
    """Project a run's ``pipes``. ``new_breaks_per_m`` is that of a new pipe within the run's horizon."""
    horizon = run_summary["horizon_years"]
    new_breaks = (new_breaks_per_m * pipes["length_m"]).clip(upper=pipes["exp_breaks"])
    return Projection(pipes["exp_breaks"].to_numpy(float) / horizon, new_breaks.to_numpy(float) / horizon)
