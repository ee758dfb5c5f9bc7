"""Turns the inventory into a tidy table with one row for each pipe, in fixed units. Missing values stay missing."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import pandas as pd

from spatialpipes.common import counted, listing, warn
from spatialpipes.inputs.columns.codes import described
from spatialpipes.inputs.columns.column_reader import ColumnReader
from spatialpipes.inputs.columns.diameters import Diameters, look_like_keys, parse_diameters
from spatialpipes.inputs.columns.examples import class_examples, range_examples, role_summary
from spatialpipes.inputs.columns.lengths import read_lengths
from spatialpipes.inputs.columns.materials import FAMILIES, UNKNOWN, read_materials
from spatialpipes.inputs.columns.placeholders import placeholder_scores
from spatialpipes.inputs.columns.rehabilitation_dates import read_rehabilitated
from spatialpipes.inputs.columns.service_dates import read_installed, read_retired
from spatialpipes.inputs.findings import KEPT, Findings
from spatialpipes.inputs.numbers import numbers_or_text, parse_numbers
from spatialpipes.inputs.table import Table
from spatialpipes.inputs.vocabulary import CUT_LENGTH, read_header
from spatialpipes.numerics import Array
from spatialpipes.settings import PIPE_ROLES, ReadingOptions
from spatialpipes.units import MILLIMETRES_PER

_UNIT_NAMES = {"mm": "millimetres", "cm": "centimetres", "m": "metres", "in": "inches"}


@dataclass(frozen=True)
class Inventory:
    """The tidy inventory.

    ``pipes`` has length_m, diam_mm, material and conseq, and installed, retired and rehabilitated in decimal years.
    """

    pipes: pd.DataFrame
    covariates: pd.DataFrame
    roles: dict[str, dict[str, Any]]  # the column of each role, with examples
    reading: dict[str, Any]  # how units, day orders and material codes were interpreted


def tidy_pipes(
    table: Table,
    lines_m: Array | None,
    options: ReadingOptions,
    findings: Findings,
    last_year_of_records: Callable[[], int],
) -> Inventory:
    """Find the inventory's columns and parse them. ``lines_m`` is the table's geometry in metres, if it has any."""
    reader = ColumnReader(table, options, findings)
    pipes = pd.DataFrame(index=table.frame.index)
    pipes["diam_mm"] = _diameters(reader)
    pipes["length_m"] = read_lengths(reader, lines_m)
    pipes["material"] = reader.known["material"] = _materials(reader)
    pipes["installed"] = read_installed(reader, pipes["material"], last_year_of_records)
    pipes["retired"] = read_retired(reader, pipes["installed"])
    pipes["rehabilitated"] = read_rehabilitated(reader, pipes["installed"], pipes["retired"])
    pipes["conseq"] = _consequences(reader)
    names = [table.column(name, "--covariate") for name in options.covariates]
    shown = table.as_shown()
    covariates = {name: numbers_or_text(shown[name], decimal_comma=table.decimal_comma) for name in names}
    roles = {
        role: role_summary(reader.choices[role], reader.examples.get(role))
        for role in PIPE_ROLES
        if role in reader.choices
    }
    return Inventory(pipes, pd.DataFrame(covariates, index=pipes.index), roles, reader.reading)


def _diameters(reader: ColumnReader) -> pd.Series:
    """Return the diameters in millimetres."""
    if (column := reader.choose("diameter")) is None:
        if not reader.choices["diameter"].named:
            _warn_of_keys(reader, [name for name in reader.table.frame if read_header(name).has("diameter")])
        return reader.all_missing()
    given, header_unit = reader.table.frame[column], reader.header_unit(column)
    header_unit = header_unit if header_unit in MILLIMETRES_PER else None
    # A code's description is its size, unless it is only a word, such as "Other".
    diameters = parse_diameters(described(reader.table, column), reader.options.diameter_unit, header_unit=header_unit)
    if diameters.millimetres.isna().all():
        diameters = parse_diameters(given, reader.options.diameter_unit, header_unit=header_unit)
    reader.require_some(diameters.millimetres, "diameter", "a diameter")
    reader.reading["diameter_unit"] = diameters.unit
    reader.examples["diameter"] = range_examples(given, diameters.millimetres, "{:,g} mm".format)
    if reader.options.diameter_unit is None:
        is_cut = len(column) == CUT_LENGTH and header_unit == "m" and diameters.unit == "mm"
        _warn_of_units(reader, given, diameters, None if is_cut else header_unit)
    if not reader.choices["diameter"].named and read_header(column).has("width"):
        warn(f"{reader.label('diameter')} was taken as the diameter. If it is not, give --column diameter=.")
    if reader.choices["diameter"].named and column not in reader.table.descriptions:
        _warn_of_keys(reader, [column])
    return diameters.millimetres


def _warn_of_keys(reader: ColumnReader, columns: list[str]) -> None:
    for column in columns:
        if look_like_keys(reader.table.frame[column], named_as_key=read_header(column).has("id")):
            warn(
                f"{reader.table.label}, column {column!r}, looks like the keys of a table of sizes, and not like "
                "diameters. Join the sizes to the inventory."
            )


def _warn_of_units(reader: ColumnReader, given: pd.Series, diameters: Diameters, header_unit: str | None) -> None:
    """Warn of a unit that is in doubt or contradicts the header, and of sizes that were read in another."""
    where, unit = reader.label("diameter"), _UNIT_NAMES[diameters.unit]
    if header_unit not in (None, diameters.unit):
        warn(f"{where} was read as {unit}, as its sizes do not fit {header_unit}. If not, give --diameter-unit.")
    elif diameters.rival_unit or (diameters.unit == "cm" and header_unit is None):
        rival = f", but could be {_UNIT_NAMES[diameters.rival_unit]}" if diameters.rival_unit else ""
        warn(f"{where} states no unit. It was read as {unit}{rival}. To settle it, give --diameter-unit.")
    exceptions = given[diameters.in_other_unit]
    if len(exceptions):
        other = _UNIT_NAMES["mm" if diameters.unit == "in" else "in"]
        reader.findings.add(exceptions.index, f"diameter read as {other}, unlike the rest", KEPT, exceptions)
        sizes = listing(exceptions.value_counts().index, 5)
        warn(
            f"{where} was read as {unit}, but as {other} for {counted(len(exceptions), 'pipe')} whose size fits only "
            f"those ({sizes}). To read all alike, give --diameter-unit."
        )


def _materials(reader: ColumnReader) -> pd.Series:
    """Return each pipe's material family."""
    if (column := reader.choose("material")) is None:
        return pd.Series(UNKNOWN, index=reader.table.frame.index, dtype="str")
    where = reader.label("material")
    families, reader.reading["materials"] = read_materials(reader.table, column, reader.options.materials, where)
    reader.examples["material"] = class_examples(reader.table.frame[column], families)
    families = families.fillna(UNKNOWN)
    reader.findings.add(families.index[families == UNKNOWN], "material not known; counted as a class of its own", KEPT)
    numbers = [code for code, family in reader.reading["materials"].items() if family.isdigit()]
    if len(numbers) > sum(family in FAMILIES for family in reader.reading["materials"].values()):
        warn(
            f"{where} holds numbers ({listing(numbers, 5)}), and each is a class of its own. Say what they stand for, "
            f"like --material {numbers[0]}=CI."
        )
    return families


def _consequences(reader: ColumnReader) -> pd.Series:
    """Return the user's consequence scores, missing where they are placeholders."""
    if (column := reader.choose("consequence")) is None:
        return reader.all_missing()
    given = reader.table.frame[column]
    scores = parse_numbers(given, decimal_comma=reader.table.decimal_comma)
    reader.require_some(scores, "consequence", "a number")
    unknown = placeholder_scores(scores)
    for rows, reason in (
        (scores < 0, "negative consequence"),
        (unknown & (scores >= 0), "placeholder for a consequence"),
    ):
        reader.findings.add(scores.index[rows], f"{reason} taken as unknown", KEPT, scores[rows])
    if unknown.any():
        warn(
            f"{reader.label('consequence')}: {listing(given[unknown].value_counts().index, 5)}, on "
            f"{counted(unknown.sum(), 'pipe')}, was taken as unknown, so they have no risk. If it is the lowest "
            "score, let the scale begin at 1."
        )
    reader.examples["consequence"] = range_examples(given, scores.mask(unknown), "{:g}".format)
    return scores.mask(unknown)
