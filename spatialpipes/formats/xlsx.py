"""Writes Excel workbooks in which text is never a formula and no digit is rounded away."""

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from python_calamine import CalamineWorkbook

from spatialpipes.errors import OutputError
from spatialpipes.formats.column_types import storable
from spatialpipes.formats.layers import check_rows

MOST_ROWS = 1_048_575
_MOST_COLUMNS = 16_384
_LONGEST_TEXT = 32_767
_LARGEST_INTEGER = 10**15  # Excel keeps 15 digits
_FIRST_VALID_DAY = pd.Timestamp("1900-03-01")  # Excel's calendar is wrong before this
_DAY_ZERO = pd.Timestamp("1899-12-30")


def write_workbook(tables: Mapping[str, pd.DataFrame], path: Path) -> None:
    """Write each table to a sheet of its name."""
    import xlsxwriter  # most runs write no workbook
    from xlsxwriter.exceptions import FileCreateError

    tables = {name: storable(table) for name, table in tables.items()}
    for name, table in tables.items():
        _check_size(table, f"{path.name}:{name}")
    # Rows are kept in files beside the workbook, where a full disk is noticed and leftovers are cleared.
    options = {"constant_memory": True, "tmpdir": str(path.parent), "use_zip64": True}
    try:
        with xlsxwriter.Workbook(path, options) as book:
            for name, table in tables.items():
                _write_sheet(book, book.add_worksheet(name), table)
    except FileCreateError as error:
        raise error.args[0] from None
    with path.open("rb") as file, CalamineWorkbook.from_filelike(file) as written:
        for number, (name, table) in enumerate(tables.items()):
            check_rows(f"{path.name}:{name}", written.get_sheet_by_index(number).height - 1, len(table))


def _check_size(table: pd.DataFrame, label: str) -> None:
    advice = "Use --format parquet, or the GeoPackage."
    if len(table) > MOST_ROWS or table.shape[1] > _MOST_COLUMNS:
        raise OutputError(
            f"A sheet holds {MOST_ROWS:,} rows of {_MOST_COLUMNS:,} columns, and {label} needs "
            f"{len(table):,} of {table.shape[1]:,}. {advice}"
        )
    for name, values in table.select_dtypes("str").items():
        if (values.str.len() > _LONGEST_TEXT).any():
            raise OutputError(f"A cell holds {_LONGEST_TEXT:,} characters; {name!r} in {label} has more. {advice}")


def _write_sheet(book: Any, sheet: Any, table: pd.DataFrame) -> None:
    bold = book.add_format({"bold": True})
    for column, name in enumerate(table.columns):
        least_width = 19 if table[name].dtype.kind == "M" else 12
        sheet.set_column(column, column, max(least_width, min(len(name) + 3, 30)))
        _write_text(sheet, 0, column, name, bold)
    sheet.freeze_panes(1, 1)
    sheet.autofilter(0, 0, len(table), table.shape[1] - 1)
    writers, columns, formats = zip(*(_column_writer(book, sheet, values) for _, values in table.items()), strict=True)
    for row, cells in enumerate(zip(*columns, strict=True), start=1):
        for column, cell in enumerate(cells):
            if cell is not None:
                writers[column](row, column, cell, formats[column])


def _column_writer(book: Any, sheet: Any, values: pd.Series) -> tuple[Callable[..., Any], Any, Any]:
    """Return the function that writes the column's cells, their values, and their format."""
    if values.dtype == object:  # storable leaves only dates as objects
        values = pd.to_datetime(values)
    kind, write, format = values.dtype.kind, sheet.write_number, None
    if kind == "M" and not (values < _FIRST_VALID_DAY).any():
        values = (values - _DAY_ZERO) / pd.Timedelta(days=1)
        format = book.add_format({"num_format": "yyyy-mm-dd" + (" hh:mm:ss" if (values % 1 > 0).any() else "")})
    elif kind == "b":
        write = sheet.write_boolean
    elif kind not in "iuf" or (values.abs() >= (np.inf if kind == "f" else _LARGEST_INTEGER)).any():
        values = values.astype("str")
        write = partial(_write_text, sheet)
    return write, values.to_numpy(dtype=object, na_value=None), format


def _write_text(sheet: Any, row: int, column: int, text: str, format: Any) -> None:
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter takes such text for its own markup, and writes it unescaped.
        sheet.write_rich_string(row, column, text[0], text[1], text[2:])
    else:
        sheet.write_string(row, column, text, format)
