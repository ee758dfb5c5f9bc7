"""The inventory to a tidy table: one row for each pipe, in fixed units, gaps left as gaps."""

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
from spatialpipes.settings import PIPE_ROLES, Settings
from spatialpipes.units import METRES_PER, MILLIMETRES_PER, decimal_years

_SHORTEST_M = 0.001
_PLANNED_YEARS = 5
_LONGEST_M = 500_000  # beyond this a stated length is a code, such as 999999


@dataclass(frozen=True)
class Inventory:
    """``pipes`` has length_m, diam_mm, material, conseq, and installed and retired in decimal years."""

    pipes: pd.DataFrame
    covariates: pd.DataFrame
    columns: dict[str, str | None]
    reading: dict[str, Any]  # units, day orders and material codes, as understood


def tidy_pipes(table: Table, ground: Array | None, settings: Settings, findings: Findings) -> Inventory:
    """``ground`` is the table's geometry in metres."""
    columns = {
        role: find_column(table, role, settings.columns)
        for role in PIPE_ROLES
        if role not in ("pipe_id", "break_count")
    }
    for role in ("installed", "material", "diameter"):
        if columns[role] is None and role not in settings.columns:
            warn(
                f"{table.label}: no usable {role} column was found, so the model goes without it. "
                f"If there is one, name it with --column {role}=NAME."
            )
    reader = _Reader(table, columns, settings, findings)
    pipes = pd.DataFrame(index=table.frame.index)
    pipes["diam_mm"] = reader.diameters()
    pipes["length_m"] = reader.lengths(ground)
    pipes["material"] = reader.materials()
    pipes["installed"], pipes["retired"] = reader.service_dates()
    pipes["conseq"] = reader.consequences()
    names = [table.column(name, "--covariate") for name in settings.covariates]
    covariates = {name: numbers_or_text(table.frame[name], decimal_comma=table.decimal_comma) for name in names}
    return Inventory(pipes, pd.DataFrame(covariates, index=pipes.index), columns, reader.reading)


class _Reader:
    def __init__(self, table: Table, columns: dict[str, str | None], settings: Settings, findings: Findings) -> None:
        self.table = table
        self.columns = columns
        self.settings = settings
        self.findings = findings
        self.reading: dict[str, Any] = {}

    def diameters(self) -> pd.Series:
        if (column := self.columns["diameter"]) is None:
            return self._nothing()
        values, in_header = self.table.frame[column], self._unit(column)
        millimetres, self.reading["diameter_unit"], odd = parse_diameters(
            values, self.settings.diameter_unit, usual_unit=in_header if in_header in MILLIMETRES_PER else None
        )
        self._require_some(millimetres, "diameter", "a diameter")
        other = "millimetres" if self.reading["diameter_unit"] == "in" else "inches"
        self.findings.add(values.index[odd], f"diameter read as {other}, unlike the rest", KEPT, values[odd])
        return millimetres

    def lengths(self, ground: Array | None) -> pd.Series:
        drawn = self._nothing() if ground is None else pd.Series(shapely.length(ground), self.table.frame.index)
        drawn = drawn.where(drawn >= _SHORTEST_M)
        column = self.columns["length"]
        if column is None:
            if drawn.isna().all():
                raise InputError(
                    f"{self.table.label} has neither lines nor a length column. Give the line layer, or name the "
                    f"column with --column length=NAME. Its columns: {listing(self.table.frame.columns, most=40)}."
                )
            return drawn
        stated, units = parse_lengths(self.table.frame[column], decimal_comma=self.table.decimal_comma)
        stated, in_header = stated.where(stated > 0), self._unit(column)
        unit = self.settings.length_unit or (in_header if in_header in METRES_PER else None)
        if units.notna().any():  # cells that state their unit are brought to that of the rest
            unit = unit or units.mode()[0]
            stated *= units.map(METRES_PER).astype("float64").fillna(METRES_PER[unit]) / METRES_PER[unit]
        if drawn.isna().all():
            self._require_some(stated, "length", "a length")
        ratio = (drawn / stated).median()
        factor = self._metres_per_stated_unit(unit, ratio, stated)
        disagrees = ratio > 0 and not 0.8 < ratio / factor < 1.25
        stated = stated.where(stated * (ratio if disagrees else factor) < _LONGEST_M)
        if drawn.isna().all():
            self._require_some(stated, "length", "the length of a pipe")
            if stated.count() < len(stated) / 2 and "length" not in self.settings.columns:
                raise InputError(
                    f"{self._where('length')} gives a length for only {stated.count():,} of {len(stated):,} rows, and "
                    "there are no lines. Check that this is the inventory; if so, give --column length=NAME."
                )
        is_preferred = "length" in self.settings.columns and (self.settings.length_unit or not disagrees)
        if ground is not None and (is_preferred or (self.table.straight_lines and unit)):
            self.reading["length_from"] = "column, else geometry"
            return (stated * factor).fillna(drawn)
        self.reading["length_from"] = "column" if ground is None else "geometry, else column"
        return drawn.fillna(stated * (ratio if disagrees else factor))

    def materials(self) -> pd.Series:
        if (column := self.columns["material"]) is None:
            return pd.Series(UNKNOWN, index=self.table.frame.index, dtype="str")
        values = self.table.frame[column]
        self.reading["materials"] = material_table(values, self.settings.materials, self._where("material"))
        codes, written = pd.factorize(as_text(values))
        families = pd.array([*map(self.reading["materials"].get, written), UNKNOWN], dtype="str")[codes]
        self.findings.add(values.index[families == UNKNOWN], "material not known; counted as a class of its own", KEPT)
        return pd.Series(families, index=values.index)

    def service_dates(self) -> tuple[pd.Series, pd.Series]:
        installed, retired = self._nothing(), self._nothing()
        if laid := self._dates("installed"):
            # A break in the year that a pipe is known to have been laid may be its own; a decade gives its middle.
            first = laid.first.mask(laid.last - laid.first > pd.Timedelta(days=400), laid.middle + pd.Timedelta(days=2))
            installed[:] = decimal_years(first)
            self._require_some(installed, "installed", "a date or year")
            future = installed > decimal_years(date.today())
            self.findings.add(
                installed.index[future], "install date is in the future", KEPT, laid.first[future].dt.date
            )
            # A planned pipe is a few years ahead; anything further is a slip, or a code such as 2099.
            installed = installed.mask(installed > decimal_years(date.today()) + _PLANNED_YEARS)
            if laid.century_guessed.any():
                warn(
                    f"{self._where('installed')}: {counted(laid.century_guessed.sum(), 'date')} with a two-digit year "
                    "were put in the last hundred years. Write four digits if any pipe is older."
                )
        if ended := self._dates("retired"):
            retired[:] = decimal_years(ended.last + pd.Timedelta(days=1))
            impossible = retired <= installed
            self.findings.add(retired.index[impossible], "retired before it was laid; taken as in service", KEPT)
            retired = retired.mask(impossible | (ended.first.dt.year <= 1900))
        return installed, retired

    def consequences(self) -> pd.Series:
        if (column := self.columns["consequence"]) is None:
            return self._nothing()
        values = parse_numbers(self.table.frame[column], decimal_comma=self.table.decimal_comma)
        self._require_some(values, "consequence", "a number")
        negative = values < 0
        self.findings.add(values.index[negative], "negative consequence taken as unknown", KEPT, values[negative])
        return values.mask(negative)

    def _metres_per_stated_unit(self, unit: str | None, ratio_to_drawn: float, stated: pd.Series) -> float:
        if unit is None and ratio_to_drawn > 0:
            unit = min(METRES_PER, key=lambda name: abs(np.log(METRES_PER[name] / ratio_to_drawn)))
        if unit is None:
            if stated.median() < 1:
                raise InputError(
                    f"{self._where('length')} states no unit, and its values are too small for metres. Give "
                    "--length-unit km or mi; if they are degrees, give the line layer or another --column length=NAME."
                )
            if self.reading.get("diameter_unit") == "in":
                raise InputError(
                    f"{self._where('length')} states no unit, and the diameters are in inches. "
                    "Give --length-unit ft or --length-unit m."
                )
            warn(f"{self._where('length')} states no unit and was read as metres. If not, give --length-unit.")
            unit = "m"
        self.reading["length_unit"] = unit
        return METRES_PER[unit]

    def _dates(self, role: str) -> Dates | None:
        if (column := self.columns[role]) is None:
            return None
        dates = parse_dates(self.table.frame[column], self._where(role), self.settings.date_order)
        if dates.order:
            self.reading[f"{role}_date_order"] = dates.order
        return dates

    def _require_some(self, parsed: pd.Series, role: str, kind: str) -> None:
        if parsed.isna().all():
            examples = listing(self.table.frame[self.columns[role]].dropna().drop_duplicates().head(3))
            raise InputError(
                f"{self._where(role)} holds nothing that reads as {kind} (values: {examples}). "
                f"Name another column with --column {role}=NAME."
            )

    def _unit(self, column: str) -> str | None:
        return self.table.units.get(column) or unit_in_header(column)

    def _where(self, role: str) -> str:
        return f"{self.table.label}, column {self.columns[role]!r}"

    def _nothing(self) -> pd.Series:
        return pd.Series(np.nan, index=self.table.frame.index)
