"""Finds which column of a weather table holds what, by the words in ``words.toml``."""

import re
import tomllib
from collections import defaultdict
from functools import cache
from importlib.resources import files
from typing import Any

from spatialpipes.common import listing
from spatialpipes.errors import InputError
from spatialpipes.inputs import Table, as_text, words
from spatialpipes.units import MILLIMETRES_PER, unit_named

_MEANINGS = {
    "mean": "mean temperature",
    "max": "highest temperature",
    "min": "lowest temperature",
    "rain": "rain",
    "frost": "freezing degree-days",
}
# Where a table has both, the first of each pair is taken.
_PREFERRED = {"mean": ("mean", "temperature"), "rain": ("precipitation", "rain")}


@cache
def weather_words() -> dict[str, Any]:
    """Return the lists of words, which are read once."""
    return tomllib.loads((files(__package__) / "words.toml").read_text(encoding="utf-8"))


def has_word(header: str, kind: str) -> bool:
    """Return whether a header has a word of the named list."""
    return not set(words(header)).isdisjoint(weather_words()[kind])


def reading_columns(table: Table) -> dict[str, str]:
    """Return the columns of ``mean``, ``max``, ``min``, ``rain`` and ``frost``, as far as the table has them."""
    by_kind = defaultdict(list)
    for name, values in table.frame.items():
        if (kind := _kind_of(name)) and as_text(values).notna().any():
            by_kind[kind].append(name)
    columns: dict[str, str] = {}
    for role, meaning in _MEANINGS.items():
        names = next((by_kind[kind] for kind in _PREFERRED.get(role, (role,)) if by_kind[kind]), [])
        # One reading may be given in two units.
        if len({_without_units(name) for name in names}) > 1:
            raise InputError(f"{table.label}: {listing(names)} could each be the {meaning}. Keep only one of them.")
        columns |= {role: names[0]} if names else {}
    if "mean" not in columns and not {"max", "min"} <= columns.keys():
        raise InputError(
            f"{table.label} has no column of temperatures. Name one mean_temp, or two max_temp and min_temp. "
            f"Its columns: {listing(table.frame.columns, most=40)}."
        )
    return columns


def stated_units(table: Table, column: str) -> set[str]:
    """Return which of celsius, fahrenheit, tenths, mm, cm and in the header names, or the row of units below it."""
    text = f"{column} {table.units.get(column, '')}"
    found = words(text)
    stated = {unit for unit, spellings in weather_words()["units"].items() if not set(found).isdisjoint(spellings)}
    # "in" is a unit only at the end, and not in "rain in mm".
    lengths = [unit for word in found if (unit := unit_named(word)) in MILLIMETRES_PER and unit != "m"]
    stated |= set(lengths[-1:]) - (set() if found[-1] == "in" or "in" not in found else {"in"})
    return stated | ({"tenths"} if re.search(r"0[.,]1(?![0-9])|1/10(?![0-9])", text) else set())


def _kind_of(header: str) -> str | None:
    def has(*kinds: str) -> bool:
        return all(has_word(header, kind) for kind in kinds)

    if has("remarks"):
        return None
    if has("freezing_degree_days") or has("freezing", "degree_days"):
        return "frost"
    if has("others"):
        return None
    if kind := next(filter(has, ("precipitation", "rain")), None):
        return None if has("max") else kind
    # A lone "Max" is a temperature. "Mean Max Temp" is a maximum, so the mean comes last.
    is_temperature = has("temperature") or len(_without_units(header)) == 1
    for kind in ("max", "min", "mean"):
        if has(f"{kind}_temperature") or (has(kind) and is_temperature):
            return kind
    return "temperature" if has("temperature") else None


def _without_units(header: str) -> tuple[str, ...]:
    units = {"deg", *(word for spellings in weather_words()["units"].values() for word in spellings)}
    return tuple(word for word in words(header) if word not in units and not unit_named(word))
