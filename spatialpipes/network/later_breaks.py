"""Reads the breaks logged since a stored forecast, and links them to its pipes."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

import numpy as np
import pandas as pd
import shapely
from scipy.special import bdtrc

from spatialpipes.common import counted, warn
from spatialpipes.errors import InputError
from spatialpipes.inputs import (
    LEFT_OUT,
    NOT_MAIN_BREAKS,
    Choice,
    Findings,
    Table,
    as_text,
    break_id_column,
    choose_keys,
    is_placeholder_id,
    locate_breaks,
    match_ids,
    passes_filter,
    tidy_breaks,
    warn_about_statuses,
    with_points,
)
from spatialpipes.network.linking import Candidates, check_ids_fit_locations, ids_match_by_chance, link_breaks
from spatialpipes.network.network import Network
from spatialpipes.network.strays import without_strays
from spatialpipes.network.window import warn_of_bulk_dates
from spatialpipes.numerics import ground_crs
from spatialpipes.settings import ReadingOptions
from spatialpipes.units import distance_m

_UNKNOWN_ID = "names a pipe that is not in the inventory"
_NOT_FORECAST = "on a pipe that is not in the forecast"
_SIGNIFICANCE = 0.001
_ON_THE_PIPE_M = 5.0
_QUIET_DAYS = 90
_QUIET_SEASON_SHARE = 1 / 3  # of the mean rate


@dataclass(frozen=True)
class LaterBreaks:
    """The breaks that count against a stored forecast."""

    breaks: pd.DataFrame  # pipe (its position among the stored ones), date and linked_by
    last_day: date  # of the time that is scored
    log_ends: date
    not_counted: int  # the other rows of that time that pass the filter
    columns: dict[str, str | None]  # by role
    findings: Findings


def read_later_breaks(
    table: Table,
    stored: Network,
    candidates: Candidates,
    options: ReadingOptions,
    *,
    horizon_ends: date,
    summary: Mapping[str, Any],
    left_out_ids: pd.Series,
) -> LaterBreaks:
    """Link the log to the ``candidates`` of a ``Succession``, and keep the breaks within the forecast's horizon.

    ``summary`` is that of the run, and ``left_out_ids`` are the ids of the pipes that it read but did not forecast.
    """
    link = _link_column(table, candidates, options.columns)
    id_column = break_id_column(table, link.column) or link.column
    findings = Findings(table.label, as_text(table.frame[id_column]) if id_column else pd.Series("", table.frame.index))
    table, xy_roles = with_points(table, options.columns)
    selected = passes_filter(table, options.breaks_where, "--breaks-where", findings, options.date_order)
    log = tidy_breaks(table.rows(selected), options, findings)
    is_since = log.breaks["date"] > pd.Timestamp(stored.records_to)
    earlier_days = log.breaks["date"][~is_since].dt.date
    findings.add(earlier_days.index, "before the forecast began", LEFT_OUT, earlier_days)
    if not is_since.any():
        raise InputError(
            f"No break has been logged since the forecast, which begins after {stored.records_to}: the last in "
            f"{table.label} is of {earlier_days.max()}. Give a newer log, or track a run with an earlier --as-of."
        )
    breaks = log.breaks.assign(x=np.nan, y=np.nan)
    breaks["named_id"] = as_text(table.frame[link.column]) if link.column else pd.Series(dtype="str")
    breaks = _located(breaks, table, stored, options.crs, findings)
    snap_m = distance_m(options.snap_distance)
    if link.column and not link.named and ids_match_by_chance(breaks, candidates, snap_m):
        link, breaks["named_id"] = Choice(None), pd.Series(dtype="str")
    earlier, breaks = breaks[~is_since], breaks[is_since]
    if link.column is None:
        _review_lack_of_ids(breaks, table.label, summary)
    placeable = _without_unknown_ids(breaks, stored, candidates, options, summary, left_out_ids, findings)
    linked = _on_stored_pipes(placeable, candidates, snap_m, findings)
    log_ends = options.as_of or _last_day(earlier, breaks, linked.index, candidates, snap_m)
    last_day = min(log_ends, horizon_ends)
    for end, reason in ((horizon_ends, "after the forecast's horizon"), (log_ends, _late_reason(options.as_of))):
        days = breaks["date"].clip(upper=pd.Timestamp(date.today())).dt.date
        findings.add(days.index[days > end], reason, LEFT_OUT, days[days > end], overrules=True)
        breaks = breaks[days <= end]
    linked = linked[linked.index.isin(breaks.index)]
    if linked.empty:
        reasons = "; ".join(f"{count:,} {reason}" for reason, count in findings.counts(LEFT_OUT).items())
        raise InputError(
            f"No break of {table.label} after {stored.records_to} and up to {last_day} is on a pipe of the forecast "
            f"({reasons}). If the pipes were renumbered, give today's inventory with --pipes FILE."
        )
    _warn_of_silence(breaks, stored.records_to, last_day, table.label)
    warn_of_bulk_dates(linked, log.date_role["column"], findings)
    warn_about_statuses(table.rows_among(linked.index), NOT_MAIN_BREAKS, "--breaks-where", findings)
    columns = {"break_date": log.date_role["column"], "break_pipe": link.column}
    columns |= {role: entry["column"] for role, entry in xy_roles.items()}
    linked = linked[["pipe", "date", "linked_by"]].assign(date=linked["date"].clip(upper=pd.Timestamp(last_day)))
    return LaterBreaks(linked, last_day, log_ends, len(breaks) - len(linked), columns, findings)


def _link_column(table: Table, candidates: Candidates, columns: Mapping[str, str]) -> Choice:
    """Return the log's column of pipe ids. A named one is taken even if every pipe has been renumbered."""
    if "break_pipe" in columns:
        name = columns["break_pipe"]
        return Choice(table.column(name, "--column break_pipe") if name else None, named=True)
    ids = candidates.pipes["key"].dropna().reset_index(drop=True)
    return choose_keys(Table(ids.to_frame("pipe_id"), None, "the forecast"), table, {"pipe_id": "pipe_id"})[1]


def _located(breaks: pd.DataFrame, table: Table, stored: Network, crs: str | None, findings: Findings) -> pd.DataFrame:
    if table.geometry is None or stored.geometry is None or stored.lines_m is None:
        return breaks
    pipes = Table(stored.pipes, stored.geometry, "the forecast's pipes")
    try:
        xy, _ = locate_breaks(table, pipes, stored.lines_m, ground_crs(stored.geometry, pipes.label), crs, findings)
    except InputError as error:
        if breaks["named_id"].isna().any() or table.geometry.crs is not None:
            raise
        warn(f"{error} Every break names its pipe, so their coordinates were not used.")
        return breaks
    return breaks.assign(x=xy[breaks.index, 0], y=xy[breaks.index, 1])


def _review_lack_of_ids(breaks: pd.DataFrame, label: str, summary: Mapping[str, Any]) -> None:
    remedy = "Name it with --column break_pipe=NAME; if the pipes were renumbered, give today's with --pipes FILE."
    if breaks["x"].isna().all():
        raise InputError(f"No column of {label} holds the forecast's pipe ids, and no break can be located. {remedy}")
    if summary["breaks_linked_by"].get("id"):
        warn(f"No column of {label} was taken for the pipe id, so all breaks were linked by location. {remedy}")


def _without_unknown_ids(
    breaks: pd.DataFrame,
    stored: Network,
    candidates: Candidates,
    options: ReadingOptions,
    summary: Mapping[str, Any],
    left_out_ids: pd.Series,
    findings: Findings,
) -> pd.DataFrame:
    """Leave out the breaks that name no known pipe, except those that may safely go to the stored pipe where they lie.

    The run's own log sets the standard. Unknown ids point to renumbering only if they have become more common, and
    the points can be trusted only if its breaks lay on the pipes that they named.
    """
    named = breaks["named_id"]
    is_named = named.notna() & ~is_placeholder_id(named)
    is_unknown = is_named & match_ids(named, candidates.pipes["key"]).isna()
    is_other = is_unknown & match_ids(named, left_out_ids).notna()
    findings.add(breaks.index[is_other], _NOT_FORECAST, LEFT_OUT, named[is_other])
    is_unknown &= ~is_other
    if options.unmatched_ids == "snap" or not is_unknown.any():
        return breaks[~is_other]
    before = summary["breaks_left_out"].get(_UNKNOWN_ID, 0)
    usual_share = before / max(before + summary["breaks_linked_by"].get("id", 0), 1)
    is_safe = pd.Series(False, breaks.index)
    if bdtrc(int(is_unknown.sum()) - 1, int(is_named.sum()), usual_share) < _SIGNIFICANCE:
        is_safe = is_unknown & _lie_on_pipes(breaks, stored, summary, distance_m(options.snap_distance))
        warn(
            f"{is_unknown.sum():,} of the {counted(len(breaks), 'break')} since the forecast name a pipe that it does "
            f"not know, against {usual_share:.0%} in the run's own log. Of these, {is_safe.sum():,} were counted on "
            f"the pipe where they lie, and {(is_unknown & ~is_safe).sum():,} were left out. If pipes were renumbered "
            "or renewed, give today's whole inventory with --pipes FILE."
        )
    dropped = is_unknown & ~is_safe
    findings.add(breaks.index[dropped], _UNKNOWN_ID, LEFT_OUT, named[dropped])
    return breaks[~is_other & ~dropped]


def _lie_on_pipes(breaks: pd.DataFrame, stored: Network, summary: Mapping[str, Any], snap_m: float) -> pd.Series:
    """Mark the breaks that lie as close to a stored pipe as the run's breaks did to theirs, if that was close."""
    distances = summary["link_distance_m"]
    usual_m = (distances.get("id") or distances.get("location") or {"q95": 0})["q95"]
    located = breaks[breaks["x"].notna()]
    if stored.lines_m is None or located.empty or usual_m > snap_m:
        return pd.Series(False, breaks.index)
    reach_m = min(max(2 * usual_m, _ON_THE_PIPE_M), snap_m)
    near, _ = shapely.STRtree(stored.lines_m).query(shapely.points(located[["x", "y"]]), "dwithin", reach_m)
    return breaks.index.to_series().isin(located.index[near])


def _on_stored_pipes(breaks: pd.DataFrame, candidates: Candidates, snap_m: float, findings: Findings) -> pd.DataFrame:
    """Link the breaks by the rules of a run, and keep those whose pipe was forecast."""
    if breaks.empty:
        return breaks
    linked, _ = link_breaks(breaks, candidates, snap_m, findings, snap_unmatched=True)
    check_ids_fit_locations(linked)
    chosen = candidates.pipes.loc[linked["pipe"]].set_axis(linked.index)
    is_other = chosen["stored"] < 0
    findings.add(linked.index[is_other], _NOT_FORECAST, LEFT_OUT, chosen["key"][is_other])
    linked = linked.assign(pipe=chosen["stored"])[~is_other]
    repeated = linked.duplicated(["pipe", "date"]) & (linked["first"] == linked["last"])
    findings.add(linked.index[repeated], "repeats a pipe and day", LEFT_OUT)
    return linked[~repeated]


def _last_day(
    earlier: pd.DataFrame, since: pd.DataFrame, linked: pd.Index, candidates: Candidates, snap_m: float
) -> date:
    """Return the last day of the log, by the rules of a run. A mistyped year must not add years without breaks."""
    usable = linked
    if len(earlier):  # they show how common it is for a row to be on no pipe
        unreported = Findings("", earlier["named_id"])
        usable = usable.union(link_breaks(earlier, candidates, snap_m, unreported, snap_unmatched=False)[0].index)
    kept = without_strays(pd.concat([earlier, since]), usable, at_start=False)
    if len(linked) and not kept.index.isin(linked).any():
        raise InputError(
            f"The log has only {counted(len(linked), 'break')} since the forecast, and long after the others. That "
            "does not show that logging went on. If it did, give the last day of the log with --as-of."
        )
    end = min((kept if len(linked) else since)["last"].max().date(), date.today())
    if lost := int((since["first"][linked] > pd.Timestamp(end)).sum()):
        warn(
            f"The log was taken to end on {end}. That leaves out {counted(lost, 'later break')}, too few to show that "
            "logging went on. To choose the date yourself, give --as-of."
        )
    return end


def _late_reason(as_of: date | None) -> str:
    return "long after the other breaks" if as_of is None else "after the as-of date"


def _warn_of_silence(breaks: pd.DataFrame, start: date, end: date, label: str) -> None:
    """Warn of the longest time without a logged break, if even a quiet season cannot explain it."""
    ordered = breaks.sort_values("first")
    reached = np.maximum.accumulate(np.r_[np.datetime64(start), ordered["last"].to_numpy("datetime64[D]")])
    resumed = np.r_[ordered["first"].to_numpy("datetime64[D]"), np.datetime64(end + timedelta(days=1))]
    gaps = (resumed - reached).astype(int) - 1
    at = int(gaps.argmax())
    quiet_share = min(gaps[at] / (end - start).days, 1)
    if gaps[at] > _QUIET_DAYS and (1 - quiet_share) ** (len(breaks) * _QUIET_SEASON_SHARE) < _SIGNIFICANCE:
        cause = "seems to begin late" if at == 0 else "seems to end early" if at == len(breaks) else "has a gap"
        warn(
            f"{label} {cause}: it has no break from {reached[at] + 1} to {resumed[at] - 1}. If records are missing "
            "there, the forecast looks too high. Give the whole log, or end the time before the gap with --as-of."
        )
