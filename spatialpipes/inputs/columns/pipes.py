"""Turns the inventory into a tidy table with one row for each pipe, in fixed units. Missing values stay missing."""

from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
import pandas as pd
import shapely

from spatialpipes.common import counted, listing, warn
from spatialpipes.errors import InputError
from spatialpipes.inputs.cells import as_text
from spatialpipes.inputs.columns.dates import Dates, parse_dates
from spatialpipes.inputs.columns.materials import UNKNOWN, material_table
from spatialpipes.inputs.columns.roles import find_column, unit_in_header
from spatialpipes.inputs.findings import KEPT, Findings
from spatialpipes.inputs.numbers import numbers_or_text, parse_diameters, parse_lengths, parse_numbers
from spatialpipes.inputs.table import Table
from spatialpipes.numerics import Array
from spatialpipes.settings import PIPE_ROLES, ReadingOptions
from spatialpipes.units import METRES_PER, MILLIMETRES_PER, decimal_years

_MIN_LENGTH_M = 0.001
_MAX_YEARS_AHEAD = 5
_MAX_LENGTH_M = 500_000  # beyond this a stated length is a code, such as 999999


@dataclass(frozen=True)
class Inventory:
    """The tidy inventory.

    ``pipes`` has length_m, diam_mm, material and conseq, and installed and retired in decimal years.
    """

    pipes: pd.DataFrame
    covariates: pd.DataFrame
    columns: dict[str, str | None]  # the input's column for each role
    reading: dict[str, Any]  # how units, day orders and material codes were interpreted


def tidy_pipes(table: Table, lines_m: Array | None, options: ReadingOptions, findings: Findings) -> Inventory:
    """Find the inventory's columns and parse them. ``lines_m`` is the table's geometry in metres, if it has any."""
    columns = {
        role: find_column(table, role, options.columns) for role in PIPE_ROLES if role not in ("pipe_id", "break_count")
    }
    for role in ("installed", "material", "diameter"):
        if columns[role] is None and role not in options.columns:
            warn(
                f"{table.label}: no usable {role} column was found, so the model goes without it. "
                f"If there is one, name it with --column {role}=NAME."
            )
    reader = _ColumnReader(table, columns, options, findings)
    pipes = pd.DataFrame(index=table.frame.index)
    pipes["diam_mm"] = reader.diameters()
    pipes["length_m"] = reader.lengths(lines_m)
    pipes["material"] = reader.materials()
    pipes["installed"], pipes["retired"] = reader.service_dates()
    pipes["conseq"] = reader.consequences()
    names = [table.column(name, "--covariate") for name in options.covariates]
    covariates = {name: numbers_or_text(table.frame[name], decimal_comma=table.decimal_comma) for name in names}
    return Inventory(pipes, pd.DataFrame(covariates, index=pipes.index), columns, reader.reading)


class _ColumnReader:
    """Parses the column of each role, and notes in ``reading`` how it was interpreted."""

    def __init__(
        self, table: Table, columns: dict[str, str | None], options: ReadingOptions, findings: Findings
    ) -> None:
        self.table = table
        self.columns = columns
        self.options = options
        self.findings = findings
        self.reading: dict[str, Any] = {}

    def diameters(self) -> pd.Series:
        """Return the diameters in millimetres."""
        if (column := self.columns["diameter"]) is None:
            return self._all_missing()
        values, header_unit = self.table.frame[column], self._header_unit(column)
        millimetres, self.reading["diameter_unit"], in_other_unit = parse_diameters(
            values, self.options.diameter_unit, usual_unit=header_unit if header_unit in MILLIMETRES_PER else None
        )
        self._require_some(millimetres, "diameter", "a diameter")
        other = "millimetres" if self.reading["diameter_unit"] == "in" else "inches"
        self.findings.add(
            values.index[in_other_unit], f"diameter read as {other}, unlike the rest", KEPT, values[in_other_unit]
        )
        return millimetres

    def lengths(self, lines_m: Array | None) -> pd.Series:
        """Return the lengths in metres, from the lines or the length column. Each fills the other's gaps.

        The lines come first, unless the user named the column, or the lines only join end points and the column's unit
        is known. A named column that disagrees with the lines also needs ``--length-unit``.
        """
        drawn_m = self._all_missing() if lines_m is None else pd.Series(shapely.length(lines_m), self.table.frame.index)
        drawn_m = drawn_m.where(drawn_m >= _MIN_LENGTH_M)
        column = self.columns["length"]
        if column is None:
            if drawn_m.isna().all():
                raise InputError(
                    f"{self.table.label} has neither lines nor a length column. Give the line layer, or name the "
                    f"column with --column length=NAME. Its columns: {listing(self.table.frame.columns, most=40)}."
                )
            return drawn_m
        stated, units = parse_lengths(self.table.frame[column], decimal_comma=self.table.decimal_comma)
        stated, header_unit = stated.where(stated > 0), self._header_unit(column)
        unit = self.options.length_unit or (header_unit if header_unit in METRES_PER else None)
        if units.notna().any():  # convert the cells that state a unit to the column's unit
            unit = unit or units.mode()[0]
            stated *= units.map(METRES_PER).astype("float64").fillna(METRES_PER[unit]) / METRES_PER[unit]
        if drawn_m.isna().all():
            self._require_some(stated, "length", "a length")
        drawn_per_stated = (drawn_m / stated).median()
        metres_per_unit = self._metres_per_stated_unit(unit, drawn_per_stated, stated)
        # If the lines contradict the column's unit, the column is scaled to match the lines.
        disagrees = drawn_per_stated > 0 and not 0.8 < drawn_per_stated / metres_per_unit < 1.25
        stated = stated.where(stated * (drawn_per_stated if disagrees else metres_per_unit) < _MAX_LENGTH_M)
        if drawn_m.isna().all():
            self._require_some(stated, "length", "the length of a pipe")
            if stated.count() < len(stated) / 2 and "length" not in self.options.columns:
                raise InputError(
                    f"{self._column_label('length')} gives a length for only {stated.count():,} of {len(stated):,} "
                    "rows, and there are no lines. Check that this is the inventory; if so, give "
                    "--column length=NAME."
                )
        prefers_column = "length" in self.options.columns and (self.options.length_unit or not disagrees)
        if lines_m is not None and (prefers_column or (self.table.straight_lines and unit)):
            self.reading["length_from"] = "column, else geometry"
            return (stated * metres_per_unit).fillna(drawn_m)
        self.reading["length_from"] = "column" if lines_m is None else "geometry, else column"
        return drawn_m.fillna(stated * (drawn_per_stated if disagrees else metres_per_unit))

    def materials(self) -> pd.Series:
        """Return each pipe's material family."""
        if (column := self.columns["material"]) is None:
            return pd.Series(UNKNOWN, index=self.table.frame.index, dtype="str")
        values = self.table.frame[column]
        self.reading["materials"] = material_table(values, self.options.materials, self._column_label("material"))
        codes, written = pd.factorize(as_text(values))
        families = pd.array([*map(self.reading["materials"].get, written), UNKNOWN], dtype="str")[codes]
        self.findings.add(values.index[families == UNKNOWN], "material not known; counted as a class of its own", KEPT)
        return pd.Series(families, index=values.index)

    def service_dates(self) -> tuple[pd.Series, pd.Series]:
        """Return when each pipe was installed and retired, in decimal years."""
        installed, retired = self._all_missing(), self._all_missing()
        if laid := self._dates("installed"):
            # A year gives its first day, as a break in that year may be this pipe's. A decade gives its middle.
            first = laid.first.mask(laid.last - laid.first > pd.Timedelta(days=400), laid.middle + pd.Timedelta(days=2))
            installed[:] = decimal_years(first)
            self._require_some(installed, "installed", "a date or year")
            future = installed > decimal_years(date.today())
            self.findings.add(
                installed.index[future], "install date is in the future", KEPT, laid.first[future].dt.date
            )
            # A planned pipe is a few years ahead; anything further is a typing error, or a code such as 2099.
            installed = installed.mask(installed > decimal_years(date.today()) + _MAX_YEARS_AHEAD)
            if laid.century_guessed.any():
                warn(
                    f"{self._column_label('installed')}: {counted(laid.century_guessed.sum(), 'date')} with a "
                    "two-digit year were put in the last hundred years. Write four digits if any pipe is older."
                )
        if ended := self._dates("retired"):
            retired[:] = decimal_years(ended.last + pd.Timedelta(days=1))
            impossible = retired <= installed
            self.findings.add(retired.index[impossible], "retired before it was laid; taken as in service", KEPT)
            retired = retired.mask(impossible | (ended.first.dt.year <= 1900))
        return installed, retired

    def consequences(self) -> pd.Series:
        """Return the user's consequence scores. Negative ones count as unknown."""
        if (column := self.columns["consequence"]) is None:
            return self._all_missing()
        values = parse_numbers(self.table.frame[column], decimal_comma=self.table.decimal_comma)
        self._require_some(values, "consequence", "a number")
        negative = values < 0
        self.findings.add(values.index[negative], "negative consequence taken as unknown", KEPT, values[negative])
        return values.mask(negative)

    def _metres_per_stated_unit(self, unit: str | None, drawn_per_stated: float, stated: pd.Series) -> float:
        """Return the metres in one unit of the length column.

        With no ``unit``, take the one that best fits the lines. With no lines either, assume metres if that is
        plausible.
        """
        if unit is None and drawn_per_stated > 0:
            unit = min(METRES_PER, key=lambda name: abs(np.log(METRES_PER[name] / drawn_per_stated)))
        if unit is None:
            if stated.median() < 1:
                raise InputError(
                    f"{self._column_label('length')} states no unit, and its values are too small for metres. Give "
                    "--length-unit km or mi; if they are degrees, give the line layer or another --column length=NAME."
                )
            if self.reading.get("diameter_unit") == "in":
                raise InputError(
                    f"{self._column_label('length')} states no unit, and the diameters are in inches. "
                    "Give --length-unit ft or --length-unit m."
                )
            warn(f"{self._column_label('length')} states no unit and was read as metres. If not, give --length-unit.")
            unit = "m"
        self.reading["length_unit"] = unit
        return METRES_PER[unit]

    def _dates(self, role: str) -> Dates | None:
        if (column := self.columns[role]) is None:
            return None
        dates = parse_dates(self.table.frame[column], self._column_label(role), self.options.date_order)
        if dates.order:
            self.reading[f"{role}_date_order"] = dates.order
        return dates

    def _require_some(self, parsed: pd.Series, role: str, kind: str) -> None:
        """Raise an ``InputError`` if no cell of the role's column could be parsed."""
        if parsed.isna().all():
            examples = listing(self.table.frame[self.columns[role]].dropna().drop_duplicates().head(3))
            raise InputError(
                f"{self._column_label(role)} holds nothing that reads as {kind} (values: {examples}). "
                f"Name another column with --column {role}=NAME."
            )

    def _header_unit(self, column: str) -> str | None:
        """Return the unit that the row of units or the column's name states, or None."""
        return self.table.units.get(column) or unit_in_header(column)

    def _column_label(self, role: str) -> str:
        return f"{self.table.label}, column {self.columns[role]!r}"

    def _all_missing(self) -> pd.Series:
        return pd.Series(np.nan, index=self.table.frame.index)
