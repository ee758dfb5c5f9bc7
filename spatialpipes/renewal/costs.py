"""What a metre of new main costs, by diameter."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from spatialpipes.common import counted, listing, warn
from spatialpipes.errors import InputError
from spatialpipes.inputs import (
    Purpose,
    Table,
    find_column,
    parse_diameters,
    parse_numbers,
    read_table,
    unit_in_header,
    words,
)
from spatialpipes.numerics import Floats
from spatialpipes.units import METRES_PER, MILLIMETRES_PER

COSTS_FILE = "costs_used.csv"
# Cost per metre by diameter in mm. These are plausible round numbers, in no currency and from no source.
_PLACEHOLDERS = {
    50: 450, 100: 600, 150: 750, 200: 900, 250: 1050, 300: 1250, 400: 1600, 500: 2000, 600: 2400, 900: 3800,
    1200: 5500, 2000: 10_000,
}  # fmt: skip
_SIZE_TOLERANCE = 1.08  # With this factor, 6 inches and 160 mm both count as the 150 mm size.
_DEFAULT_DIAMETER_MM = 150
_PER_MANY_UNITS = re.compile(r"(\b|per)(10|100|1000|000|hundred|thousand) [a-z]")  # as in cost_per_100_ft
_COSTS = Purpose("costs", "a file that holds only that table", ("table",), "cost|price")
_FORMAT_HINT = "Give one row for each size, with the columns diam_mm and cost_per_m (or diam_in and cost_per_ft)."


@dataclass(frozen=True)
class Costs:
    """The cost of a metre of new main for each listed diameter."""

    diam_mm: Floats  # in rising order
    per_m: Floats

    @property
    def are_placeholders(self) -> bool:
        return dict(zip(self.diam_mm.tolist(), self.per_m.tolist(), strict=True)) == _PLACEHOLDERS

    @property
    def basis(self) -> str:
        """Return the ``cost_basis`` that marks the results: placeholder or given."""
        return "placeholder" if self.are_placeholders else "given"

    def table(self) -> pd.DataFrame:
        """Return the costs as a table that can be edited and given as --costs."""
        return pd.DataFrame({"diam_mm": self.diam_mm, "cost_per_m": self.per_m, "cost_basis": self.basis})

    def of(self, pipes: pd.DataFrame) -> Floats:
        """Return the cost of renewing each pipe, at the smallest listed size that is not below its own."""
        diam_mm = pipes["diam_mm"].to_numpy(dtype=float, na_value=np.nan)
        if unknown := int(np.isnan(diam_mm).sum()):
            warn(f"With no diameter, {counted(unknown, 'pipe')} were costed as {_DEFAULT_DIAMETER_MM} mm.")
        row = np.searchsorted(self.diam_mm * _SIZE_TOLERANCE, np.nan_to_num(diam_mm, nan=_DEFAULT_DIAMETER_MM))
        larger = int((row == len(self.diam_mm)).sum())
        if larger and len(self.diam_mm) > 1:
            warn(
                f"The costs end at {self.diam_mm[-1]:g} mm, and {counted(larger, 'larger pipe')} got that size's "
                f"cost. Add rows up to {np.nanmax(diam_mm):g} mm to --costs."
            )
        return self.per_m[np.minimum(row, len(self.per_m) - 1)] * pipes["length_m"].to_numpy(dtype=float)


def read_costs(source: Any, code_page: str | None = None) -> Costs:
    """Read a table of unit costs. Without a ``source``, return the placeholders with a warning."""
    if source is None:
        costs = Costs(np.array(list(_PLACEHOLDERS), dtype=float), np.array(list(_PLACEHOLDERS.values()), dtype=float))
    else:
        costs = _from_table(read_table(source, _COSTS, code_page=code_page))
    if costs.are_placeholders:
        warn(f"The costs are placeholders in no currency. Copy {COSTS_FILE}, put in your own, and give it as --costs.")
    return costs


def check_costs_not_overwritten(folder: Path, source: Any) -> None:
    """Raise an error if the user's table of costs is the file that the results in ``folder`` would replace."""
    if isinstance(source, Path) and source.resolve() == (folder / COSTS_FILE).resolve():
        raise InputError(f"--costs {source} is a result, and would be replaced. Save it under another name.")


def _from_table(table: Table) -> Costs:
    diameter_column, cost_column = _find_columns(table)
    unit = unit_in_header(diameter_column)
    diam_mm = parse_diameters(table.frame[diameter_column], unit if unit in MILLIMETRES_PER else None)[0]
    per_m = parse_numbers(table.frame[cost_column], decimal_comma=table.decimal_comma)
    per_m /= METRES_PER[unit_in_header(cost_column) or "m"]
    for column, invalid, requirement in (
        (diameter_column, diam_mm.isna() | diam_mm.duplicated(), "a diameter, each once"),
        (cost_column, ~(per_m > 0), "a plain number above 0"),
    ):
        if invalid.any():
            raise InputError(
                f"--costs: {table.label}, column {column!r}, holds {listing(table.frame[column][invalid], 3)}. "
                f"Every row needs {requirement}."
            )
    order = np.argsort(diam_mm.to_numpy())
    return Costs(diam_mm.to_numpy()[order], per_m.to_numpy()[order])


def _find_columns(table: Table) -> tuple[str, str]:
    """Return the column of diameters, and the column of costs, whose header must name a unit of length."""
    diameter = find_column(table, "diameter", {})
    candidates = [name for name in table.frame.columns if name != diameter and unit_in_header(name) in METRES_PER]
    if len(candidates) > 1:
        candidates = [name for name in candidates if {"cost", "price"} & set(words(name))]
    if diameter is None or len(candidates) != 1:
        raise InputError(f"--costs: {table.label} has the columns {listing(table.frame.columns)}. {_FORMAT_HINT}")
    cost = candidates[0]
    if _PER_MANY_UNITS.search(" ".join(words(cost))):
        raise InputError(
            f"--costs: {table.label}, column {cost!r}, is not the cost of one unit of length. {_FORMAT_HINT}"
        )
    return diameter, cost
