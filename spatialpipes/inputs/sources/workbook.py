"""Reads Excel and OpenDocument workbooks."""

import io
import re
import zipfile
from functools import partial, reduce
from typing import IO, Any

from python_calamine import CalamineError, CalamineWorkbook

from spatialpipes.errors import InputError
from spatialpipes.inputs.limits import MAX_SHEET_CELLS, MAX_TEXT_BYTES, check_limit, check_unpacked_size
from spatialpipes.inputs.sources.cell_rows import table_from_rows
from spatialpipes.inputs.sources.paths import File
from spatialpipes.inputs.table import Entry, Table

_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?r="([A-Z]{1,3})(\d+)"[^>]*(?<!/)>')
_DIMENSION = re.compile(rb'dimension ref="(?:\w+:)?([A-Z]{1,3})(\d+)"')
_BLOCK_BYTES = 2**22


def list_sheets(file: File) -> list[Entry]:
    """Return an entry for every sheet that is not empty. One with a single row or column counts as notes."""
    data = io.BytesIO(file.read_bytes())
    if zipfile.is_zipfile(data):
        _check_size(data, file.name)
    data.seek(0)
    try:
        with CalamineWorkbook.from_filelike(data) as book:
            sheets = {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}
    except CalamineError as error:
        raise InputError(
            f"{file} cannot be read as a workbook ({error}). Save it again as xlsx, with no password."
        ) from None
    return [
        Entry(name, "table" if len(rows) > 1 and len(rows[0]) > 1 else "notes", partial(_sheet_table, rows))
        for name, rows in sheets.items()
        if any(str(cell).strip() for row in rows for cell in row)
    ]


def _sheet_table(rows: list[list[Any]], label: str) -> Table:
    return table_from_rows([[_int_if_whole(cell) for cell in row] for row in rows], label)


def _int_if_whole(cell: Any) -> Any:
    # Excel stores every number as a float.
    return int(cell) if isinstance(cell, float) and cell.is_integer() and abs(cell) < 2**53 else cell


def _check_size(data: IO[bytes], label: str) -> None:
    """Refuse a workbook that is too large to load.

    A sheet is loaded as a full rectangle, so one stray cell in its far corner would take all memory.
    """
    with zipfile.ZipFile(data) as archive:
        check_unpacked_size(label, archive, MAX_TEXT_BYTES)
        for name in archive.namelist():
            if re.fullmatch(r"xl/worksheets/[^/]+\.xml", name):
                with archive.open(name) as sheet:
                    cells = _spanned_cells(sheet)
                remedy = "Delete the stray cells far below or to the right of the table."
                check_limit(f"A sheet of {label}", cells, MAX_SHEET_CELLS, "cells in its range", remedy)


def _spanned_cells(sheet: IO[bytes]) -> int:
    """Return the number of cells from A1 to the last filled row and column of a sheet's XML."""
    block = sheet.read(_BLOCK_BYTES)
    # A long sheet is not searched if the range that it states is within the limit. A larger range proves nothing,
    # because it includes cells that are only formatted.
    stated = _DIMENSION.search(block[:4096]) if len(block) == _BLOCK_BYTES else None
    if stated and 1 < (cells := _column_number(stated[1]) * int(stated[2])) <= MAX_SHEET_CELLS:
        return cells
    rows = columns = 0
    tail = b""
    while block:
        if found := _FILLED_CELL.findall(tail + block):
            rows = max(rows, *(int(row) for _, row in found))
            columns = max(columns, *map(_column_number, {letters for letters, _ in found}))
        tail, block = block[-200:], sheet.read(_BLOCK_BYTES)
    return rows * columns


def _column_number(letters: bytes) -> int:
    """Return the number of a column from its letters: A is 1, and AA is 27."""
    return reduce(lambda number, letter: number * 26 + letter - ord("A") + 1, letters, 0)
