"""Reads the break log: filters its rows, parses their dates, locates them and links them to pipes."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from spatialpipes.common import counted, listing, warn
from spatialpipes.errors import InputError
from spatialpipes.inputs import (
    CANCELLED,
    LEFT_OUT,
    SERVICE_LINES,
    Findings,
    Table,
    as_text,
    break_id_column,
    likely_links,
    locate_breaks,
    names_a_pipe,
    passes_filter,
    tidy_breaks,
    warn_about_status,
    with_points,
)
from spatialpipes.network.linking import Candidates, ids_match_by_chance, link_breaks
from spatialpipes.network.mains import Mains
from spatialpipes.network.orphans import orphan_breaks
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
    logged_by_year: pd.Series  # the number of breaks within the window, linked or not
    window: Window
    columns: dict[str, str | None]  # the column that was used for each role
    reading: dict[str, Any]  # the date order and coordinate system, as understood
    findings: Findings


def read_log(table: Table, link_column: str | None, mains: Mains, options: ReadingOptions) -> LinkedLog:
    """Read the log and link its breaks to the mains. ``link_column`` is its column of pipe ids, if it has one."""
    id_column = break_id_column(table, link_column) or link_column
    findings = Findings(table.label, as_text(table.frame[id_column]) if id_column else pd.Series("", table.frame.index))
    table, xy_columns = with_points(table, options.columns)
    selected_rows = table.rows(
        passes_filter(table, options.breaks_where, "--breaks-where", findings, options.date_order)
    )
    log = tidy_breaks(selected_rows, options, findings)
    breaks, window = cut_to_window(log.breaks, options.records_from, options.as_of, findings)
    breaks = breaks.assign(named_id=as_text(table.frame[link_column]) if link_column else None, x=np.nan, y=np.nan)
    reading = dict(log.reading)
    _require_a_link(table, link_column, mains, options)
    if table.geometry is not None and mains.lines_m is not None and mains.ground_crs is not None:
        try:
            xy, crs = locate_breaks(table, mains.table, mains.lines_m, mains.ground_crs, options.crs, findings)
            breaks[["x", "y"]], reading["breaks_crs"] = xy[breaks.index], crs.to_string()
        except InputError as error:
            if breaks["named_id"].isna().any() or table.geometry.crs is not None:
                raise
            warn(f"{error} Every break names its pipe, so their coordinates were not used.")
    pipes = mains.inventory.pipes.reindex(mains.ids.index).assign(key=mains.ids, selected=mains.selected)
    snap_m = distance_m(options.snap_distance)
    candidates = Candidates(pipes, mains.lines_m)
    if link_column and "break_pipe" not in options.columns and ids_match_by_chance(breaks, candidates, snap_m):
        warn(
            f"{link_column!r} in {table.label} matches pipe ids only by chance: those pipes are elsewhere. All breaks "
            "were linked by location. If another column names the pipe, give --column break_pipe=NAME."
        )
        link_column, breaks = None, breaks.assign(named_id=None)
    linked, unlinked = link_breaks(breaks, candidates, snap_m, findings, snap_unmatched=options.unmatched_ids == "snap")
    _review_links(linked, breaks, table, findings)
    warn_of_bulk_dates(linked, log.date_column, findings)
    if (
        mains.selected.sum() >= _MIN_PIPES_TO_WARN
        and linked["pipe"].nunique() > _WARN_ABOVE_BROKEN_SHARE * mains.selected.sum()
    ):
        warn(
            f"Nearly every pipe of {mains.table.label} has a break. If it lists only pipes that broke, the forecasts "
            "are far too high: give the whole inventory."
        )
    columns = {"break_date": log.date_column, "break_pipe": link_column, **xy_columns}
    by_year = breaks["date"].dt.year.value_counts().sort_index()
    return LinkedLog(
        table, linked, orphan_breaks(unlinked, linked, table, snap_m), by_year, window, columns, reading, findings
    )


def _require_a_link(table: Table, link_column: str | None, mains: Mains, options: ReadingOptions) -> None:
    """Refuse a log that has neither pipe ids nor usable locations, and warn if an id column goes unused."""
    if link_column is not None:
        return
    unmatched = [name for name in table.frame.columns if names_a_pipe(name) and table.frame[name].notna().any()]
    problem = f"The values of {listing(unmatched)} in {table.label} do not look like pipe ids" if unmatched else ""
    remedy = "Name the two columns with --column break_pipe=NAME --column pipe_id=NAME."
    if table.geometry is None or mains.lines_m is None:
        lacking = table.label if table.geometry is None else mains.table.label
        if likely := likely_links(mains.table, mains.id_column, table):
            raise InputError(
                f"{listing(likely)} in {table.label} matches {mains.id_column!r} in {mains.table.label}, but such "
                "numbers also match by chance. If it names the pipe that broke, say so with --column break_pipe=NAME."
            )
        problem = problem or f"No column of {table.label} holds pipe ids"
        raise InputError(
            f"The breaks cannot be linked to the pipes. {problem} of {mains.table.label} "
            f"(such as {listing(mains.ids.dropna().head(3))}), and {lacking} has no locations. {remedy}"
        )
    if problem and "break_pipe" not in options.columns:
        warn(f"{problem}, so all breaks were linked by location. {remedy}")


def _review_links(linked: pd.DataFrame, in_window: pd.DataFrame, table: Table, findings: Findings) -> None:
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
    used = table.rows(table.frame.index.to_series().isin(linked.index))
    warn_about_status(used, SERVICE_LINES, "a service line", "--breaks-where", findings)
    warn_about_status(used, CANCELLED, "a cancelled order", "--breaks-where", findings)
