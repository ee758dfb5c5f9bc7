"""Reads the pipes' lengths, from their lines or their length column."""

import numpy as np
import pandas as pd
import shapely

from spatialpipes.common import listing, warn
from spatialpipes.errors import InputError
from spatialpipes.inputs.columns.column_reader import ColumnReader
from spatialpipes.inputs.columns.examples import range_examples
from spatialpipes.inputs.columns.placeholders import placeholder_lengths
from spatialpipes.inputs.findings import Findings
from spatialpipes.inputs.numbers import parse_lengths
from spatialpipes.inputs.table import Table
from spatialpipes.numerics import Array
from spatialpipes.settings import ReadingOptions
from spatialpipes.units import METRES_PER

_MIN_LENGTH_M = 0.001
_MAX_LENGTH_M = 500_000  # beyond this a stated length is a code, such as 999999
_POSSIBLE_MEDIAN_M = (0.5, 10_000)


def pipe_lengths(table: Table, lines_m: Array | None, options: ReadingOptions) -> pd.Series:
    """Return the lengths as :func:`read_lengths` does, for a job that reads no other column."""
    return read_lengths(ColumnReader(table, options, Findings(table.label, pd.Series())), lines_m)


def read_lengths(reader: ColumnReader, lines_m: Array | None) -> pd.Series:
    """Return the lengths in metres, from the lines or the length column. Each fills the other's gaps.

    The lines come first, unless the user named the column, or the lines only join end points and the column's unit is
    known. A named column that disagrees with the lines also needs ``--length-unit``.
    """
    table, options = reader.table, reader.options
    drawn_m = reader.all_missing() if lines_m is None else pd.Series(shapely.length(lines_m), table.frame.index)
    drawn_m = drawn_m.where(drawn_m >= _MIN_LENGTH_M)
    has_lines = drawn_m.notna().any()
    if has_lines:
        reader.known["drawn_m"] = drawn_m
    column = reader.choose("length", quiet=drawn_m.notna().all() and not table.straight_lines)
    if column is None:
        if has_lines:
            return drawn_m
        likely = reader.choices["length"].likely
        offer = (
            f"The values of {listing(likely)} would fit" if likely else f"Its columns: {listing(table.frame, most=40)}"
        )
        raise InputError(
            f"{table.label} has neither lines nor a length column. Give the line layer, or name the column with "
            f"--column length=NAME. {offer}."
        )
    stated, unit = _stated_lengths(reader, column, has_lines)
    if not has_lines:
        reader.require_some(stated, "length", "a length")
    drawn_per_stated = (drawn_m / stated).median()
    metres_per_unit = _metres_per_stated_unit(reader, unit, drawn_per_stated, stated)
    # If the lines contradict the column's unit, the column is scaled to match the lines.
    disagrees = drawn_per_stated > 0 and not 0.8 < drawn_per_stated / metres_per_unit < 1.25
    stated = stated.where(stated * (drawn_per_stated if disagrees else metres_per_unit) < _MAX_LENGTH_M)
    if not has_lines:
        _require_most(reader, stated)
    prefers_column = "length" in options.columns and (options.length_unit or not disagrees)
    column_first = lines_m is not None and (prefers_column or (table.straight_lines and unit))
    stated_m = stated * (drawn_per_stated if disagrees and not column_first else metres_per_unit)
    reader.examples["length"] = range_examples(table.frame[column], stated_m, "{:,.1f} m".format)
    if column_first:
        reader.reading["length_from"] = "column, else geometry"
        return stated_m.fillna(drawn_m)
    reader.reading["length_from"] = "column" if lines_m is None else "geometry, else column"
    return drawn_m.fillna(stated_m)


def _stated_lengths(reader: ColumnReader, column: str, has_lines: bool) -> tuple[pd.Series, str | None]:
    """Return the column's lengths in one unit, and that unit if the user, the header or the cells state it."""
    stated, units = parse_lengths(reader.table.frame[column], decimal_comma=reader.table.decimal_comma)
    stated, unit = stated.where((stated > 0) & ~placeholder_lengths(stated)), reader.options.length_unit
    if unit is None and (header_unit := reader.header_unit(column)) in METRES_PER:
        assert header_unit is not None
        median_m = stated[units.isna()].median() * METRES_PER[header_unit]
        if has_lines or not (median_m < _POSSIBLE_MEDIAN_M[0] or median_m > _POSSIBLE_MEDIAN_M[1]):
            unit = header_unit
        else:
            warn(f"{reader.label('length')} cannot be in {header_unit}: most pipes would be near {median_m:,.2f} m.")
    if units.notna().any():  # convert the cells that state a unit to the column's unit
        unit = unit or units.mode()[0]
        stated *= units.map(METRES_PER).astype("float64").fillna(METRES_PER[unit]) / METRES_PER[unit]
    return stated, unit


def _metres_per_stated_unit(
    reader: ColumnReader, unit: str | None, drawn_per_stated: float, stated: pd.Series
) -> float:
    """Return the metres in one unit of the length column.

    With no ``unit``, take the one that best fits the lines. With no lines either, assume metres if that is plausible.
    """
    where = reader.label("length")
    if unit is None and drawn_per_stated > 0:
        unit = min(METRES_PER, key=lambda name: abs(np.log(METRES_PER[name] / drawn_per_stated)))
    if unit is None and stated.isna().all():
        unit = "m"
    if unit is None:
        if stated.median() < 1:
            raise InputError(
                f"{where} states no unit, and its values are too small for metres. Give --length-unit km or mi; if "
                "they are degrees, give the line layer or another --column length=NAME."
            )
        if reader.reading.get("diameter_unit") == "in":
            raise InputError(
                f"{where} states no unit, and the diameters are in inches. Give --length-unit ft or --length-unit m."
            )
        warn(f"{where} states no unit and was read as metres. If not, give --length-unit.")
        unit = "m"
    reader.reading["length_unit"] = unit
    return METRES_PER[unit]


def _require_most(reader: ColumnReader, stated: pd.Series) -> None:
    """Refuse a table with no lines in which most rows have no length, unless the user named the column."""
    reader.require_some(stated, "length", "the length of a pipe")
    if stated.count() < len(stated) / 2 and "length" not in reader.options.columns:
        raise InputError(
            f"{reader.label('length')} gives a length for only {stated.count():,} of {len(stated):,} rows, and there "
            "are no lines. Check that this is the inventory; if so, give --column length=NAME."
        )
