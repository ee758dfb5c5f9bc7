"""Reads a bare log of break points, and the mains that they lie on if those are given."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from spatialpipes.common import counted, listing, recording_warnings, warn
from spatialpipes.errors import InputError
from spatialpipes.inputs import (
    BREAKS,
    LEFT_OUT,
    NOT_MAIN_BREAKS,
    PIPES,
    Findings,
    Table,
    as_text,
    break_id_column,
    break_streets,
    choose_column,
    choose_keys,
    locate_breaks,
    passes_filter,
    read_table,
    tidy_breaks,
    warn_about_statuses,
    with_points,
    with_schema_codes,
)
from spatialpipes.network import Mains, cut_to_window, pipe_rows, read_mains, with_lines
from spatialpipes.numerics import Array, Floats, Ints, centroids, parse_crs
from spatialpipes.settings import ReadingOptions
from spatialpipes.units import ONE_DAY, decimal_years, distance_m
from spatialpipes.zones.false_points import locate_alone, without_false_points

_LOG = replace(BREAKS, layer_option="--layer NAME")
_WARN_ABOVE_LOST_SHARE = 0.1
_SAME_TRENCH_M = 0.5  # a main that was left out takes a break only if it is nearer by more than this


@dataclass(frozen=True, eq=False)
class PointLog:
    """The breaks that count, each with a place."""

    table: Table  # their rows
    rows_read: int
    xy: Floats  # in metres
    ground: CRS  # the system in which they were measured
    crs: CRS  # the system of the results: that of the pipes, or else of the log
    streets: pd.Series | None
    period: tuple[date, date] | None  # the first and the last day of the records; None without dates
    lines_m: Array | None  # the mains in service
    break_lines: Ints | None  # the position in lines_m of each break's main
    far_share: float  # of the located breaks, those that are near no main of the layer
    left_out: dict[str, int]  # by reason
    findings: pd.DataFrame
    understood: dict[str, Any]

    @property
    def doubts_mains(self) -> bool:
        """Whether so many breaks are near no main that the layer may lack some."""
        return self.far_share > _WARN_ABOVE_LOST_SHARE

    @property
    def years(self) -> float | None:
        if self.period is None:
            return None
        return float(decimal_years(self.period[1]) - decimal_years(self.period[0])) + ONE_DAY


def read_point_log(options: ReadingOptions) -> PointLog:
    """Read, filter, date and locate the breaks. Every row that is left out goes to the findings."""
    if options.crs:
        parse_crs(options.crs)  # reports a mistyped --crs even where every input states its own system
    whole = with_schema_codes(read_table(options.breaks, _LOG, layer=options.breaks_layer, code_page=options.encoding))
    whole, roles = with_points(whole, options.columns)
    _require_points(whole)
    id_column = break_id_column(whole, None)
    findings = Findings(whole.label, as_text(whole.frame[id_column]) if id_column else pd.Series("", whole.frame.index))
    table = whole.rows(passes_filter(whole, options.breaks_where, "--breaks-where", findings, options.date_order))
    dates, period, date_roles = _dates(table, options, findings)
    table = table if dates is None else table.rows_among(dates.index)
    in_period = len(table.frame)
    table = without_false_points(table, dates, findings)
    lines_m, break_lines, far_share, mains = None, None, 0.0, None
    if options.pipes is None:
        xy, crs, ground = locate_alone(table, options.crs, findings)
        used = np.isfinite(xy).all(axis=1)
    else:
        mains = _read_mains(options, whole, period)
        assert mains.lines_m is not None and mains.ground_crs is not None and mains.table.geometry is not None
        crs, ground = mains.table.geometry.crs, mains.ground_crs
        xy = locate_breaks(table, mains.table, mains.lines_m, ground, options.crs, findings)[0]
        lines_m = _in_service(mains, period)
        nearest, far_share = _nearest_mains(table, xy, lines_m, mains, distance_m(options.snap_distance), findings)
        used, break_lines = nearest >= 0, nearest[nearest >= 0]
    table = table.rows_among(table.frame.index[used])
    _review_losses(table, in_period, far_share, findings)
    warn_about_statuses(table, NOT_MAIN_BREAKS, "--breaks-where", findings)
    streets, street_role = break_streets(table, options.columns)
    roles |= date_roles | {"break_street": street_role}
    parts = [findings.table()]
    if mains is not None:
        # What was filled in for the models has no bearing here.
        of_pipes = mains.findings.table()
        parts.insert(0, of_pipes[of_pipes["action"] == LEFT_OUT])
    understood = {
        "sources": {"breaks": whole.label, "pipes": mains and mains.table.label},
        "columns": {role: entry["column"] for role, entry in roles.items()},
        "crs": crs.to_string(),
    }
    return PointLog(
        table=table,
        rows_read=len(whole.frame),
        xy=xy[used],
        ground=ground,
        crs=crs,
        streets=streets,
        period=period,
        lines_m=lines_m,
        break_lines=break_lines,
        far_share=far_share,
        left_out=findings.counts(LEFT_OUT),
        findings=pd.concat(parts, ignore_index=True),
        understood=understood,
    )


def _require_points(table: Table) -> None:
    if table.geometry is None:
        raise InputError(
            f"{table.label} has no geometry and no x and y columns, and hot zones need the place of each break. Name "
            "them with --column x=NAME --column y=NAME. If its breaks only name their pipes, use the run command."
        )
    dimensions = shapely.get_dimensions(table.geometry.to_numpy())
    if (dimensions > 0).sum() > (dimensions == 0).sum():
        raise InputError(
            f"{table.label} holds {table.geometry.geom_type.mode()[0]} features, and a log of breaks has points. To "
            "test a numeric field of these features, give --field NAME; for another layer, give --layer NAME."
        )


@contextmanager
def _warnings_about_rates() -> Iterator[None]:
    """Pass on the readers' warnings, which speak of forecasts, in words that fit a job that makes none."""
    with recording_warnings(pass_on=False) as messages:
        yield
    for message in messages:
        warn(message.replace("the forecasts", "the rates"))


def _dates(
    table: Table, options: ReadingOptions, findings: Findings
) -> tuple[pd.DataFrame | None, tuple[date, date] | None, dict[str, Any]]:
    """Return the dates of the rows within the records, the records' first and last day, and the column's role."""
    with _warnings_about_rates():
        choice = choose_column(table, "break_date", options.columns)
        if choice.column is None and not (options.records_from or options.as_of or options.date_order):
            if choice.likely:
                warn(
                    f"{table.label}: {listing(choice.likely)} could be the date of a break, but no dates were used. "
                    "For yearly rates, give --column break_date=NAME."
                )
            return None, None, {}
        log = tidy_breaks(table, options, findings)
        dates, window = cut_to_window(log.breaks, log.breaks.index, options.records_from, options.as_of, findings)
    return dates, (window.first, window.last), {"break_date": log.date_role}


def _read_mains(options: ReadingOptions, log: Table, period: tuple[date, date] | None) -> Mains:
    table = with_schema_codes(read_table(options.pipes, PIPES, layer=options.pipes_layer, code_page=options.encoding))
    is_pipe, table = pipe_rows(table), with_lines(table, options.crs, log)
    if table.geometry is None:
        raise InputError(
            f"{table.label} has no lines, so the length of main at each place is not known. Give --pipes a layer of "
            "lines, or leave it out to find where the breaks are dense."
        )
    unused = dict.fromkeys(("material", "diameter", "consequence"), "")
    last_year = (period[1] if period else date.today()).year
    with recording_warnings(pass_on=False) as messages:
        id_, _ = choose_keys(table.rows(is_pipe), None, options.columns)
        columns = {**unused, **options.columns}
        mains = read_mains(table, is_pipe, id_, replace(options, columns=columns), lambda: last_year)
    # Only what bears on which mains there are matters here.
    for message in messages:
        if any(word in message for word in ("--pipes-where", "retired", "must be lines")):
            warn(message)
    return mains


def _in_service(mains: Mains, period: tuple[date, date] | None) -> Array:
    """Return the lines, with None for those that are filtered out or not in service at the end of the records."""
    assert mains.lines_m is not None
    pipes, end = mains.inventory.pipes, float(decimal_years(period[1] if period else date.today())) + ONE_DAY
    drawn = pd.Series(shapely.length(mains.lines_m) > 0)[pipes.index]
    reasons = {
        "retired by the end of the records": pipes["retired"] <= end,
        "laid after the end of the records": pipes["installed"] > end,
        "has no line": ~drawn,
    }
    lines_m = np.where(mains.selected, mains.lines_m, np.array(None))
    for reason, rows in reasons.items():
        mains.findings.add(pipes.index[rows], reason, LEFT_OUT)
        lines_m[pipes.index[rows]] = None
    if shapely.is_missing(lines_m).all():
        raise InputError(f"No pipe of {mains.table.label} has a line and is in service. Check --as-of and the filters.")
    return lines_m


def _nearest_mains(
    table: Table, xy: Floats, lines_m: Array, mains: Mains, snap_m: float, findings: Findings
) -> tuple[Ints, float]:
    """Return each break's main or -1, and the share of the breaks that are near no main at all."""
    assert mains.lines_m is not None
    nearest, distances_m = nearest_lines(xy, lines_m, snap_m)
    excluded = np.where(mains.selected, np.array(None), mains.lines_m)
    on_excluded = nearest_lines(xy, excluded, snap_m)[1] < distances_m - _SAME_TRENCH_M
    far = (nearest < 0) & ~on_excluded
    findings.add(table.frame.index[on_excluded], "its pipe is excluded by --pipes-where", LEFT_OUT)
    findings.add(table.frame.index[far], f"no main in service within {snap_m:g} m", LEFT_OUT)
    if far.mean() > _WARN_ABOVE_LOST_SHARE:
        warn(
            f"{counted(far.sum(), 'break')} of {len(far):,} ({far.mean():.0%}) lie over {snap_m:g} m from any main of "
            f"{mains.table.label}, and were left out. If that layer lacks some mains, then breaks on those mains were "
            "also counted on the ones beside them, and the zones and rates are wrong: give all the mains, or leave out "
            "--pipes. If the breaks are only placed roughly, give a larger --snap-distance."
        )
    return np.where(on_excluded, -1, nearest), float(far.mean())


def nearest_lines(xy: Floats, lines_m: Array, reach_m: float) -> tuple[Ints, Floats]:
    """Return the position of each point's nearest line and its distance: -1 and infinity if none is in reach."""
    nearest, distances_m = np.full(len(xy), -1), np.full(len(xy), np.inf)
    known = np.flatnonzero(np.isfinite(xy).all(axis=1))
    points = shapely.points(xy[known])
    rows, lines = shapely.STRtree(lines_m).query(points, "dwithin", reach_m)
    metres = shapely.distance(points[rows], lines_m[lines])
    # Lines that are equally near are told apart by where they lie, and not by their row or by rounding noise.
    order = np.lexsort((*centroids(lines_m[lines]).round(3).T, metres.round(3), rows))
    best = order[np.unique(rows[order], return_index=True)[1]]
    nearest[known[rows[best]]], distances_m[known[rows[best]]] = lines[best], metres[best]
    return nearest, distances_m


def _review_losses(used: Table, in_period: int, far_share: float, findings: Findings) -> None:
    """Refuse a log with no usable break, and warn if many were lost."""
    if not len(used.frame):
        reasons = "; ".join(f"{count:,} {reason}" for reason, count in findings.counts(LEFT_OUT).items())
        raise InputError(
            f"None of the breaks in {used.label} could be used: {reasons}. Check --snap-distance and the filters."
        )
    lost = in_period - len(used.frame)
    if lost > _WARN_ABOVE_LOST_SHARE * in_period and far_share <= _WARN_ABOVE_LOST_SHARE:
        warn(
            f"{counted(lost, 'break')} of {in_period:,} were left out; findings.csv says why. The rates are too low by "
            "as much, and a zone is missed if that is where they happened."
        )
