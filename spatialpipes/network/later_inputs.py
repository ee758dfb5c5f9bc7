"""Reads a newer log or inventory by the options of an earlier run, as far as they fit it."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import pandas as pd

from spatialpipes.common import recording_warnings, warn
from spatialpipes.errors import InputError
from spatialpipes.inputs import (
    BREAKS,
    PIPES,
    Findings,
    Purpose,
    Table,
    choose_keys,
    passes_filter,
    read_table,
    with_schema_codes,
)
from spatialpipes.network.break_log import last_year_of_records
from spatialpipes.network.mains import Mains, pipe_rows, read_mains, with_lines
from spatialpipes.settings import PIPE_ROLES, ReadingOptions

_ROLES_READ = ("pipe_id", "material", "diameter", "installed", "retired", "length")


def read_later_tables(given: ReadingOptions, of_run: ReadingOptions) -> tuple[Table, Table | None, dict[str, Any]]:
    """Return the log, the inventory if one is ``given``, and the layers, columns and filters to read them by.

    Those of the run hold unless others are given, or the new file has no column of that name.
    """
    log = _read(given.breaks, BREAKS, given.breaks_layer, of_run.breaks_layer, given.encoding or of_run.encoding)
    inventory = None
    if given.pipes is not None:
        inventory = _read(given.pipes, PIPES, given.pipes_layer, of_run.pipes_layer, given.encoding or of_run.encoding)
    columns = {
        role: name
        for role, name in of_run.columns.items()
        if (table := inventory if role in PIPE_ROLES else log) is not None and (not name or _has_column(table, name))
    }
    # A layer's own points are in a known system, which its columns of x and y need not be.
    if log.geometry is not None and columns.get("x") != "":
        columns = {role: name for role, name in columns.items() if role not in ("x", "y")}
    fitting = {
        "breaks_layer": log.layer,
        "pipes_layer": inventory and inventory.layer,
        "columns": columns | dict(given.columns),
        "breaks_where": _filter(log, given.breaks_where, of_run.breaks_where, "--breaks-where"),
        "pipes_where": _filter(inventory, given.pipes_where, of_run.pipes_where, "--pipes-where") if inventory else {},
    }
    return log, inventory, fitting


def read_todays_mains(inventory: Table, log: Table, options: ReadingOptions) -> tuple[Mains, pd.Series]:
    """Read every row of the inventory, since a filter would hide when pipes were retired. Also return who passes it."""
    is_pipe = pipe_rows(inventory)
    named = {role: name for role, name in options.columns.items() if role != "break_pipe"}
    unread = {role: "" for role in PIPE_ROLES if role not in _ROLES_READ}
    with recording_warnings(pass_on=False) as warnings:
        id_, _ = choose_keys(inventory.rows(is_pipe), log, named)
        unfiltered = replace(options, pipes_where={}, columns={**options.columns, **unread})
        inventory = with_lines(inventory, options.crs, log)
        mains = read_mains(inventory, is_pipe, id_, unfiltered, lambda: last_year_of_records(log, options))
    for message in warnings:
        if not (options.pipes_where and "--pipes-where" in message):
            warn(message)
    unreported = Findings(inventory.label, mains.ids)
    selected = passes_filter(
        inventory.rows(is_pipe), options.pipes_where, "--pipes-where", unreported, options.date_order
    )
    # What was filled in or doubted in the inventory's attributes has no bearing on a stored forecast.
    return replace(mains, findings=Findings(inventory.label, mains.ids)), selected


def _read(source: Any, purpose: Purpose, layer: str | None, layer_of_run: str | None, encoding: str | None) -> Table:
    if layer is None and layer_of_run is not None:
        with suppress(InputError):
            return with_schema_codes(read_table(source, purpose, layer=layer_of_run, code_page=encoding))
    return with_schema_codes(read_table(source, purpose, layer=layer, code_page=encoding))


def _has_column(table: Table, name: str) -> bool:
    try:
        table.column(name, "")
    except InputError:
        return False
    return True


def _filter(
    table: Table, given: Mapping[str, tuple[str, ...]], of_run: Mapping[str, tuple[str, ...]], flag: str
) -> dict[str, tuple[str, ...]]:
    """Return the run's filter on the columns that the table has. A given one replaces the run's on its column."""
    replaced = {name.removesuffix("!").strip().casefold() for name in given}
    kept: dict[str, tuple[str, ...]] = {}
    for name, values in of_run.items():
        column = name.removesuffix("!").strip()
        if _has_column(table, column):
            kept |= {} if column.casefold() in replaced else {name: values}
        elif not given:
            warn(
                f"The run had {flag} {name}={','.join(values)}, but {table.label} has no column {column!r}, so no row "
                f"was left out by it. If the column has another name now, give {flag}."
            )
    return kept | dict(given)
