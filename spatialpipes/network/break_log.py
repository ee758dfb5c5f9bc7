"""Reads the break log: filters its rows, parses their dates, locates them and links them to pipes."""

from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from spatialpipes.common import counted, listing, recording_warnings, warn
from spatialpipes.errors import InputError
from spatialpipes.inputs import (
    KEPT,
    LEFT_OUT,
    NOT_MAIN_BREAKS,
    BreakLog,
    Choice,
    Findings,
    Table,
    as_text,
    at_default_points,
    break_id_column,
    break_streets,
    locate_breaks,
    names_a_pipe,
    passes_filter,
    range_examples,
    role_summary,
    tidy_breaks,
    warn_about_statuses,
    with_points,
)
from spatialpipes.network.linking import Candidates, check_ids_fit_locations, ids_match_by_chance, link_breaks
from spatialpipes.network.mains import Mains
from spatialpipes.network.orphans import orphan_breaks
from spatialpipes.network.strays import without_strays
from spatialpipes.network.window import Window, cut_to_window, warn_of_bulk_dates
from spatialpipes.settings import ReadingOptions
from spatialpipes.units import distance_m

_WARN_ABOVE_UNLINKED_SHARE = 0.2
_WARN_ABOVE_BROKEN_SHARE = 0.9
_MIN_PIPES_TO_WARN = 50


@dataclass(frozen=True)
class LinkedLog:
    """A break log whose rows have been linked to pipes."""

    table: Table
    linked: pd.DataFrame  # the breaks that count on a pipe
    orphans: pd.DataFrame  # located breaks whose pipe is not in the inventory
    streets: pd.Series | None  # the street of each linked break, if the log has a column of them
    logged_by_year: pd.Series  # the number of breaks within the window, linked or not
    window: Window
    roles: dict[str, dict[str, Any]]  # the column that was used for each role, with examples
    reading: dict[str, Any]  # the date order and coordinate system, as understood
    findings: Findings


def read_log(table: Table, link: Choice, mains: Mains, options: ReadingOptions) -> LinkedLog:
    """Read the log and link its breaks to the mains. ``link`` is its column of pipe ids, if it has one."""
    id_column = break_id_column(table, link.column) or link.column
    findings = Findings(table.label, as_text(table.frame[id_column]) if id_column else pd.Series("", table.frame.index))
    table, xy_roles = with_points(table, options.columns)
    log = _dated_rows(table, options, findings)
    breaks = log.breaks.assign(named_id=as_text(table.frame[link.column]) if link.column else None, x=np.nan, y=np.nan)
    reading = dict(log.reading)
    _require_a_link(table, link, mains)
    if table.geometry is not None and mains.lines_m is not None and mains.ground_crs is not None:
        try:
            xy, crs = locate_breaks(table, mains.table, mains.lines_m, mains.ground_crs, options.crs, findings)
            breaks[["x", "y"]], reading["breaks_crs"] = xy[breaks.index], crs.to_string()
        except InputError as error:
            if breaks["named_id"].isna().any() or table.geometry.crs is not None:
                raise
            warn(f"{error} Every break names its pipe, so their coordinates were not used.")
    keys = mains.ids.where(mains.is_pipe)
    pipes = mains.inventory.pipes.reindex(mains.ids.index).assign(key=keys, selected=mains.selected)
    snap_m = distance_m(options.snap_distance)
    candidates = Candidates(pipes, mains.lines_m)
    if link.column and not link.named and ids_match_by_chance(breaks, candidates, snap_m):
        warn(
            f"{link.column!r} in {table.label} matches pipe ids only by chance: those pipes are elsewhere. All breaks "
            "were linked by location. If another column names the pipe, give --column break_pipe=NAME."
        )
        link, breaks = Choice(None), breaks.assign(named_id=None)
    linked, unlinked = link_breaks(breaks, candidates, snap_m, findings, snap_unmatched=options.unmatched_ids == "snap")
    # The window is found after linking, so that it rests on the breaks that count.
    breaks, window = cut_to_window(breaks, linked.index, options.records_from, options.as_of, findings)
    linked, unlinked = (
        rows[rows.index.isin(breaks.index)].assign(date=lambda kept: breaks["date"][kept.index])
        for rows in (linked, unlinked)
    )
    check_ids_fit_locations(linked)
    _review_links(linked, breaks, table, mains, findings)
    _warn_of_default_points(linked, keys, findings)
    warn_of_bulk_dates(linked, log.date_role["column"], findings)
    named_ids = breaks["named_id"].dropna()
    link_examples = range_examples(named_ids, linked["pipe"].map(keys).reindex(named_ids.index))
    roles = {"break_date": log.date_role, "break_pipe": role_summary(link, link_examples), **xy_roles}
    streets, roles["break_street"] = break_streets(table, options.columns)
    streets = None if streets is None else streets.loc[linked.index]
    by_year = breaks["date"].dt.year.value_counts().sort_index()
    orphans = orphan_breaks(unlinked, linked, table, snap_m)
    return LinkedLog(table, linked, orphans, streets, by_year, window, roles, reading, findings)


def last_year_of_records(table: Table | None, options: ReadingOptions) -> int:
    """Return the year in which the log ends, before any break is linked. Without a log, that of the as-of date."""
    if table is None:
        return (options.as_of or date.today()).year
    with recording_warnings(pass_on=False):  # reading the log gives them
        breaks = _dated_rows(table, options, Findings(table.label, pd.Series("", table.frame.index))).breaks
    return int(without_strays(breaks, breaks.index, at_start=False)["first"].max().year)


def _dated_rows(table: Table, options: ReadingOptions, findings: Findings) -> BreakLog:
    selected = passes_filter(table, options.breaks_where, "--breaks-where", findings, options.date_order)
    return tidy_breaks(table.rows(selected), options, findings)


def _require_a_link(table: Table, link: Choice, mains: Mains) -> None:
    """Refuse a log that has neither pipe ids nor usable locations, and warn if an id column goes unused."""
    if link.column is not None:
        return
    unmatched = [name for name in table.frame.columns if names_a_pipe(name) and table.frame[name].notna().any()]
    problem = f"The values of {listing(unmatched)} in {table.label} do not look like pipe ids" if unmatched else ""
    remedy = "Name the two columns with --column break_pipe=NAME --column pipe_id=NAME."
    if table.geometry is None or mains.lines_m is None:
        lacking = table.label if table.geometry is None else mains.table.label
        if link.likely:
            raise InputError(
                f"{listing(link.likely)} in {table.label} matches {mains.id.column!r} in {mains.table.label}, but such "
                "numbers also match by chance. If it names the pipe that broke, say so with --column break_pipe=NAME."
            )
        if mains.id.column is None:
            problem = f"{mains.table.label} has no column of ids that {table.label} refers to"
        else:
            problem = problem or f"No column of {table.label} holds pipe ids"
            problem += f" of {mains.table.label} (such as {listing(mains.ids.dropna().head(3))})"
        raise InputError(
            f"The breaks cannot be linked to the pipes. {problem}, and {lacking} has no locations. {remedy}"
        )
    if problem and not link.named:
        warn(f"{problem}, so all breaks were linked by location. {remedy}")


def _warn_of_default_points(linked: pd.DataFrame, pipe_ids: pd.Series, findings: Findings) -> None:
    located = linked[linked["linked_by"] == "location"]
    piled = located[at_default_points(located[["x", "y"]])]
    findings.add(piled.index, "shares its coordinates with very many others", KEPT)
    if len(piled):
        warn(
            f"{counted(len(piled), 'break')} with no pipe id are piled on a point, like the default for an address "
            f"that was not found. They were counted on {listing(piled['pipe'].map(pipe_ids).unique(), 3)}, which "
            "will rank far too high. findings.csv lists them: correct or empty their coordinates."
        )


def _review_links(
    linked: pd.DataFrame, in_window: pd.DataFrame, table: Table, mains: Mains, findings: Findings
) -> None:
    """Refuse a log with no usable break. Warn if many were lost, or if some do not look like main breaks."""
    reasons = "; ".join(f"{count:,} {reason}" for reason, count in findings.counts(LEFT_OUT).items())
    if linked.empty:
        raise InputError(
            f"None of the breaks in {table.label} could be used: {reasons}. "
            "Check --column break_pipe, --snap-distance and the filters."
        )
    lost = len(in_window) - len(linked)
    if lost > _WARN_ABOVE_UNLINKED_SHARE * len(in_window):
        warn(
            f"{counted(lost, 'break')} of the {len(in_window):,} within the records could not be counted on a pipe "
            "of the inventory, as filtered; findings.csv says why. Forecasts cover only breaks like those that could."
        )
    used = table.rows_among(linked.index)
    warn_about_statuses(used, NOT_MAIN_BREAKS, "--breaks-where", findings)
    pipe_count = mains.selected.sum()
    if pipe_count >= _MIN_PIPES_TO_WARN and linked["pipe"].nunique() > _WARN_ABOVE_BROKEN_SHARE * pipe_count:
        warn(
            f"Nearly every pipe of {mains.table.label} has a break. If it lists only pipes that broke, the forecasts "
            "are far too high: give the whole inventory."
        )
