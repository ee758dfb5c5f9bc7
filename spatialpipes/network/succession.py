"""Finds what has become of the pipes of a stored forecast: which are renumbered, split, retired or replaced."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from spatialpipes.common import counted, warn
from spatialpipes.errors import InputError
from spatialpipes.inputs import KEPT, LINKED, MAX_LINK_CANDIDATES, UNKNOWN, check_limit, is_among, match_ids
from spatialpipes.network.coinciding import MOST_STATIONS, at_most_stations, near_stations, nearest_only
from spatialpipes.network.linking import Candidates
from spatialpipes.network.mains import Mains
from spatialpipes.network.network import Network
from spatialpipes.numerics import Array, Mask, ground_crs, on_ground

BY_ID, BY_FORMER_ID, BY_PLACE, REPLACED, MISSING = "id", "former id", "place", "replaced", "missing"
_SAME_LINE_M = 3.0
_SAME_STREET_M = 10.0  # a new main is often laid beside the old one
_REDRAWN_M = 100.0
_LAG_YEARS = 1.0  # by which an inventory may be behind the works
_SAMPLE_ROWS = 2000
_COLUMNS = ["key", "selected", "installed", "retired", "material", "diam_mm", "length_m"]


@dataclass(frozen=True)
class Succession:
    """The stored pipes as they are today.

    ``pipes`` has their ``retired`` in decimal years, how each was ``matched`` and its ``today_id``. The candidates for
    a break are the stored pipes under each of their ids, and today's other pipes. Their column ``stored`` is the
    position of the stored pipe, or -1.
    """

    pipes: pd.DataFrame
    candidates: Candidates


def unchanged(stored: Network) -> Succession:
    """Take the pipes to be as the run knew them, for want of a newer inventory."""
    pipes = stored.pipes[["retired"]].assign(matched=None, today_id=None)
    return Succession(pipes, Candidates(_as_candidates(stored), stored.lines_m))


def follow_pipes(stored: Network, mains: Mains, selected: pd.Series) -> Succession:
    """Match the stored pipes to today's inventory by id, and else by place.

    ``mains`` is read without a filter, and ``selected`` marks the rows that pass it.
    """
    old, old_lines, lines = _as_candidates(stored), stored.lines_m, _lines_on_same_ground(stored, mains)
    today = mains.inventory.pipes.assign(key=mains.ids, selected=selected)[_COLUMNS]
    pairs = _pairs_by_id(today["key"], old, mains.table.label).assign(matched=BY_ID)
    if old_lines is None or lines is None:
        pairs = _pairs_without_lines(pairs, stored, today, mains)
    else:
        pairs = _pairs_with_lines(pairs, stored, today, lines)
    pairs = pairs.assign(is_new=_is_new(pairs, stored, today))
    # A row that fails the filter and has no date was abandoned, but nobody knows when.
    ends = today["retired"].fillna(pd.Series(np.inf, today.index).where(today["selected"]))
    same = pairs[~pairs["is_new"]].assign(ends=lambda rows: ends[rows["today"]].to_numpy())
    retired = _end_of_most(same, today["length_m"]).reindex(old.index).fillna(old["retired"])
    if old_lines is not None and lines is not None:
        pairs = pd.concat(
            [pairs, _replacements(retired.index[retired.isna()], stored, today, lines)], ignore_index=True
        )
    successors = pairs[pairs["is_new"]]
    replaced = today["installed"][successors["today"]].groupby(successors["old"].to_numpy()).median().reindex(old.index)
    matched = same.drop_duplicates("old").set_index("old")["matched"].reindex(old.index).where(retired.notna())
    matched = matched.mask(retired.isna() & replaced.notna(), REPLACED).fillna(MISSING)
    retired = retired.fillna(replaced).replace(np.inf, np.nan).clip(lower=stored.window_end)
    pairs = pairs[~pairs["is_new"] | retired[pairs["old"]].notna().to_numpy()]
    pairs = pairs.assign(key=today["key"][pairs["today"]].to_numpy())
    _report(pairs, (matched == MISSING) & retired.isna(), stored, mains)
    today_id = pairs.sort_values("is_new", kind="stable").drop_duplicates("old").set_index("old")["key"]
    candidates = _candidates(stored, retired, today, lines, pairs)
    return Succession(pd.DataFrame({"retired": retired, "matched": matched, "today_id": today_id}), candidates)


def _as_candidates(stored: Network) -> pd.DataFrame:
    pipes = stored.pipes.assign(key=stored.pipes["pipe_id"], selected=True)
    # An imputed year cannot exclude a break.
    pipes["installed"] = pipes["installed"].mask(pipes["imputed"].str.contains("inst_year"))
    return pipes[_COLUMNS].assign(stored=pipes.index)


def _lines_on_same_ground(stored: Network, mains: Mains) -> Array | None:
    if stored.geometry is None or mains.table.geometry is None or mains.lines_m is None:
        return None
    ground = ground_crs(stored.geometry, "the run's table of pipes")
    if ground == mains.ground_crs:
        return mains.lines_m
    lines = on_ground(mains.table.geometry, ground, mains.table.label)
    return np.where(shapely.is_missing(mains.lines_m), np.array(None), lines)


def _pairs_by_id(ids: pd.Series, old: pd.DataFrame, label: str) -> pd.DataFrame:
    """Pair each of today's rows with every stored pipe that has its id."""
    keys = match_ids(ids, old["key"]).dropna()
    count = int(old["key"].value_counts().reindex(keys).sum())
    check_limit(label, count, MAX_LINK_CANDIDATES, "pairs of pipes with one id", "Give --column pipe_id=NAME.")
    named = pd.DataFrame({"today": keys.index, "key": keys.to_numpy()}).astype({"key": "str"})
    return named.merge(old["key"].rename_axis("old").reset_index(), on="key")[["old", "today"]]


def _pairs_with_lines(by_id: pd.DataFrame, stored: Network, today: pd.DataFrame, lines: Array) -> pd.DataFrame:
    """Trust an id on the same line first, then the place alone, and last an id on a line that was redrawn nearby."""
    old_lines = stored.lines_m
    assert old_lines is not None
    apart_m = shapely.hausdorff_distance(old_lines[by_id["old"]], lines[by_id["today"]])
    settled = by_id[~(apart_m > _SAME_LINE_M)]
    open_old = stored.pipes.index.difference(settled["old"][~_is_new(settled, stored, today)])
    open_today = today.index[~(today["retired"] < stored.window_end - _LAG_YEARS)].difference(settled["today"])

    def could_be_one(near: pd.DataFrame, old: str, new: str) -> pd.DataFrame:
        pairs = near.rename(columns={old: "old", new: "today"})
        along = nearest_only(near[~_is_new(pairs, stored, today) & _same_material(pairs, stored, today)])
        return at_most_stations(along).rename(columns={old: "old", new: "today"})

    # Both ways round, for the pipes that were joined and for those that were split.
    joined = could_be_one(near_stations(old_lines, open_old, lines, open_today, _SAME_LINE_M), "row", "other")
    split = could_be_one(near_stations(lines, open_today, old_lines, open_old, _SAME_LINE_M), "other", "row")
    placed = pd.concat([joined, split]).drop_duplicates().merge(by_id, how="left").fillna({"matched": BY_PLACE})
    rest = by_id.drop(settled.index)
    rest = rest[rest["old"].isin(open_old.difference(placed["old"])) & ~rest["today"].isin(placed["today"])]
    redrawn = rest[shapely.dwithin(old_lines[rest["old"]], lines[rest["today"]], _REDRAWN_M)]
    return pd.concat([settled, placed.sort_values("matched", kind="stable"), redrawn], ignore_index=True)


def _pairs_without_lines(by_id: pd.DataFrame, stored: Network, today: pd.DataFrame, mains: Mains) -> pd.DataFrame:
    """Check the ids against the pipes' lengths, and look for a column in which renumbered pipes kept their old id."""

    def share_alike(pairs: pd.DataFrame) -> float:
        pairs = pairs[~_is_new(pairs, stored, today)]
        now_m = today["length_m"][pairs["today"]].groupby(pairs["old"].to_numpy()).sum()
        is_alike = np.isclose(now_m, stored.pipes["length_m"][now_m.index], rtol=0.05)
        return float(is_alike.mean()) if len(now_m) else 1.0

    is_chance = share_alike(by_id) < 0.5 and not stored.pipes["pipe_id"].duplicated().any()
    by_id = by_id[:0] if is_chance else by_id
    old, open_today = _as_candidates(stored).drop(by_id["old"].unique()), today.index.difference(by_id["today"])
    frame, label = mains.table.frame.loc[open_today], mains.table.label
    best, most = None, 0
    for name in frame.columns if len(old) and len(frame) else []:
        sample = _pairs_by_id(frame[name][:_SAMPLE_ROWS], old, label)
        if sample["old"].nunique() > most and share_alike(sample) > 0.8:
            best, most = name, sample["old"].nunique()
    if best is not None:
        warn(f"{label}: {best!r} was taken to hold the ids that renumbered pipes had in the forecast.")
        return pd.concat([by_id, _pairs_by_id(frame[best], old, label).assign(matched=BY_FORMER_ID)], ignore_index=True)
    if is_chance:
        raise InputError(
            f"Most pipes of {label} have another length than the forecast's pipe of the same id, and there are no "
            "lines to match them by. Check --length-unit and --column pipe_id=NAME, or add a column of the old ids."
        )
    return by_id


def _is_new(pairs: pd.DataFrame, stored: Network, today: pd.DataFrame) -> Mask:
    """Mark the pairs in which today's pipe was laid since the forecast, and so is not the stored one."""
    laid, old = today["installed"][pairs["today"]].to_numpy(), stored.pipes.loc[pairs["old"]]
    is_recorded = old["installed"].notna() & ~old["imputed"].str.contains("inst_year")
    is_later = (laid > stored.window_end - _LAG_YEARS) & (laid > old["installed"] + 1)
    return np.where(is_recorded, is_later, laid > stored.window_end)


def _same_material(pairs: pd.DataFrame, stored: Network, today: pd.DataFrame) -> Mask:
    then, now = stored.pipes["material"][pairs["old"]].to_numpy(), today["material"][pairs["today"]].to_numpy()
    return np.asarray((then == now) | (then == UNKNOWN) | (now == UNKNOWN))


def _end_of_most(same: pd.DataFrame, length_m: pd.Series) -> pd.Series:
    """Return when over half of each stored pipe's pieces, by length, had left service. It is inf if they have not."""
    pieces = same.assign(length_m=length_m[same["today"]].fillna(1).to_numpy()).dropna(subset="ends")
    pieces = pieces.sort_values("ends", kind="stable")
    by_pipe = pieces.groupby("old")["length_m"]
    return pieces[by_pipe.cumsum() > by_pipe.transform("sum") / 2].groupby("old")["ends"].first()


def _replacements(gone: pd.Index, stored: Network, today: pd.DataFrame, lines: Array) -> pd.DataFrame:
    """Pair the stored pipes that are ``gone`` with the new pipes that lie along most of them."""
    assert stored.lines_m is not None
    recent = today.index[today["selected"] & (today["installed"] > stored.window_end - _LAG_YEARS)]
    near = near_stations(stored.lines_m, gone, lines, recent, _SAME_STREET_M)
    near = nearest_only(near[_is_new(near.rename(columns={"row": "old", "other": "today"}), stored, today)])
    near = near[near.groupby("row")["station"].transform("nunique") >= MOST_STATIONS]
    pairs = pd.DataFrame({"old": near["row"], "today": near["other"]}).drop_duplicates()
    return pairs.assign(matched=REPLACED, is_new=True)


def _candidates(
    stored: Network, retired: pd.Series, today: pd.DataFrame, lines: Array | None, pairs: pd.DataFrame
) -> Candidates:
    """List the stored pipes under their old ids and under today's, and then today's other pipes.

    A replaced pipe also answers to its successor's id, to which a GIS often moves its breaks. Dates tell them apart.
    """
    old, old_lines, start = _as_candidates(stored).assign(retired=retired), stored.lines_m, stored.window_end
    renamed = pairs[pairs["key"].notna() & (pairs["key"] != old["key"][pairs["old"]].to_numpy())]
    aliases = old.loc[renamed["old"]].assign(key=renamed["key"].to_numpy())
    others = today.drop(pairs["today"][~pairs["is_new"]].unique()).assign(stored=-1)
    # An id that has gone to another old pipe names that pipe now.
    is_given_away = is_among(old["key"], today["key"][~(today["installed"] > start - _LAG_YEARS)].dropna())
    is_given_away &= ~old.index.isin(pairs["old"].drop(renamed.index))
    pipes = pd.concat([old.assign(key=old["key"].mask(is_given_away)), aliases, others], ignore_index=True)
    if old_lines is None:
        return Candidates(pipes, None)
    other_lines = np.full(len(others), None) if lines is None else lines[others.index]
    return Candidates(pipes, np.r_[old_lines, old_lines[renamed["old"]], other_lines])


def _report(pairs: pd.DataFrame, missing: pd.Series, stored: Network, mains: Mains) -> None:
    """Add a finding for each match that is more than an equal id, and warn of the pipes that were not found."""
    for rows, reason, action in (
        (pairs[~pairs["is_new"] & (pairs["matched"] != BY_ID)], "is a pipe of the forecast under a new id", LINKED),
        (pairs[pairs["is_new"]], "was laid since, in place of a pipe of the forecast", KEPT),
    ):
        rows = rows.drop_duplicates("today")
        mains.findings.add(rows["today"], reason, action, stored.pipes["pipe_id"][rows["old"]])
    if missing.mean() > 0.5:
        raise InputError(
            f"{missing.sum():,} of the forecast's {counted(len(missing), 'pipe')} are not in {mains.table.label}, "
            "by id or by place. Give the whole inventory, and check --column pipe_id=NAME and --pipes-where."
        )
    if missing.any():
        warn(
            f"{mains.table.label} lacks {counted(missing.sum(), 'pipe')} of the forecast "
            f"({stored.pipes['length_m'][missing].sum() / 1000:,.1f} km), with no date of retirement and no new pipe "
            "in their place. They count for the whole time, so the forecast may look too high. See track_pipes.csv."
        )
