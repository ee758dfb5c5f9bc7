"""What a metre of new main costs, by diameter and by surface or road class."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from spatialpipes.common import counted, listing, suggestion, warn
from spatialpipes.errors import InputError
from spatialpipes.inputs import (
    Purpose,
    Table,
    as_text,
    find_column,
    map_distinct,
    parse_diameters,
    parse_numbers,
    read_table,
    unaccented,
    unit_in_header,
    words,
)
from spatialpipes.network import Network
from spatialpipes.numerics import Floats, Ints
from spatialpipes.settings import money
from spatialpipes.units import METRES_PER, MILLIMETRES_PER

COSTS_FILE = "costs_used.csv"
# Cost per metre by diameter in mm. These are plausible round numbers, in no currency and from no source.
_PLACEHOLDERS = {
    50: 450, 100: 600, 150: 750, 200: 900, 250: 1050, 300: 1250, 400: 1600, 500: 2000, 600: 2400, 900: 3800,
    1200: 5500, 2000: 10_000,
}  # fmt: skip
_SIZE_TOLERANCE = 1.08  # With this factor, 6 inches and 160 mm both count as the 150 mm size.
_DEFAULT_DIAMETER_MM = 150
_OTHER = "other"  # the class of the rows that serve every class without its own
_PER_MANY_UNITS = re.compile(r"(\b|per)(10|100|1000|000|hundred|thousand) [a-z]")  # as in cost_per_100_ft
_COSTS = Purpose("costs", "a file that holds only that table", ("table",), "cost|price")
_FORMAT_HINT = "Give one row for each size, with the columns diam_mm and cost_per_m (or diam_in and cost_per_ft)."


@dataclass(frozen=True)
class Costs:
    """The cost of a metre of new main for each listed diameter, and perhaps for each class of surface or road."""

    diam_mm: Floats  # in rising order
    per_m: Floats
    # Where diameters repeat, the columns that tell their rows apart. The one that the pipes have too is the class.
    classes: pd.DataFrame = field(default_factory=pd.DataFrame)
    notes: tuple[str, ...] = ()  # where no diameter repeats, the headers of the other columns

    @property
    def are_placeholders(self) -> bool:
        return list(zip(self.diam_mm.tolist(), self.per_m.tolist(), strict=True)) == list(_PLACEHOLDERS.items())

    @property
    def basis(self) -> str:
        """Return the ``cost_basis`` that marks the results: placeholder or given."""
        return "placeholder" if self.are_placeholders else "given"

    def table(self) -> pd.DataFrame:
        """Return the costs as a table that can be edited and given as --costs."""
        classes = {name: values.fillna(_OTHER) for name, values in self.classes.items()}
        return pd.DataFrame({"diam_mm": self.diam_mm, **classes, "cost_per_m": self.per_m, "cost_basis": self.basis})

    def of(self, pipes: pd.DataFrame, attributes: Table | None = None) -> Floats:
        """Return the cost of renewing each pipe, at the smallest size listed for its class that is not below its own.

        ``attributes`` has the field that holds the class, in rows with the labels of ``pipes``.
        """
        diam_mm = pipes["diam_mm"].to_numpy(dtype=float, na_value=np.nan)
        if unknown := int(np.isnan(diam_mm).sum()):
            warn(f"With no diameter, {counted(unknown, 'pipe')} were costed as {_DEFAULT_DIAMETER_MM} mm.")
        diam_mm = np.nan_to_num(diam_mm, nan=_DEFAULT_DIAMETER_MM)
        if self.classes.empty:
            if unused := _fields_among(self.notes, attributes):
                warn(f"--costs lists each diameter once, so its column {listing(unused)} does not change any cost.")
            rows = self._rows_by_size(diam_mm, np.arange(len(self.diam_mm)), "The costs")
        else:
            column, values = self._classes_of(pipes, attributes)
            rows = self._rows_by_class(diam_mm, column, values)
        return self.per_m[rows] * pipes["length_m"].to_numpy(dtype=float)

    def _rows_by_size(self, diam_mm: Floats, rows: Ints, subject: str) -> Ints:
        """Return which of ``rows`` each diameter takes."""
        sizes = self.diam_mm[rows]
        position = np.searchsorted(sizes * _SIZE_TOLERANCE, diam_mm)
        larger = int((position == len(rows)).sum())
        if larger and self.diam_mm[0] < self.diam_mm[-1]:
            warn(
                f"{subject} end at {sizes[-1]:g} mm, and {counted(larger, 'larger pipe')} got that size's "
                f"cost. Add rows up to {diam_mm.max():g} mm to --costs."
            )
        return rows[np.minimum(position, len(rows) - 1)]

    def _classes_of(self, pipes: pd.DataFrame, attributes: Table | None) -> tuple[str, pd.Series]:
        """Return the table's column of classes, and each pipe's value in the field of that name."""
        fields = [] if attributes is None else list(attributes.frame.columns)
        shared = _fields_among(self.classes.columns, attributes)
        if len(shared) > 1:
            raise InputError(f"--costs: the pipes have each of the fields {listing(shared)}. Keep one in the table.")
        if attributes is None or not shared:
            raise InputError(
                f"--costs lists a diameter more than once, and the pipes have no field {listing(self.classes)} to "
                f"choose the row by. Name that column as a field of the pipes or of an overlay. "
                + (suggestion(self.classes.columns[0], fields) if fields else "")
            )
        return shared[0], as_text(attributes.frame[attributes.column(shared[0], "--costs")].loc[pipes.index])

    def _rows_by_class(self, diam_mm: Floats, column: str, values: pd.Series) -> Ints:
        """Return the row that each pipe takes: its class's own for its size, or else the default for that size."""
        listed, of_pipes = _class_keys(self.classes[column]), _class_keys(values)
        is_default, is_listed = (listed == "").to_numpy(), of_pipes.isin(listed).to_numpy()
        if not is_default.any() and not is_listed.all():
            lacking = values[~is_listed].fillna("(blank)").value_counts()
            raise InputError(
                f"--costs has no row for the {column} {listing(lacking.index)} of {counted(lacking.sum(), 'pipe')}. "
                f"Add rows for each, or rows with the {column} {_OTHER!r} for all the rest."
            )
        if len(unused := self.classes[column][~is_default & ~listed.isin(of_pipes.unique())].unique()):
            warn(
                f"--costs has rows for the {column} {listing(unused)}, which no pipe has. Check the spelling: the "
                f"pipes have {listing(values.value_counts().index)}."
            )
        rows, of_pipes = np.zeros(len(values), dtype=int), of_pipes.where(is_listed, "")
        for key, members in of_pipes.groupby(of_pipes.to_numpy()).indices.items():
            is_own = (listed == key).to_numpy()
            name = self.classes[column][is_own].fillna(_OTHER).iloc[0]
            offered = np.flatnonzero(is_own | (is_default & ~np.isin(self.diam_mm, self.diam_mm[is_own])))
            rows[members] = self._rows_by_size(diam_mm[members], offered, f"The costs for the {column} {name!r}")
            if by_default := int((~is_own[rows[members]]).sum()):
                warn(
                    f"--costs has no row for the size of {counted(by_default, 'pipe')} with the {column} {name!r}, "
                    f"so the cost for {_OTHER!r} was used."
                )
        return rows


def read_costs(source: Any, code_page: str | None = None) -> Costs:
    """Read a table of unit costs. Without a ``source``, return the placeholders with a warning."""
    if source is None:
        costs = Costs(np.array(list(_PLACEHOLDERS), dtype=float), np.array(list(_PLACEHOLDERS.values()), dtype=float))
    else:
        costs = _from_table(read_table(source, _COSTS, code_page=code_page))
    if costs.are_placeholders:
        warn(f"The costs are placeholders in no currency. Copy {COSTS_FILE}, put in your own, and give it as --costs.")
    return costs


def cost_fields(network: Network) -> Table:
    """Return the fields of a network's pipes that may hold their class, under the names that a run gives them."""
    ours, theirs = network.pipes[["pipe_id", "material", "inst_year"]], network.provenance.pipe_columns
    overlays = network.covariates.drop(columns=theirs.columns, errors="ignore")
    theirs = theirs.rename(columns=lambda name: f"src_{name}" if name.casefold() in ours else name)
    return Table(ours.join(overlays.drop(columns=ours.columns, errors="ignore")).join(theirs), None, "the pipes")


def check_costs_not_overwritten(folder: Path, source: Any) -> None:
    """Raise an error if the user's table of costs is the file that the results in ``folder`` would replace."""
    if isinstance(source, Path) and source.resolve() == (folder / COSTS_FILE).resolve():
        raise InputError(f"--costs {source} is a result, and would be replaced. Save it under another name.")


def _from_table(table: Table) -> Costs:
    diameter_column, cost_column = _find_columns(table)
    unit = unit_in_header(diameter_column)
    diam_mm = parse_diameters(table.frame[diameter_column], unit if unit in MILLIMETRES_PER else None)[0]
    others = table.frame.drop(columns=[diameter_column, cost_column])
    classes = _class_columns(others, diam_mm)
    per_m = _amounts(table, cost_column, by_class=not classes.empty) / METRES_PER[unit_in_header(cost_column) or "m"]
    once = "a diameter, each once, or once for each class in one more column"
    for column, invalid, requirement in (
        (diameter_column, diam_mm.isna() | (diam_mm.duplicated() & classes.empty), once),
        (cost_column, ~(per_m > 0), "a plain number above 0, or an amount like $1,250"),
    ):
        if invalid.any():
            raise InputError(
                f"--costs: {table.label}, column {column!r}, holds {listing(table.frame[column][invalid], 3)}. "
                f"Every row needs {requirement}."
            )
    order = np.argsort(diam_mm.to_numpy(), kind="stable")
    notes = tuple(others.columns) if classes.empty else ()
    return Costs(diam_mm.to_numpy()[order], per_m.to_numpy()[order], classes.iloc[order].reset_index(drop=True), notes)


def _class_columns(others: pd.DataFrame, diam_mm: pd.Series) -> pd.DataFrame:
    """Return the columns that tell apart the rows of one diameter. Where none repeats, all others are mere notes."""
    texts = {name: as_text(values) for name, values in others.items()} if diam_mm.duplicated().any() else {}
    telling = {
        name: text
        for name, text in texts.items()
        if not pd.DataFrame({"size": diam_mm, "class": _class_keys(text)}).duplicated().any()
    }
    return pd.DataFrame(telling, index=others.index)


def _class_keys(text: pd.Series) -> pd.Series:
    """Return classes in one spelling, with an empty text for the default."""

    def key(value: str) -> str:
        plain = " ".join(unaccented(value).casefold().split())
        return "" if plain == _OTHER else re.sub(r"^0*([0-9]+)(?:[.,]0+)?$", r"\1", plain)

    return map_distinct(text, key).fillna("").astype("str")


def _fields_among(headers: Iterable[str], attributes: Table | None) -> list[str]:
    """Return the headers that name a field of the pipes, whatever their case and spacing."""
    fields = set() if attributes is None else {"".join(words(name)) for name in attributes.frame.columns}
    return [header for header in headers if "".join(words(header)) in fields]


def _amounts(table: Table, column: str, *, by_class: bool) -> pd.Series:
    """Return a column of costs, with NaN where a cell is no amount."""
    numbers = parse_numbers(table.frame[column], decimal_comma=table.decimal_comma)
    if pd.api.types.is_numeric_dtype(table.frame[column]):
        return numbers
    text = as_text(table.frame[column])
    # An m after a cost is likelier a metre than a million.
    is_typed = numbers.isna() & text.str.fullmatch(".*[^mM]")
    if by_class or is_typed.any():
        is_typed |= text.str.fullmatch("[1-9][0-9]{0,2},[0-9]{3}")
    for row, cell in text[is_typed].items():
        try:
            numbers[row] = money(cell)
        except InputError as error:
            raise InputError(f"--costs: {table.label}, column {column!r}, holds {listing([cell])}. {error}") from None
    if (is_tiny := text.str.fullmatch("[1-9][0-9]?[.,][0-9]{3}") & (numbers < 100)).any():
        warn(
            f"--costs: {table.label}, column {column!r}: {text[is_tiny].iloc[0]!r} was read as "
            f"{numbers[is_tiny].iloc[0]:g}. If the mark groups thousands, write the costs without it."
        )
    return numbers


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
