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
# Round numbers of a plausible shape, in no currency and from no source.
_PLACEHOLDERS = {
    50: 450, 100: 600, 150: 750, 200: 900, 250: 1050, 300: 1250, 400: 1600, 500: 2000, 600: 2400, 900: 3800,
    1200: 5500, 2000: 10_000,
}  # fmt: skip
_SAME_SIZE = 1.08  # 6 inches and 160 mm are both the 150 mm size
_USUAL_MM = 150
_PER_MANY = re.compile(r"(\b|per)(10|100|1000|000|hundred|thousand) [a-z]")  # cost_per_100_ft
_COSTS = Purpose("costs", "a file that holds only that table", ("table",), "cost|price")
_FORM = "Give one row for each size, with the columns diam_mm and cost_per_m (or diam_in and cost_per_ft)."


@dataclass(frozen=True)
class Costs:
    diam_mm: Floats  # rising
    per_m: Floats

    @property
    def are_placeholders(self) -> bool:
        return dict(zip(self.diam_mm.tolist(), self.per_m.tolist(), strict=True)) == _PLACEHOLDERS

    @property
    def basis(self) -> str:
        return "placeholder" if self.are_placeholders else "given"

    def table(self) -> pd.DataFrame:
        return pd.DataFrame({"diam_mm": self.diam_mm, "cost_per_m": self.per_m, "cost_basis": self.basis})

    def of(self, pipes: pd.DataFrame) -> Floats:
        """Each pipe's cost, at the smallest listed size that is not below its own."""
        diam_mm = pipes["diam_mm"].to_numpy(dtype=float, na_value=np.nan)
        if unknown := int(np.isnan(diam_mm).sum()):
            warn(f"With no diameter, {counted(unknown, 'pipe')} were costed as {_USUAL_MM} mm.")
        row = np.searchsorted(self.diam_mm * _SAME_SIZE, np.nan_to_num(diam_mm, nan=_USUAL_MM))
        if len(self.diam_mm) > 1 and (larger := int((row == len(self.diam_mm)).sum())):
            warn(
                f"The costs end at {self.diam_mm[-1]:g} mm, and {counted(larger, 'larger pipe')} got that size's "
                f"cost. Add rows up to {np.nanmax(diam_mm):g} mm to --costs."
            )
        return self.per_m[np.minimum(row, len(self.per_m) - 1)] * pipes["length_m"].to_numpy(dtype=float)


def read_costs(source: Any, code_page: str | None = None) -> Costs:
    if source is None:
        costs = Costs(np.array(list(_PLACEHOLDERS), dtype=float), np.array(list(_PLACEHOLDERS.values()), dtype=float))
    else:
        costs = _from_table(read_table(source, _COSTS, code_page=code_page))
    if costs.are_placeholders:
        warn(f"The costs are placeholders in no currency. Copy {COSTS_FILE}, put in your own, and give it as --costs.")
    return costs


def check_costs_stay(folder: Path, source: Any) -> None:
    if isinstance(source, Path) and source.resolve() == (folder / COSTS_FILE).resolve():
        raise InputError(f"--costs {source} is a result, and would be replaced. Save it under another name.")


def _from_table(table: Table) -> Costs:
    size = find_column(table, "diameter", {})
    priced = [name for name in table.frame.columns if name != size and unit_in_header(name) in METRES_PER]
    priced = [name for name in priced if len(priced) == 1 or {"cost", "price"} & set(words(name))]
    if size is None or len(priced) != 1:
        raise InputError(f"--costs: {table.label} has the columns {listing(table.frame.columns)}. {_FORM}")
    if _PER_MANY.search(" ".join(words(priced[0]))):
        raise InputError(
            f"--costs: {table.label}, column {priced[0]!r}, is not the cost of one unit of length. {_FORM}"
        )
    unit = unit_in_header(size)
    diam_mm = parse_diameters(table.frame[size], unit if unit in MILLIMETRES_PER else None)[0]
    per_m = parse_numbers(table.frame[priced[0]], decimal_comma=table.decimal_comma)
    per_m /= METRES_PER[unit_in_header(priced[0]) or "m"]
    for column, wrong, kind in (
        (size, diam_mm.isna() | diam_mm.duplicated(), "a diameter, each once"),
        (priced[0], ~(per_m > 0), "a plain number above 0"),
    ):
        if wrong.any():
            raise InputError(
                f"--costs: {table.label}, column {column!r}, holds {listing(table.frame[column][wrong], 3)}. "
                f"Every row needs {kind}."
            )
    order = np.argsort(diam_mm.to_numpy())
    return Costs(diam_mm.to_numpy()[order], per_m.to_numpy()[order])
