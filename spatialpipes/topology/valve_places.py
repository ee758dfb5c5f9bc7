"""Decides which pipe each valve closes, and where.

That is plain in the middle of a line. But valves are often drawn on a junction, and each closes only one of its arms.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from spatialpipes.numerics import Array, Floats, Mask
from spatialpipes.topology.attaching import nearest_of
from spatialpipes.topology.contacts import angle_between
from spatialpipes.topology.parts import SAME_PLACE_M, Parts

_FARTHEST_NAMED_M = 30  # from the pipe that it names, where no other is near
_HEADING_M = 2.0
_MOST_ARMS = 12


class Valves(NamedTuple):
    """What is known of each valve, by position."""

    points: Array  # None where there is no location
    named: pd.DataFrame  # pairs a valve (``item``) with each ``part`` of the pipe that it names
    on_branch: Mask  # it is on a service line or a hydrant's lead


def place_valves(parts: Parts, valves: Valves, is_main: Mask, within_m: float, join_m: float) -> pd.DataFrame:
    """Return a row for each cut: ``valve``, ``part``, ``station``, ``distance_m``, ``by_id`` and ``guessed``.

    A valve on no pipe has no row, and one on a line that is drawn twice has two. ``guessed`` marks a valve on a
    junction of mains that does not say which it closes. ``is_main`` is by part.
    """
    named = nearest_of(parts, valves.points, valves.named)
    nearest = _nearest_parts(parts, valves, within_m, join_m)
    # A branch's valve often names the main that the branch leaves, so its place counts for more.
    reach_m = np.where(named["item"].isin(nearest["item"]), within_m, max(within_m, _FARTHEST_NAMED_M))
    is_near = (named["distance_m"] <= reach_m) & ~valves.on_branch[named["item"]]
    is_unplaced = named["distance_m"].isna() & (is_near | ~(valves.on_branch[named["item"]] & is_main[named["part"]]))
    named = named[is_near | is_unplaced].assign(by_id=True, guessed=False)
    nearest = nearest[~nearest["item"].isin(named["item"])].reset_index(drop=True)
    cuts = pd.concat([named, _one_arm_each(parts, valves, nearest, is_main).assign(by_id=False)])
    cuts = cuts.rename(columns={"item": "valve"}).sort_values(["valve", "part"], ignore_index=True)
    part = cuts["part"].to_numpy()
    return cuts.assign(station=parts.start[part] + parts.measure(part, valves.points[cuts["valve"]]))


def _nearest_parts(parts: Parts, valves: Valves, within_m: float, join_m: float) -> pd.DataFrame:
    """Return the parts that tie for the nearest to each valve."""
    item, part = parts.tree.query(valves.points, "dwithin", within_m)
    pairs = pd.DataFrame({"item": item, "part": part})
    pairs["distance_m"] = shapely.distance(valves.points[item], parts.lines_m[part]).round(6)
    # Where the branches are not drawn, their valves lie beside the main, and must not be snapped onto it.
    pairs = pairs[~valves.on_branch[item] | (pairs["distance_m"] <= join_m)]
    pairs = pairs[pairs["distance_m"] <= pairs.groupby("item")["distance_m"].transform("min") + SAME_PLACE_M]
    return pairs.sort_values(["item", "distance_m", "part"]).groupby("item").head(_MOST_ARMS)


def _one_arm_each(parts: Parts, valves: Valves, tied: pd.DataFrame, is_main: Mask) -> pd.DataFrame:
    """Choose among the tied parts: a main for a main's valve and a branch for a branch's, then the one that turns off.

    Copies of the chosen line are kept too, or water would pass the valve through them.
    """
    is_alone = ~tied["item"].duplicated(keep=False)
    alone, tied = tied[is_alone].assign(guessed=False), tied[~is_alone].reset_index(drop=True)
    item, part = tied["item"].to_numpy(), tied["part"].to_numpy()
    at_m = parts.measure(part, valves.points[item])
    fits = is_main[part] != valves.on_branch[item]
    arms = np.where((at_m > 0) & (at_m < parts.length_m[part]), 2, 1)
    ranked = tied.assign(misfit=~fits, turn=-_turns(parts, tied, at_m, arms))
    chosen = ranked.sort_values(["item", "misfit", "turn", "part"]).groupby("item")["part"].transform("first")
    is_chosen = (chosen.sort_index() == part).to_numpy()
    is_copy = ~is_chosen & shapely.equals(parts.lines_m[part], parts.lines_m[chosen.sort_index()])
    arms_of_mains = pd.Series(arms * (is_main[part] & ~is_copy)).groupby(item).transform("sum")
    return pd.concat([alone, tied.assign(guessed=(arms_of_mains > 2) & ~valves.on_branch[item])[is_chosen | is_copy]])


def _turns(parts: Parts, tied: pd.DataFrame, at_m: Floats, arms: Array) -> Floats:
    """Return the degrees by which each part misses the straight continuation of another. A through line has 0."""
    part = tied["part"].to_numpy()
    inward_m = np.where(at_m > 0, -_HEADING_M, _HEADING_M)
    heading = parts.courses.along(part, at_m + inward_m) - parts.courses.along(part, at_m)
    ends = pd.DataFrame({"item": tied["item"], "row": tied.index})[arms == 1]
    one, other = ends.merge(ends, on="item")[["row_x", "row_y"]].to_numpy().T
    turn = pd.Series(angle_between(heading[one], -heading[other])).groupby(one).min()
    return turn.reindex(tied.index, fill_value=0).to_numpy()
