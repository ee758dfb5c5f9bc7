"""Matches a model's links to the GIS pipes that they run along."""

import numpy as np
import pandas as pd
import shapely

from spatialpipes.hydraulics.routes import JOIN_M, NEAR_M, along_routes, distinct_ends, ends_of
from spatialpipes.numerics import Array, Floats, Ints, Mask, single_lines

_EXACT_M = 0.02
_ON_M = 1.0
_PIECE_M = 25.0
_SERVICE_M = 30.0  # few service lines follow a main for longer
_PARALLEL = 0.9  # the cosine of about 25 degrees


def match_by_place(
    links_m: Array, stated_m: Floats, lines_m: Array, selected: Mask, by_id: pd.DataFrame
) -> pd.DataFrame:
    """Return the row and link of further pairs, for the links that the pairs ``by_id`` do not cover.

    The surest way comes first, and the later ones may not use a pipe that is taken: links drawn on their pipes, then
    routes between a link's nodes that are as long as it is, then links drawn beside their pipes.
    """
    parts, row_of = single_lines(lines_m)
    part_m, drawn_m = shapely.length(parts), shapely.length(links_m)
    parts, row_of, part_m = parts[part_m > 0], row_of[part_m > 0], part_m[part_m > 0]
    row_m = np.nan_to_num(shapely.length(lines_m))
    found = [by_id.assign(shared_m=np.minimum(row_m[by_id["row"]], stated_m[by_id["link"]]))]
    covered_m = np.bincount(by_id["link"], row_m[by_id["row"]], len(links_m))
    wanted = (drawn_m > 0) & (covered_m < 0.95 * stated_m)
    if not wanted.any():
        return by_id.iloc[:0]
    is_spur = _are_spurs(parts)
    for way in ("on", "route", "beside"):
        pairs = pd.concat(found)
        is_taken = np.bincount(pairs["row"], pairs["shared_m"], len(lines_m)) > 0.9 * row_m
        if way == "on":
            # The chord of a curved pipe may lie on another pipe.
            links, free = np.flatnonzero(wanted & (stated_m < 1.1 * drawn_m + _ON_M)), np.arange(len(parts))
        else:
            # A skeleton's link that has the id of one of its pipes runs through that one too.
            is_taken[by_id["row"][wanted[by_id["link"]]]] = False
            links, free = np.flatnonzero(wanted), np.flatnonzero(~is_taken[row_of])
        if not (len(links) and len(free)):
            continue
        reach_m = _ON_M if way == "on" else NEAR_M
        if way == "route":
            shared = along_routes(links_m, stated_m, links, parts, free).assign(exact_m=0.0)
        else:
            shared = _alongside(links_m, links, parts, free, selected[row_of] & ~is_spur, reach_m)
            share = shared.groupby("link")["shared_m"].transform("sum") / drawn_m[shared["link"]]
            shared = shared[share >= (0.9 if way == "on" else 0.6)]
        shared = _without_services(shared, is_spur, part_m, drawn_m)
        shared = shared.assign(row=row_of[shared["part"]]).groupby(["row", "link"], as_index=False)["shared_m"].sum()
        # A link that overshoots its node a little does not belong to the next pipe.
        least_m = np.minimum(np.minimum(row_m[shared["row"]], drawn_m[shared["link"]]) / 2, 2 * reach_m)
        found.append(shared[shared["shared_m"] >= least_m])
        wanted[found[-1]["link"]] = False
    return pd.concat(found, ignore_index=True).drop_duplicates(["row", "link"]).loc[len(by_id) :, ["row", "link"]]


def _are_spurs(parts: Array) -> Mask:
    """Return whether each line branches off a pipe and leads nowhere, as a service line does."""
    ends_xy = ends_of(parts)
    ends = shapely.points(ends_xy.reshape(-1, 2))
    end, part = shapely.STRtree(parts).query(ends, "dwithin", JOIN_M)
    end, part = end[end // 2 != part], part[end // 2 != part]
    # A line that only passes by leads on in two directions.
    passes = np.linalg.norm(ends_xy[part] - ends_xy.reshape(-1, 1, 2)[end], axis=2).min(axis=1) > JOIN_M
    ways = np.bincount(end, 1 + passes, len(ends)).reshape(-1, 2)
    touches = np.bincount(end, shapely.dwithin(ends[end], parts[part], _EXACT_M), len(ends)).reshape(-1, 2) > 0
    return (~touches[:, 0] & (ways[:, 1] > 1)) | (~touches[:, 1] & (ways[:, 0] > 1))


def _without_services(shared: pd.DataFrame, is_spur: Mask, part_m: Floats, drawn_m: Floats) -> pd.DataFrame:
    """Drop the spurs that a link follows only for a short way, unless it is plainly their own link."""
    shared = shared.groupby(["link", "part"], as_index=False).sum()
    fills_link = shared["shared_m"] >= drawn_m[shared["link"]] / 2
    fills_spur = shared.groupby("part")["shared_m"].transform("sum") >= part_m[shared["part"]] / 2
    is_own = (fills_link & fills_spur) | (shared["exact_m"] > 0.9 * part_m[shared["part"]])
    return shared[~is_spur[shared["part"]] | (shared["shared_m"] > _SERVICE_M) | is_own]


def _alongside(links_m: Array, wanted: Ints, parts: Array, free: Ints, is_main: Mask, reach_m: float) -> pd.DataFrame:
    """Cut the links into pieces, and give each to the nearest part that runs its way.

    Return link, part, shared_m, and exact_m, over which the two are drawn exactly alike.
    """
    lines, parts, is_main = links_m[wanted], parts[free], is_main[free]
    line, from_m, to_m = _pieces(lines, parts, reach_m)
    first, middle, last = (
        shapely.line_interpolate_point(lines[line], along_m) for along_m in (from_m, (from_m + to_m) / 2, to_m)
    )
    piece, part = shapely.STRtree(parts).query(middle, "dwithin", reach_m)
    advance_m = shapely.line_locate_point(parts[part], last[piece]) - shapely.line_locate_point(
        parts[part], first[piece]
    )
    parallel = np.abs(advance_m) >= _PARALLEL * (to_m - from_m)[piece]
    piece, part = piece[parallel], part[parallel]
    # Spurs and pipes that the user has filtered out may be service lines, and get a piece only if far nearer.
    apart_m = shapely.distance(middle[piece], parts[part])
    exact = np.maximum(*(shapely.distance(end[piece], parts[part]) for end in (first, last))) < _EXACT_M
    order = np.lexsort((apart_m + reach_m / 2 * ~(is_main[part] | exact), piece))
    nearest = order[np.diff(piece[order], prepend=-1) > 0]
    piece, part = piece[nearest], part[nearest]
    shared_m = (to_m - from_m)[piece]
    return pd.DataFrame(
        {"link": wanted[line[piece]], "part": free[part], "shared_m": shared_m, "exact_m": shared_m * exact[nearest]}
    )


def _pieces(lines: Array, parts: Array, reach_m: float) -> tuple[Ints, Floats, Floats]:
    """Cut lines at even steps and where a part ends near them. Return each piece's line, start and end."""
    length_m = shapely.length(lines)
    steps = np.maximum(np.ceil(length_m / _PIECE_M), 3).astype(int)
    line = np.repeat(np.arange(len(lines)), steps + 1)
    along_m = (np.arange(len(line)) - np.searchsorted(line, line)) * (length_m / steps)[line]
    ends = distinct_ends(parts)
    end, near = shapely.STRtree(lines).query(ends, "dwithin", reach_m)
    line, along_m = np.r_[line, near], np.r_[along_m, shapely.line_locate_point(lines[near], ends[end])]
    order = np.lexsort((along_m, line))
    line, along_m = line[order], along_m[order]
    is_piece = (line[:-1] == line[1:]) & (np.diff(along_m) > 0.001)
    return line[1:][is_piece], along_m[:-1][is_piece], along_m[1:][is_piece]
