"""Reads where pipes and breaks lie according to their columns: streets, and the nodes at the ends of pipes."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from spatialpipes.common import warn
from spatialpipes.errors import InputError
from spatialpipes.inputs.cells import as_text, is_among, map_distinct
from spatialpipes.inputs.columns.addresses import streets_in
from spatialpipes.inputs.columns.codes import described
from spatialpipes.inputs.columns.examples import Example, class_examples, range_examples, role_summary
from spatialpipes.inputs.columns.ids import place_ids
from spatialpipes.inputs.columns.roles import Choice, choose_column, find_column, ranked_columns
from spatialpipes.inputs.columns.street_names import (
    LEAST_WITH_A_KIND,
    are_codes,
    holds_ids,
    share_with_a_kind,
    spelling_key,
    tidy_names,
)
from spatialpipes.inputs.table import Table
from spatialpipes.inputs.vocabulary import read_place_header

_NODE_ROLES = ("from_node", "to_node")
_OTHER_ROLES_OF_A_LOG = ("break_pipe", "break_date", "x", "y")
_LEAST_SHARED_NODES = 0.05
_MOST_LOOPS = 0.5


@dataclass(frozen=True)
class Places:
    """The streets and nodes of an inventory."""

    frame: pd.DataFrame  # as read_places gives it
    roles: dict[str, dict[str, Any]]  # the column of each role, with examples


def find_places(table: Table, user_columns: Mapping[str, str], taken: Collection[str | None]) -> Places:
    """Find and read an inventory's street and node columns. ``taken`` are the columns of its other roles."""
    street = choose_column(table, "street", _only(user_columns, "street"), taken=taken, quiet=True)
    choices = {"street": street, **_choose_nodes(table, user_columns, [*taken, street.column])}
    frame = read_places(table, {role: choice.column for role, choice in choices.items()})
    are_ids = frame["street"].isna().all()
    roles = {role: _summary(table, choices[role], frame[role], range_examples) for role in _NODE_ROLES}
    read, examples = (frame["street_key"], range_examples) if are_ids else (frame["street"], class_examples)
    roles = {"street": _summary(table, street, read, examples), **roles}
    if are_ids and frame["street_key"].notna().any():
        roles["street"]["holds_ids"] = True
    return Places(frame, roles)


def read_places(table: Table, columns: Mapping[str, str | None]) -> pd.DataFrame:
    """Return ``street``, ``street_key``, ``from_node`` and ``to_node`` as text, missing where they are not known.

    ``columns`` maps the roles ``street``, ``from_node`` and ``to_node`` to their columns, where they have one. A column
    of ids fills ``street_key``, but not ``street``.
    """
    street, first, second = (
        table.column(name, f"--column {role}") if (name := columns.get(role)) else None
        for role in ("street", *_NODE_ROLES)
    )
    names = keys = starts = ends = pd.Series(np.nan, index=table.frame.index, dtype="str")
    if street:
        text = as_text(described(table, street))
        if holds_ids(street, text):
            keys = place_ids(text)
        else:
            names = streets_in(text, mostly_names=True)
            keys = map_distinct(names, spelling_key).astype("str")
    if first and second:
        starts, ends = _node_ids(table, first, second)
    return pd.DataFrame({"street": names, "street_key": keys, "from_node": starts, "to_node": ends})


def break_streets(table: Table, user_columns: Mapping[str, str]) -> tuple[pd.Series | None, dict[str, Any]]:
    """Return the street of each row of a log without its house number, or None, and the summary of the role."""
    choice = choose_column(
        table, "break_street", _only(user_columns, "break_street", *_OTHER_ROLES_OF_A_LOG), quiet=True
    )
    if choice.column is None:
        return None, role_summary(choice)
    text = as_text(described(table, choice.column))
    if choice.named and are_codes(text):
        raise InputError(
            f"{table.label}, column {choice.column!r}, holds numbers or codes, and not the names of streets. "
            "Name another with --column break_street=NAME, or none with --column break_street=."
        )
    streets = streets_in(text)
    return streets, _summary(table, choice, streets, class_examples)


def line_names(table: Table, field: str | None = None, *, known_as: str | None = None) -> pd.Series | None:
    """Return the names in a layer of streets, from ``field`` or the column that is found. None if it has none.

    For lines that may be something else, such as rivers, give the name that the layer is ``known_as``. That name, the
    header or the values must then speak of streets.
    """
    column = field or find_column(table, "line_name", {}, quiet=True)
    if column is None:
        return None
    names = tidy_names(described(table, column)).rename(column)
    if known_as is None or any(read_place_header(name.removesuffix("s")).has("street") for name in (known_as, column)):
        return names
    return names if share_with_a_kind(names) >= LEAST_WITH_A_KIND else None


def street_id_column(table: Table, header: str) -> str | None:
    """Return the column of a table of streets that the pipes' column ``header`` refers to, or None.

    Small whole numbers match by chance, so the headers must be the same, or mean the same.
    """
    same = [name for name in table.frame.columns if name.casefold() == header.casefold()]
    is_segment = read_place_header(header).has("part")
    alike = [name for name in ranked_columns(table, "street_id") if read_place_header(name).has("part") == is_segment]
    return next(iter(same + alike), None)


def _choose_nodes(table: Table, user_columns: Mapping[str, str], taken: Collection[str | None]) -> dict[str, Choice]:
    """Return the pair of node columns whose values overlap, or no column for either role."""
    named = {role: choose_column(table, role, user_columns) for role in _NODE_ROLES if role in user_columns}
    firsts, seconds = (
        [named[role].column] if role in named else [name for name in ranked_columns(table, role) if name not in taken]
        for role in _NODE_ROLES
    )
    pairs = [(first, second) for first in firsts for second in seconds if first and second and first != second]
    pair = next((each for each in pairs if _meet(*_node_ids(table, *each))), None)
    if pair is None and pairs and len(named) == len(_NODE_ROLES):
        pair = pairs[0]
        warn(
            f"{table.label}: by {pair[0]!r} and {pair[1]!r}, hardly any pipe begins where another ends. Check that "
            "--column from_node and --column to_node name the nodes at the two ends of each pipe."
        )
    if pair is not None:
        return {role: Choice(name, named=role in named) for role, name in zip(_NODE_ROLES, pair, strict=True)}
    for role, partner in (_NODE_ROLES, _NODE_ROLES[::-1]):
        if role in named and named[role].column:
            raise InputError(
                f"--column {role} names {named[role].column!r}, but {table.label} has no column for the other end of "
                f"each pipe that goes with it. Name it with --column {partner}=NAME, or give --column {role}= for none."
            )
    return {role: Choice(None, named=role in named) for role in _NODE_ROLES}


def _node_ids(table: Table, first: str, second: str) -> tuple[pd.Series, pd.Series]:
    """Normalise both columns as one, so that an id is read alike in each."""
    index = table.frame.index
    ids = place_ids(pd.concat([as_text(table.frame[first]), as_text(table.frame[second])], ignore_index=True))
    return ids.iloc[: len(index)].set_axis(index), ids.iloc[len(index) :].set_axis(index)


def _meet(starts: pd.Series, ends: pd.Series) -> bool:
    """Return whether pipes begin where others end. A copy of one column would also overlap with it."""
    differ = starts.notna() & ends.notna() & (starts != ends)
    if differ.sum() <= _MOST_LOOPS * (starts.notna() & ends.notna()).sum():
        return False
    return bool(is_among(starts[differ], ends[differ]).mean() >= _LEAST_SHARED_NODES)


def _summary(table: Table, choice: Choice, read: pd.Series, examples: Callable[..., list[Example]]) -> dict[str, Any]:
    return role_summary(choice, examples(table.frame[choice.column], read) if choice.column else None)


def _only(user_columns: Mapping[str, str], *roles: str) -> dict[str, str]:
    """Keep the roles of one table, as the other may have a column of the same name."""
    return {role: name for role, name in user_columns.items() if role in roles}
