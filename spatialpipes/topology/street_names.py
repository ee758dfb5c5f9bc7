"""Says where each stretch lies: its street, and the cross streets at its ends."""

import numpy as np
import pandas as pd
import shapely

from spatialpipes.numerics import Array, Ints, heaviest
from spatialpipes.topology.connections import Connections
from spatialpipes.topology.contacts import Ends, angle_between, off_line
from spatialpipes.topology.courses import Courses

_LEAST_NAMED_SHARE = 0.25  # or a stub in a street would name a main across the fields
_CROSS_STREET_M = 30
_LEAST_CROSSING_DEGREES = 20


def street_of_stretches(stretch: pd.Series, streets: pd.Series, length_m: pd.Series) -> pd.Series:
    """Return the street in which most of each stretch lies. All three arguments are on the index of the pipes."""
    street = heaviest(stretch, streets, length_m)
    is_there = streets.to_numpy(object) == stretch.map(street).to_numpy(object)
    share = (length_m * is_there).groupby(stretch).sum() / length_m.groupby(stretch).sum()
    return street.reindex(share.index).where(share >= _LEAST_NAMED_SHARE).astype("str")


def cross_streets(stretch: Ints, street: pd.Series, connections: Connections, named_lines: pd.Series) -> pd.DataFrame:
    """Return ``from_st`` and ``to_st`` of each stretch in ``street``. Where only one is known, it is ``from_st``.

    ``stretch`` holds the number of each pipe's stretch, and ``named_lines`` the streets' lines, indexed by name.
    """
    found = _near_the_ends(stretch, connections.ends, street, named_lines)
    touching = _touching_without_lines(stretch, connections, street)
    found = pd.concat([found, touching[~touching["stretch"].isin(found["stretch"])]]).drop_duplicates()
    turn = found.groupby("stretch").cumcount()
    ends = {field: found[turn == n].set_index("stretch")["name"] for n, field in enumerate(("from_st", "to_st"))}
    return pd.DataFrame(ends).reindex(street.index).astype("str")


def location_words(names: pd.DataFrame) -> pd.Series:
    """Put ``street``, ``from_st`` and ``to_st`` into one phrase. It is missing where none is known."""
    between = ("from " + names["from_st"] + " to " + names["to_st"]).fillna("near " + names["from_st"])
    return (names["street"] + " " + between).fillna(names["street"]).fillna(between)


def _near_the_ends(stretch: Ints, ends: Ends, street: pd.Series, named_lines: pd.Series) -> pd.DataFrame:
    """Return the nearest street that crosses each tip of each stretch, the western tip first."""
    tips = _tips(stretch.repeat(2), ends.point)
    lines, at = named_lines.to_numpy(), shapely.points(tips["x"], tips["y"])
    tip, line = shapely.STRtree(lines).query(at, "dwithin", _CROSS_STREET_M)
    found = pd.DataFrame({"tip": tip, "stretch": tips["stretch"].to_numpy()[tip], "name": named_lines.index[line]})
    found = _other_streets(found.astype({"name": "str"}), street)
    tip, line = tip[found.index], line[found.index]
    # A line that runs the same way is the stretch's own street, even if it is spelled otherwise.
    bend = angle_between(ends.heading[tips.index[tip]], Courses(lines).direction_near(line, at[tip]))
    found = found.assign(metres=shapely.distance(at[tip], lines[line]).round(2))
    found = found[off_line(bend) >= _LEAST_CROSSING_DEGREES].sort_values(["tip", "metres", "name"])
    return found.drop_duplicates("tip")[["stretch", "name"]]


def _tips(stretch: Ints, points: Array) -> pd.DataFrame:
    """Return the two ends that lie furthest apart among those of each stretch's pipes, indexed by their numbers."""
    ends = pd.DataFrame({"stretch": stretch, "x": points.real, "y": points.imag}).dropna()
    origin, tips = ends.groupby("stretch").first(), []
    for _ in range(2):
        away_m = np.hypot(*(ends[["x", "y"]].to_numpy() - origin.loc[ends["stretch"]].to_numpy()).T).round(3)
        tips.append(ends.loc[pd.Series(away_m, ends.index).groupby(ends["stretch"]).idxmax()])
        origin = tips[-1].set_index("stretch")
    return pd.concat(tips).sort_values(["stretch", "x", "y"], key=lambda values: values.round(3))


def _touching_without_lines(stretch: Ints, connections: Connections, street: pd.Series) -> pd.DataFrame:
    """Return the other streets that meet each stretch at a node, where the pipes have no lines."""
    end, other = (values[np.isnan(connections.contacts.bend)] for values in connections.contacts[:2])
    found = pd.DataFrame({"end": end, "stretch": stretch[end // 2], "name": street.reindex(stretch[other]).to_numpy()})
    found = _other_streets(found.astype({"name": "str"}), street).sort_values(["end", "name"]).drop_duplicates("end")
    return found[["stretch", "name"]]


def _other_streets(found: pd.DataFrame, street: pd.Series) -> pd.DataFrame:
    own = street.str.casefold().reindex(found["stretch"]).to_numpy(object)
    return found[found["name"].notna() & (found["name"].str.casefold().to_numpy(object) != own)]
