"""Loads the vocabulary's files, and merges the languages."""

import tomllib
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache
from importlib.resources import files
from importlib.resources.abc import Traversable
from typing import Any

WordLists = Mapping[str, list[str]]
_MATERIAL_WORDS = ("linings", "coatings", "with", "inside")


@dataclass(frozen=True)
class DoubtfulCode:
    """A material code that means ``family`` in one language, and something else in the others."""

    code: str
    family: str
    signs: list[str]  # values that show a column to be in that language
    weak_signs: list[str] = field(default_factory=list)  # values that other languages have borrowed
    only_code: bool = False  # a column that uses it so has no other value for the family


@dataclass(frozen=True)
class Schema:
    """A data model that many utilities share."""

    signature: list[str]  # a table that has two of these headers is in the schema
    columns: WordLists = field(default_factory=dict)  # the headers of each role
    codes: Mapping[str, Mapping[str, str]] = field(default_factory=dict)  # by header, what each code stands for
    pipes_only: list[str] = field(default_factory=list)  # the headers whose codes differ in other layers


@dataclass(frozen=True)
class Vocabulary:
    """The words of all languages together."""

    headers: WordLists  # by meaning
    place_headers: WordLists  # by meaning, for streets and nodes
    asset_headers: WordLists  # by meaning, for valves, customers and sources
    kinds: WordLists  # of valves and sources, and of their states
    positions: WordLists  # of a valve
    addresses: WordLists  # by the part that they play in an address
    statuses: WordLists  # by kind
    layers: WordLists  # parts of the names of layers, by what they hold
    unknown_ids: list[str]
    material_codes: WordLists  # this and the next two are by family
    material_names: WordLists
    loose_material_names: WordLists
    material_words: WordLists  # by kind
    doubtful_codes: list[DoubtfulCode]
    families: Mapping[str, Mapping[str, Any]]
    sizes: Mapping[str, Mapping[str, list[float]]]  # by unit and frequency
    schemas: list[Schema]


@cache
def vocabulary() -> Vocabulary:
    """Return the vocabulary, which is read once."""
    folder = files(__package__)
    languages = _read_all(folder / "languages")
    materials = [language.get("materials", {}) for language in languages]
    return Vocabulary(
        headers=_merged(language.get("headers", {}) for language in languages),
        place_headers=_merged(language.get("place_headers", {}) for language in languages),
        asset_headers=_merged(language.get("asset_headers", {}) for language in languages),
        kinds=_merged(language.get("kinds", {}) for language in languages),
        positions=_merged(language.get("positions", {}) for language in languages),
        addresses=_merged(language.get("addresses", {}) for language in languages),
        statuses=_merged(language.get("statuses", {}) for language in languages),
        layers=_merged(language.get("layers", {}) for language in languages),
        unknown_ids=_merged(language.get("ids", {}) for language in languages)["unknown"],
        material_codes=_merged(each.get("codes", {}) for each in materials),
        material_names=_merged(each.get("names", {}) for each in materials),
        loose_material_names=_merged(each.get("loose_names", {}) for each in materials),
        material_words=_merged({kind: each.get(kind, []) for kind in _MATERIAL_WORDS} for each in materials),
        doubtful_codes=[DoubtfulCode(**entry) for each in materials for entry in each.get("doubtful", [])],
        families=_read(folder / "families.toml"),
        sizes=_read(folder / "sizes.toml"),
        schemas=[Schema(**content) for content in _read_all(folder / "schemas")],
    )


def _read(file: Traversable) -> dict[str, Any]:
    return tomllib.loads(file.read_text(encoding="utf-8"))


def _read_all(folder: Traversable) -> list[dict[str, Any]]:
    return [_read(file) for file in sorted(folder.iterdir(), key=lambda file: file.name) if file.name.endswith(".toml")]


def _merged(tables: Iterable[WordLists]) -> WordLists:
    merged: dict[str, list[str]] = defaultdict(list)
    for table in tables:
        for key, entries in table.items():
            merged[key] += entries
    return dict(merged)
