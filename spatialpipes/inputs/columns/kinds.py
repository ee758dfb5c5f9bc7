"""Tells what each row of valves, customers, sources or pipes is, from the columns that hold a few classes."""

import re
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from functools import cache, partial

import pandas as pd

from spatialpipes.inputs.cells import words
from spatialpipes.inputs.columns.roles import Column
from spatialpipes.inputs.columns.statuses import OTHER_SUBJECTS, OUT_OF_SERVICE, SEWERS, answers_that_show, shows
from spatialpipes.inputs.table import Table
from spatialpipes.inputs.vocabulary import any_of, plain, read_asset_header, read_header, vocabulary

_MAX_CLASSES = 150
_NOUNS = ("valve", "customer", "source", "pipe", "asset", "network")
_TELLS_OF_THE_ROW = ("type", "status", "in_service", "retired", "position")
_VALVE_KINDS = ("air", "drain", "hydrant", "service")  # the first that fits a value is taken


@dataclass(frozen=True)
class Sighting:
    """The rows that one column shows to be of one kind."""

    kind: str
    column: str
    values: pd.Series  # of those rows, as text
    is_plain: bool  # the header says that the column holds the row's own type or status


@dataclass(frozen=True)
class _Classes:
    """A column with few distinct values."""

    column: Column
    names: list[str]
    is_plain: bool

    def sightings(self, kind_of: Callable[[str], str | None]) -> Iterator[Sighting]:
        """Yield the rows of each kind, given the kind of a value. A column that is in doubt must tell rows apart."""
        kinds = {name: kind_of(name) for name in self.names}
        for kind in sorted(set(filter(None, kinds.values()))):
            values = self.column.text[self.column.text.isin([name for name in kinds if kinds[name] == kind])]
            if self.is_plain or len(values) < len(self.column.text):
                yield Sighting(kind, self.column.name, values, self.is_plain)

    @property
    def is_type(self) -> bool:
        return self.is_plain and read_asset_header(self.column.name).has("type")

    def has(self, kind: str) -> bool:
        return any(_says(_spaced(name), kind) for name in self.names)


def valve_kinds(table: Table) -> list[Sighting]:
    """Return the ``air``, ``drain``, ``hydrant`` and ``service`` valves, and the fittings that are ``no_valve``."""
    return [each for classes in _class_columns(table) for each in classes.sightings(partial(_valve_kind, classes))]


def source_kinds(table: Table) -> list[Sighting]:
    """Return the rows that are a ``supply``, that are ``no_supply``, and that are ``unclear``.

    A column of types is heeded if it names either of the first two, and any other column if it names both.
    """

    def kind_of(name: str) -> str:
        return next((kind for kind in ("supply", "no_supply") if _says(_spaced(name), kind)), "unclear")

    telling = [
        classes
        for classes in _class_columns(table)
        if len(set(map(kind_of, classes.names)) - {"unclear"}) >= (1 if classes.is_type else 2)
    ]
    return [each for classes in telling for each in classes.sightings(kind_of)]


def rows_out_of_service(table: Table, *, closed_is_idle: bool) -> list[Sighting]:
    """Return the rows that are ``gone`` or not yet built, those that are ``idle``, and those that are ``virtual``.

    A closed account or well is idle, but a closed valve is at work.
    """
    return list(_statuses(list(_class_columns(table)), closed_is_idle))


def dry_pipes(table: Table) -> list[Sighting]:
    """Return the pipes that carry no drinking water. A virtual pipe stands for a real connection, so it does."""
    columns = list(_class_columns(table))
    found = [each for each in _statuses(columns, closed_is_idle=False) if each.kind != "virtual"]
    for classes in columns:
        found += classes.sightings(lambda name: "sewer" if shows(_spaced(name), SEWERS) else None)
    return [each for each in found if len(each.values) < len(table.frame)]


def unknown_statuses(table: Table, column: str) -> pd.Series:
    """Return the cells that hold a status which is not understood. Other columns than those of statuses have none."""
    cells = Column(table, column)
    is_status = read_header(column).has("status", "in_service", "retired")
    names = cells.distinct(_MAX_CLASSES) if is_status else []
    unknown = [name for name in names if not any(_says(_spaced(name), k) for k in ("working", "virtual", "unstated"))]
    return cells.text[cells.text.isin(unknown)] if unknown else pd.Series(dtype="str")


def _statuses(columns: list[_Classes], closed_is_idle: bool) -> Iterator[Sighting]:
    # "Planned" under another header may be a repair. It counts beside "in service", if no header says "status".
    is_named = any(each.is_plain and read_asset_header(each.column.name).has("status") for each in columns)
    for classes in columns:
        yield from _statuses_in(classes, classes.is_plain or (not is_named and classes.has("working")), closed_is_idle)


def _statuses_in(classes: _Classes, holds_statuses: bool, closed_is_idle: bool) -> Iterator[Sighting]:
    header = classes.column.name
    answers = answers_that_show(header, classes.names, OUT_OF_SERVICE)
    flagged = [name for name in classes.names if plain(name) in answers]
    # A flag that is the same in every row was never filled in.
    flagged = flagged if flagged and not classes.column.text.isin(flagged).all() else []
    is_status = read_header(header).has("status")

    def kind_of(name: str) -> str | None:
        value = _without(_spaced(name), ["valve"])
        if name in flagged:
            return "gone" if read_header(header).has("retired") else "idle"
        if closed_is_idle and is_status and classes.is_plain and _says(value, "inactive"):
            return "idle"
        if not shows(value, OUT_OF_SERVICE) or (len(name) == 3 and not is_status):
            return None
        if not holds_statuses and not re.search(any_of(vocabulary().statuses["out_of_service"]), value):
            return None
        return next((kind for kind in ("virtual", "gone") if _says(value, kind)), "idle")

    return classes.sightings(kind_of)


def _valve_kind(classes: _Classes, name: str) -> str | None:
    header = read_asset_header(classes.column.name)
    flag_for = next((kind for kind in _VALVE_KINDS if header.has(kind) and header.has_only(kind, "valve")), None)
    if flag_for and plain(name) in vocabulary().statuses["yes"]:  # as under HYDRFLAG
        return flag_for
    # "In service" and "out of service" are no service valves.
    value = _spaced(name)
    if shows(value, OUT_OF_SERVICE) or (classes.is_plain and not classes.is_type):
        return None
    value = _without(value, ["working"])
    if classes.is_plain and _says(value, "no_valve") and not _says(value, "valve") and classes.has("valve"):
        return "no_valve"
    kind = next((kind for kind in _VALVE_KINDS if _says(value, kind)), None)
    # Under a header that does not say what it holds, "near hydrant" is not a hydrant's valve.
    return kind if classes.is_plain or not _without(value, [*_VALVE_KINDS, "valve", "filler"]) else None


def _class_columns(table: Table) -> Iterator[_Classes]:
    """Yield the columns that have few distinct values and may tell what a row is."""
    for name in sorted(table.frame.columns):
        header, column = read_asset_header(name), Column(table, name)
        is_plain = header.has(*_TELLS_OF_THE_ROW) and header.has_only(*_TELLS_OF_THE_ROW, *_NOUNS, "id", "name")
        is_flag = header.has("in_service", "retired", *_VALVE_KINDS) and header.has_only(
            "in_service", "retired", "status", *_VALVE_KINDS, *_NOUNS
        )
        is_of_another = read_header(name).has(*OTHER_SUBJECTS, "planned", "earlier", "order", "event", "repaired")
        is_readable = is_flag or column.values.dtype.kind == "O"
        if (is_plain or is_flag or not is_of_another) and is_readable and (names := column.distinct(_MAX_CLASSES)):
            yield _Classes(column, names, is_plain)


def _spaced(name: str) -> str:
    return plain(" ".join(words(name)))


def _says(value: str, kind: str) -> bool:
    """Return whether a value has a word for the kind, with no negation before it."""
    found = _pattern(kind).search(value)
    return found is not None and not any(word in _negations() for word in value[: found.start()].split())


def _without(value: str, kinds: Collection[str]) -> str:
    for kind in kinds:
        value = _pattern(kind).sub("", value)
    return " ".join(value.split())


@cache
def _pattern(kind: str) -> re.Pattern[str]:
    return re.compile(any_of(vocabulary().kinds[kind]))


@cache
def _negations() -> frozenset[str]:
    return frozenset(word.rstrip("*") for word in vocabulary().statuses["negation"])
