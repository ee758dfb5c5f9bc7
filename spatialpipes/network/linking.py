"""Giving each break its pipe: by id where the row has one, else by location."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from spatialpipes.errors import InputError
from spatialpipes.inputs import (
    KEPT,
    LEFT_OUT,
    LINKED,
    MOST_LINK_CANDIDATES,
    UNKNOWN,
    Findings,
    check_limit,
    is_among,
    is_no_id,
    match_ids,
)
from spatialpipes.numerics import Array
from spatialpipes.units import ONE_DAY, decimal_years

# A point this close to a line was drawn on it, and then only pipes in the same trench compete.
_DRAWN_ON_M = 0.5
_TRENCH_M = 3.0
# What a contradicting material or diameter costs a candidate, as a share of the snap distance.
_MISMATCH_COST = 0.5
_FAR_FROM_NAMED_PIPE_M = 500
_TRIAL_POINTS = 50
_LEAST_EVIDENCE = 8


@dataclass(frozen=True)
class Candidates:
    """Every row of the inventory, also those filtered out: their breaks must not go to a neighbour.

    ``pipes`` has key, wanted, installed, retired, material, diam_mm and length_m, indexed by position.
    """

    pipes: pd.DataFrame
    ground: Array | None


def link_breaks(
    breaks: pd.DataFrame, candidates: Candidates, snap_m: float, findings: Findings, *, snap_unmatched: bool
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The breaks that count, oldest first, with ``pipe``, ``linked_by`` and ``distance_m``; and those with no pipe.

    ``breaks`` also has ``names``, the pipe id that the row gives, and x and y on the ground.
    """
    keys = match_ids(breaks["names"], candidates.pipes["key"])
    unmatched = breaks["names"].notna() & keys.isna() & ~is_no_id(breaks["names"])
    dropped = unmatched & ~(breaks["x"].notna() & snap_unmatched)
    findings.add(breaks.index[dropped], "names a pipe that is not in the inventory", LEFT_OUT, breaks["names"][dropped])
    pairs = pd.concat(
        [
            _pairs_by_id(breaks, keys.dropna(), candidates),
            _pairs_by_location(breaks[keys.isna() & ~dropped], candidates, snap_m, findings),
        ],
        ignore_index=True,
    )
    chosen = _choose(pairs, breaks, candidates.pipes, snap_m)
    for reason, rejected in {
        "its pipe is excluded by --pipes-where": ~chosen["wanted"],
        "dated before its pipe was laid, so on the pipe that was replaced": chosen["too_early"],
        "dated after its pipe was retired": chosen["too_late"],
    }.items():
        findings.add(chosen.index[rejected], reason, LEFT_OUT, "pipe " + chosen["label"][rejected])
    pipeless = breaks.drop(chosen.index[~chosen["wanted"] | ~chosen["out_of_service"]])
    chosen = chosen[chosen["wanted"] & ~chosen["out_of_service"]]
    _report_guesses(chosen, unmatched[chosen.index], findings)
    linked = breaks.join(chosen[["pipe", "linked_by", "distance_m"]], how="inner").sort_values("date", kind="stable")
    # Two breaks that are known only by their year may well be two breaks.
    repeated = linked.duplicated(["pipe", "date"]) & (linked["first"] == linked["last"])
    findings.add(linked.index[repeated], "repeats a pipe and day", LEFT_OUT)
    return linked[~repeated], pipeless


def match_by_chance(breaks: pd.DataFrame, candidates: Candidates, snap_m: float) -> bool:
    """Whether the breaks lie on pipes, but no nearer to those that they name than to those that others name."""
    placed = breaks[breaks["x"].notna() & breaks["names"].notna()]
    placed = placed.iloc[:: len(placed) // (4 * _TRIAL_POINTS) + 1]
    if candidates.ground is None or len(placed) < _LEAST_EVIDENCE:
        return False
    pairs = _pairs_by_id(breaks, match_ids(placed["names"], candidates.pipes["key"]).dropna(), candidates)
    pairs = pairs.dropna().sort_values("distance_m").drop_duplicates("row")
    if len(pairs) < _LEAST_EVIDENCE or pairs["distance_m"].median() <= snap_m:
        return False
    shuffled = pairs.assign(pipe=np.random.default_rng(0).permutation(pairs["pipe"]))
    if pairs["distance_m"].median() < _measured(shuffled, breaks, candidates.ground)["distance_m"].median() / 2:
        return False
    spots = shapely.points(placed[["x", "y"]])
    return len(np.unique(shapely.STRtree(candidates.ground).query(spots, "dwithin", snap_m)[0])) > len(spots) / 2


def _pairs_by_id(breaks: pd.DataFrame, keys: pd.Series, candidates: Candidates) -> pd.DataFrame:
    named = candidates.pipes["key"]
    pieces = named[is_among(named, keys)].rename_axis("pipe").reset_index()
    count = int(pieces["key"].value_counts().reindex(keys).sum())
    _check_candidates(count, "Name a column that tells the pipes apart, with --column pipe_id=NAME.")
    pairs = keys.rename("key").rename_axis("row").reset_index().merge(pieces, on="key")
    return _measured(pairs[["row", "pipe"]], breaks, candidates.ground).assign(linked_by="id")


def _pairs_by_location(breaks: pd.DataFrame, candidates: Candidates, snap_m: float, findings: Findings) -> pd.DataFrame:
    placed = breaks[breaks["x"].notna()]
    findings.add(breaks.index.difference(placed.index), "has no pipe id and no usable location", LEFT_OUT)
    points, pipes = np.empty((2, 0), dtype=int)
    if len(placed):
        tree, spots = shapely.STRtree(candidates.ground), shapely.points(placed[["x", "y"]])
        stride = len(spots) // _TRIAL_POINTS + 1
        count = sum(len(tree.query(spot, "dwithin", snap_m)) for spot in spots[::stride]) * stride
        _check_candidates(count, "Give a smaller --snap-distance.")
        points, pipes = tree.query(spots, predicate="dwithin", distance=snap_m)
    pairs = _measured(pd.DataFrame({"row": placed.index[points], "pipe": pipes}), breaks, candidates.ground)
    findings.add(placed.index.difference(pairs["row"]), f"no pipe within {snap_m:g} m", LEFT_OUT)
    nearest = pairs.groupby("row")["distance_m"].transform("min")
    return pairs[(nearest > _DRAWN_ON_M) | (pairs["distance_m"] <= _TRENCH_M)].assign(linked_by="location")


def _check_candidates(count: int, mend: str) -> None:
    check_limit("Linking", count, MOST_LINK_CANDIDATES, "pairs of a break and a pipe to compare", mend)


def _measured(pairs: pd.DataFrame, breaks: pd.DataFrame, ground: Array | None) -> pd.DataFrame:
    distance = np.full(len(pairs), np.nan)
    xy = breaks.loc[pairs["row"], ["x", "y"]].to_numpy()
    placed = np.isfinite(xy[:, 0])
    if ground is not None:
        distance[placed] = shapely.distance(shapely.points(xy[placed]), ground[pairs["pipe"].to_numpy()[placed]])
    return pairs.assign(distance_m=distance)


def _choose(pairs: pd.DataFrame, breaks: pd.DataFrame, pipes: pd.DataFrame, snap_m: float) -> pd.DataFrame:
    """For each break its best candidate: in service on the day, then nearest and most alike, then longest."""
    pipe = pipes.loc[pairs["pipe"]].reset_index(drop=True)
    event = breaks.loc[pairs["row"]].reset_index(drop=True)
    described = event["material"].notna() & (event["material"] != UNKNOWN) & (pipe["material"] != UNKNOWN)
    mismatches = (described & (event["material"] != pipe["material"])).astype(int)
    mismatches += np.abs(np.log(event["diam_mm"] / pipe["diam_mm"])) > 0.1
    pairs = pairs.assign(
        too_early=decimal_years(event["last"]) + ONE_DAY / 2 < pipe["installed"],
        too_late=decimal_years(event["first"]) + ONE_DAY / 2 > pipe["retired"],
        # Centimetres, so that rounding in a change of coordinate system cannot decide a tie.
        cost=(pairs["distance_m"] + mismatches * _MISMATCH_COST * snap_m).round(2)
        + np.where(pipe["wanted"], 0, _DRAWN_ON_M),
        wanted=pipe["wanted"],
        length_m=pipe["length_m"].round(2),
        label=pipe["key"].fillna("in row " + (pairs["pipe"][pipe["key"].isna()] + 1).astype("str")),
    )
    pairs["out_of_service"] = pairs["too_early"] | pairs["too_late"]
    pairs["rivals"] = (~pairs["out_of_service"]).groupby(pairs["row"]).transform("sum")
    order = ["row", "out_of_service", "cost", "wanted", "length_m", "label"]
    best = pairs.sort_values(order, ascending=[True, True, True, False, False, True]).drop_duplicates("row")
    return best.set_index("row")


def _report_guesses(chosen: pd.DataFrame, unmatched: pd.Series, findings: Findings) -> None:
    def where(rows: pd.Series) -> pd.Series:
        return "pipe " + chosen["label"][rows] + ", " + chosen["distance_m"][rows].round(1).astype("str") + " m away"

    by_id = chosen["linked_by"] == "id"
    for rows, lack in (
        (~by_id & ~unmatched, "has no pipe id"),
        (unmatched, "names a pipe that is not in the inventory"),
    ):
        findings.add(chosen.index[rows], f"{lack}; linked by location", LINKED, where(rows))
    pieces = by_id & (chosen["rivals"] > 1)
    findings.add(
        chosen.index[pieces],
        "its id is on several pieces; counted on the nearest, else the longest",
        LINKED,
        "row " + (chosen["pipe"][pieces] + 1).astype("str"),
    )
    far = by_id & (chosen["distance_m"] > _FAR_FROM_NAMED_PIPE_M)
    findings.add(chosen.index[far], "lies far from the pipe that it names", KEPT, where(far))
    if far.sum() > max(5, chosen["distance_m"][by_id].count() / 2):
        raise InputError(
            f"{far.sum():,} breaks lie over {_FAR_FROM_NAMED_PIPE_M} m from the pipe that they name, so either the ids "
            "or the coordinates are wrong. Name the right id column with --column break_pipe=NAME, link by location "
            "with --column break_pipe=, or ignore the coordinates with --column x=."
        )
