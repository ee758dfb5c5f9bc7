"""The break log, filtered, dated, placed and linked."""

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
    point_out,
    tidy_breaks,
    with_points,
)
from spatialpipes.network.linking import Candidates, link_breaks, match_by_chance
from spatialpipes.network.mains import Mains
from spatialpipes.network.orphans import orphan_breaks
from spatialpipes.network.window import Window, cut_to_window, point_out_bulk_dates
from spatialpipes.settings import Settings
from spatialpipes.units import distance_m

_WORRYING_LOSS = 0.2
_NEARLY_ALL = 0.9
_ENOUGH_PIPES = 50


@dataclass(frozen=True)
class Log:
    table: Table
    linked: pd.DataFrame
    orphans: pd.DataFrame
    logged_by_year: pd.Series
    window: Window
    columns: dict[str, str | None]
    reading: dict[str, Any]
    findings: Findings


def read_log(table: Table, link_column: str | None, mains: Mains, settings: Settings) -> Log:
    own_id = break_id_column(table, link_column) or link_column
    findings = Findings(table.label, as_text(table.frame[own_id]) if own_id else pd.Series("", table.frame.index))
    table, xy_columns = with_points(table, settings.columns)
    wanted = table.rows(passes_filter(table, settings.breaks_where, "--breaks-where", findings, settings.date_order))
    log = tidy_breaks(wanted, settings, findings)
    breaks, window = cut_to_window(log.breaks, settings.records_from, settings.as_of, findings)
    breaks = breaks.assign(names=as_text(table.frame[link_column]) if link_column else None, x=np.nan, y=np.nan)
    reading = dict(log.reading)
    _require_a_link(table, link_column, mains, settings)
    if table.geometry is not None and mains.ground is not None and mains.ground_crs is not None:
        try:
            xy, crs = locate_breaks(table, mains.table, mains.ground, mains.ground_crs, settings.crs, findings)
            breaks[["x", "y"]], reading["breaks_crs"] = xy[breaks.index], crs.to_string()
        except InputError as error:
            if breaks["names"].isna().any() or table.geometry.crs is not None:
                raise
            warn(f"{error} Every break names its pipe, so their coordinates were not used.")
    pipes = mains.inventory.pipes.reindex(mains.ids.index).assign(key=mains.ids, wanted=mains.wanted)
    snap_m = distance_m(settings.snap_distance)
    candidates = Candidates(pipes, mains.ground)
    if link_column and "break_pipe" not in settings.columns and match_by_chance(breaks, candidates, snap_m):
        warn(
            f"{link_column!r} in {table.label} matches pipe ids only by chance: those pipes are elsewhere. All breaks "
            "were linked by location. If another column names the pipe, give --column break_pipe=NAME."
        )
        link_column, breaks = None, breaks.assign(names=None)
    linked, pipeless = link_breaks(
        breaks, candidates, snap_m, findings, snap_unmatched=settings.unmatched_ids == "snap"
    )
    _review_links(linked, breaks, table, findings)
    point_out_bulk_dates(linked, log.date_column, findings)
    if mains.wanted.sum() >= _ENOUGH_PIPES and linked["pipe"].nunique() > _NEARLY_ALL * mains.wanted.sum():
        warn(
            f"Nearly every pipe of {mains.table.label} has a break. If it lists only pipes that broke, the forecasts "
            "are far too high: give the whole inventory."
        )
    columns = {"break_date": log.date_column, "break_pipe": link_column, **xy_columns}
    by_year = breaks["date"].dt.year.value_counts().sort_index()
    return Log(
        table, linked, orphan_breaks(pipeless, linked, table, snap_m), by_year, window, columns, reading, findings
    )


def _require_a_link(table: Table, link_column: str | None, mains: Mains, settings: Settings) -> None:
    if link_column is not None:
        return
    unmatched = [name for name in table.frame.columns if names_a_pipe(name) and table.frame[name].notna().any()]
    found = f"The values of {listing(unmatched)} in {table.label} do not look like pipe ids" if unmatched else ""
    mend = "Name the two columns with --column break_pipe=NAME --column pipe_id=NAME."
    if table.geometry is None or mains.ground is None:
        lacking = table.label if table.geometry is None else mains.table.label
        if likely := likely_links(mains.table, mains.id_column, table):
            raise InputError(
                f"{listing(likely)} in {table.label} matches {mains.id_column!r} in {mains.table.label}, but such "
                "numbers also match by chance. If it names the pipe that broke, say so with --column break_pipe=NAME."
            )
        found = found or f"No column of {table.label} holds pipe ids"
        raise InputError(
            f"The breaks cannot be linked to the pipes. {found} of {mains.table.label} "
            f"(such as {listing(mains.ids.dropna().head(3))}), and {lacking} has no locations. {mend}"
        )
    if found and "break_pipe" not in settings.columns:
        warn(f"{found}, so all breaks were linked by location. {mend}")


def _review_links(linked: pd.DataFrame, in_window: pd.DataFrame, table: Table, findings: Findings) -> None:
    reasons = "; ".join(f"{count:,} {reason}" for reason, count in findings.counts(LEFT_OUT).items())
    if linked.empty:
        raise InputError(
            f"None of the breaks in {table.label} could be used: {reasons}. "
            "Check --column break_pipe, --snap-distance and the filters."
        )
    if (lost := len(in_window) - len(linked)) > _WORRYING_LOSS * len(in_window):
        warn(
            f"{counted(lost, 'break')} of the {len(in_window):,} within the records could not be counted on a pipe "
            "of the inventory, as filtered; findings.csv says why. Forecasts cover only breaks like those that could."
        )
    used = table.rows(table.frame.index.to_series().isin(linked.index))
    point_out(used, SERVICE_LINES, "a service line", "--breaks-where", findings)
    point_out(used, CANCELLED, "a cancelled order", "--breaks-where", findings)
