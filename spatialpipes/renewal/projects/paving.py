"""What road works do to a plan: a pipe costs less in the year of its street's works, and is shut in for some after."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from spatialpipes.numerics import Floats
from spatialpipes.renewal.road_works import RoadWorks

_DECIMALS = 3  # of a pipe's share, so that the coordinate system decides nothing


class PipeCosts(NamedTuple):
    """Each pipe's cost, and the share of it that is under a closed street, in each year of the plan."""

    cost: Floats
    closed: Floats


def costs_by_year(
    cost: pd.Series, works: RoadWorks | None, years: list[int], saving: float, moratorium: int
) -> PipeCosts:
    """Return the costs and closures of the pipes whose usual ``cost`` is given. Works before the plan close too."""
    opened, closed = np.zeros((2, len(cost), len(years)))
    if works is not None:
        for paved, under in works.shares.groupby("year"):
            share = under.set_index("row")["share"].reindex(cost.index, fill_value=0).round(_DECIMALS).to_numpy()
            years_since = np.array(years) - paved
            opened[:, years_since == 0] = share[:, None]
            is_shut = (years_since > 0) & (years_since <= moratorium)
            closed[:, is_shut] = np.maximum(closed[:, is_shut], share[:, None])
    # A street that is dug up again anyway is open in that year.
    return PipeCosts(cost.to_numpy()[:, None] * (1 - saving * opened), np.maximum(closed - opened, 0))
