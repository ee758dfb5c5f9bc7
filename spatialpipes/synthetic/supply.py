"""Places the town's valves, customers and tanks along the mains in service.

Each function takes the three points of every pipe. A street's two pipes follow each other: the first starts at a
junction, and the second ends at the next.
"""

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import minimum_spanning_tree

from spatialpipes.numerics import Floats, Ints
from spatialpipes.synthetic.landscape import elevation_m

ISOLATION = "Isolation"
_AT_JUNCTION_SHARE = 0.42  # of the pipes
_AT_JOINT_SHARE = 0.12  # of the streets
_CLOSED_SHARE, _STRAY_SHARE = 0.004, 0.002  # of the isolation valves
_HYDRANT_SHARE, _AIR_SHARE = 0.015, 0.005  # of the pipes
_PIPES_PER_FURTHER_TANK = 20_000


def place_valves(points: Floats, dirt: bool, rng: np.random.Generator) -> pd.DataFrame:
    """Return the valves with their ``x`` and ``y``. With ``dirt``, a few are drawn beside their pipes."""
    arms = np.flatnonzero(rng.random(len(points)) < _AT_JUNCTION_SHARE)
    junction, middle = points[arms, 2 * (arms % 2)], points[arms, 1]
    setback = np.minimum(rng.uniform(2, 6, len(arms)) / np.hypot(*(middle - junction).T), 0.9)
    joints = 2 * np.flatnonzero(rng.random(len(points) // 2) < _AT_JOINT_SHARE)
    xy = np.r_[junction + setback[:, None] * (middle - junction), points[joints, 2]]
    pipes = np.r_[arms, joints]
    on_loops = np.flatnonzero(np.isin(pipes // 2, _streets_closing_loops(points)))
    closed = rng.permutation(on_loops)[: _few(_CLOSED_SHARE, len(pipes))]
    position = np.where(np.isin(np.arange(len(pipes)), closed), "Closed", "Open")
    hydrants, vents = (rng.choice(len(points), _few(share, len(points))) for share in (_HYDRANT_SHARE, _AIR_SHARE))
    strays = rng.permutation(np.flatnonzero(position == "Open"))[: _few(_STRAY_SHARE, len(pipes))]
    others = np.r_[_beside(points[hydrants], 2, 3, rng), _beside(points[vents], 0, 0, rng)]
    if dirt:
        xy[strays] = _beside(points[pipes[strays]], 4, 7, rng)
    valves = pd.DataFrame(np.r_[xy, others], columns=["x", "y"]).assign(
        FUNCTION=np.repeat([ISOLATION, "Hydrant", "Air release"], [len(xy), len(hydrants), len(vents)]),
        POSITION=np.r_[position, np.full(len(others), "Open")],
    )
    return _numbered(valves.iloc[np.argsort(np.r_[pipes, hydrants, vents], kind="stable")], "VALVE_ID", "V-", 5)


def place_customers(points: Floats, radius_m: float, dirt: bool, rng: np.random.Generator) -> pd.DataFrame:
    """Return a point beside each pipe, with the households there. With ``dirt``, two lie far out of town."""
    xy = _beside(points, 8, 25, rng)
    households = 1 + rng.poisson(3 + 14 * np.exp(-((np.hypot(*xy.T) / (0.35 * radius_m)) ** 2)))
    if dirt:
        lost = rng.choice(len(xy), 2, replace=False)
        xy[lost] *= (np.hypot(*xy.T).max() + 400) / np.hypot(*xy[lost].T)[:, None]
    return _numbered(pd.DataFrame({"x": xy[:, 0], "y": xy[:, 1], "HOUSEHOLDS": households}), "CUSTOMER_ID", "C-", 5)


def place_tanks(points: Floats, rng: np.random.Generator) -> pd.DataFrame:
    """Return a tank beside the highest pipe in each of a few sectors of the town."""
    count = (2 if len(points) < 2000 else 3) + len(points) // _PIPES_PER_FURTHER_TANK
    middles = points[:, 1]
    by_bearing = np.argsort(np.arctan2(middles[:, 1], middles[:, 0]), kind="stable")
    # The edges of the sectors are passed over, or two tanks would share a hill.
    sectors = np.array_split(by_bearing, 2 * count)[::2]
    highest = [sector[elevation_m(middles[sector]).argmax()] for sector in sectors]
    tanks = pd.DataFrame(_beside(points[highest], 3, 5, rng), columns=["x", "y"]).assign(TYPE="Tank")
    return _numbered(tanks, "SOURCE_ID", "T-", 1)


def _streets_closing_loops(points: Floats) -> Ints:
    """Return streets that can all be shut without leaving any other dry: those outside a spanning tree."""
    ends = np.r_[points[::2, 0], points[1::2, 2]].round(2)
    start, end = pd.factorize(ends[:, 0] + 1j * ends[:, 1])[0].reshape(2, -1)
    numbers = np.arange(len(start)) + 1
    tree = minimum_spanning_tree(coo_array((numbers, (start, end)), shape=(len(ends), len(ends))))
    return np.setdiff1d(numbers, tree.data.astype(int)) - 1


def _beside(points: Floats, least_m: float, most_m: float, rng: np.random.Generator) -> Floats:
    """Return a point to either side of each pipe, not far from its middle."""
    start, along = points[:, 1], points[np.arange(len(points)), rng.choice([0, 2], len(points))] - points[:, 1]
    across = along[:, ::-1] * (1, -1) / np.hypot(*along.T)[:, None]
    offset_m = rng.uniform(least_m, most_m, len(points)) * rng.choice([-1, 1], len(points))
    return start + rng.uniform(0.1, 0.6, (len(points), 1)) * along + offset_m[:, None] * across


def _few(share: float, count: int) -> int:
    return max(2, round(share * count))


def _numbered(rows: pd.DataFrame, column: str, prefix: str, digits: int) -> pd.DataFrame:
    ids = prefix + pd.Series(np.arange(len(rows)) + 1).astype("str").str.zfill(digits)
    return pd.concat([ids.rename(column), rows.reset_index(drop=True)], axis=1)
