"""Reads the valves: which of them isolate, and which are normally closed."""

from dataclasses import replace

import numpy as np
import pandas as pd
import shapely

from spatialpipes.assets.leaving_out import (
    among,
    how_to_drop,
    in_service,
    leave_out,
    not_chosen,
    once_each,
    rows_of,
    values_in_words,
)
from spatialpipes.assets.reading import Assets, read_assets
from spatialpipes.common import counted, listing, warn
from spatialpipes.errors import InputError
from spatialpipes.inputs import (
    KEPT,
    VALVES,
    Choice,
    Sighting,
    Table,
    as_text,
    choose_column,
    described,
    ranked_columns,
    read_positions,
    role_summary,
    rows_out_of_service,
    valve_kinds,
)
from spatialpipes.network import PipeLines
from spatialpipes.numerics import centroids, points_at
from spatialpipes.settings import ShutoffOptions

_NOUNS = {
    "service": "service valve",
    "hydrant": "hydrant valve",
    "drain": "drain valve",
    "air": "air valve",
    "no_valve": "other fitting",
}
_ISOLATE_NOTHING = {
    "drain": "a drain valve, which isolates nothing",
    "air": "an air valve, which isolates nothing",
    "no_valve": "not a valve",
}
_LONGEST_VALVE_M = 10  # a hydraulic model draws a valve as a short line
_MOST_EXAMPLES = 4


def read_valves(lines: PipeLines, options: ShutoffOptions) -> Assets | None:
    """Read ``--valves``, without those that are out of service or isolate nothing. Return None if it is not given."""
    if (valves := read_assets(lines, options, VALVES)) is None:
        return None
    valves, table = _as_points(valves), valves.table
    choice = choose_column(table, "valve_closed", options.columns)
    closed = _positions(table, choice.column)
    if dropped := len(table.frame.index[closed.fillna(False)].difference(valves.kept.index)):
        warn(
            f"{table.label}: --valves-where drops {counted(dropped, 'normally closed valve')}, so water is taken to "
            "pass there. If any is on a main or a bypass, keep its kind too."
        )
    # A valve that is closed is often marked as out of service for that reason alone, and still holds water back.
    is_closed = table.frame.index[closed.fillna(False)]
    unused = [
        replace(each, values=each.values.drop(is_closed, errors="ignore")) if each.kind != "gone" else each
        for each in rows_out_of_service(table, closed_is_idle=False)
    ]
    valves = _with_kinds(in_service(valves, unused, options, "valves"), options)
    return _with_positions(valves, choice, closed[valves.kept.index])


def _as_points(valves: Assets) -> Assets:
    shapes = valves.kept["shape_m"].to_numpy()
    if (shapely.get_type_id(shapes) <= shapely.GeometryType.POINT).all():
        return valves
    if np.nanmedian(shapely.length(shapes)) > _LONGEST_VALVE_M:
        raise InputError(
            f"{valves.table.label} holds lines or polygons, and valves must be points. Check --valves, or choose the "
            "layer with --valves-layer."
        )
    return replace(valves, kept=valves.kept.assign(shape_m=points_at(centroids(shapes))))


def _with_kinds(valves: Assets, options: ShutoffOptions) -> Assets:
    """Leave out the valves that isolate nothing, mark those on branches, and point out both in one warning."""
    found = among(valve_kinds(valves.table), valves.kept.index)
    unasked = not_chosen(found, valves.table, options.valves_where, "valves")
    left_out = once_each(each for each in unasked if each.kind in _ISOLATE_NOTHING)
    valves = leave_out(valves, left_out, _ISOLATE_NOTHING, "valves")
    on_branches = once_each(among((each for each in found if each.kind not in _ISOLATE_NOTHING), valves.kept.index))
    for each in on_branches:
        detail = f"{each.column} is " + each.values
        valves.findings.add(each.values.index, f"looks like a {_NOUNS[each.kind]}", KEPT, detail)
    kept = once_each(among((each for each in unasked if each.kind not in _ISOLATE_NOTHING), valves.kept.index))
    if kept or left_out:
        parts = [f"kept {_in_words(kept)}, which close only their branches"] if kept else []
        parts += [f"left out {_in_words(left_out)}, which isolate nothing"] if left_out else []
        warn(
            f"{valves.table.label}: {'; '.join(parts)}. "
            f"To read the valves of the mains alone, {how_to_drop(unasked, '--valves-where')}."
        )
    return replace(valves, kept=valves.kept.assign(on_branch=valves.kept.index.isin(rows_of(on_branches))))


def _in_words(sightings: list[Sighting]) -> str:
    *most, last = (f"{counted(len(each.values), _NOUNS[each.kind])} ({values_in_words(each)})" for each in sightings)
    return f"{', '.join(most)} and {last}" if most else last


def _positions(table: Table, column: str | None) -> pd.Series:
    if column is None:
        return pd.Series(False, table.frame.index, "boolean")
    return read_positions(described(table, column), column)


def _with_positions(valves: Assets, choice: Choice, closed: pd.Series) -> Assets:
    """Add ``closed``, and report the valves that were taken as open for want of a position."""
    table, is_closed = valves.table, closed.fillna(False).astype(bool)
    if choice.column is None:
        if choice.likely:
            warn(
                f"{table.label}: every valve was taken as open, but {listing(choice.likely)} may tell which are "
                "closed. If so, give --column valve_closed=NAME, and yes or 1 is read as closed; if not, "
                "--column valve_closed=."
            )
        return valves.with_role("valve_closed", role_summary(choice), closed=is_closed)
    where, given = f"{table.label}, column {choice.column!r}", described(table, choice.column)[closed.index]
    unread = as_text(given[closed.isna()])
    if closed.isna().all() and unread.notna().any():
        raise InputError(
            f"{where}, holds nothing that reads as open or closed (values: {listing(unread.dropna().unique(), 5)}). "
            "Write Open and Closed in it, or name another column with --column valve_closed=NAME."
        )
    valves.findings.add(unread.index[unread.isna()], "has no position; taken as open", KEPT)
    if len(unread := unread.dropna()):
        valves.findings.add(unread.index, "its position could not be read; taken as open", KEPT, unread)
        warn(
            f"{where}: {listing(unread.value_counts().index, 5)}, on {counted(len(unread), 'valve')}, could not be "
            "read as open or closed, and was taken as open. Write Closed for those that are."
        )
    if is_closed.mean() > 0.5:
        warn(
            f"{where}, shows {is_closed.sum():,} of {counted(len(closed), 'valve')} as closed, so they pass no water. "
            "If yes or 1 means open there, call the column OPEN. If it is no position, give --column valve_closed=."
        )
    if not choice.named:
        _warn_of_other_positions(table, choice.column, is_closed)
    firsts = given.dropna().drop_duplicates().index
    read = closed[firsts].map({True: "closed", False: "open"})
    examples = [
        {"given": text, "read": None if pd.isna(position) else position}
        for text, position in sorted(zip(as_text(given[firsts]).fillna(""), read, strict=True), key=lambda p: p[0])
    ]
    return valves.with_role("valve_closed", role_summary(choice, examples[:_MOST_EXAMPLES]), closed=is_closed)


def _warn_of_other_positions(table: Table, chosen: str, is_closed: pd.Series) -> None:
    for column in ranked_columns(table, "valve_closed"):
        if column != chosen and (count := (_positions(table, column)[is_closed.index] & ~is_closed).sum()):
            warn(
                f"{table.label}: {column!r} shows {counted(count, 'more valve')} as closed than {chosen!r}, which was "
                f"taken as the normal position. To settle it, give --column valve_closed=NAME."
            )
