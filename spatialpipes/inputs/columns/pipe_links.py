"""Finds the column in which valves, customers or sources name their pipes, and the pipes that it names."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd
import shapely

from spatialpipes.common import listing, warn
from spatialpipes.errors import InputError
from spatialpipes.inputs.cells import as_text, is_among
from spatialpipes.inputs.columns.chance_matches import has_sparse_values
from spatialpipes.inputs.columns.codes import schema_headers
from spatialpipes.inputs.columns.id_headers import is_row_number, is_unrelated
from spatialpipes.inputs.columns.ids import KnownIds, is_placeholder_id
from spatialpipes.inputs.columns.roles import Choice, ranked_columns
from spatialpipes.inputs.table import Table
from spatialpipes.inputs.vocabulary import read_asset_header
from spatialpipes.numerics import Array

_SAMPLE_ROWS = 1000
_NOUNS = ("valve", "customer", "source")
_LEAST_SHARE_IF_NAMED, _LEAST_SHARE = 0.01, 0.5
_CLOSE_SHARE = 0.8
_NEAR_M = 50


@dataclass(frozen=True)
class PipeLink:
    """The column that names each row's pipe, and the column of the inventory that it refers to."""

    choice: Choice
    refers_to: str | None = None
    ids: KnownIds | None = None  # those of that column


def choose_pipe_link(
    table: Table,
    role: str,
    user_columns: Mapping[str, str],
    pipes: Table,
    id_column: str | None,
    places: tuple[Array, Array] | None,
) -> PipeLink:
    """Return the link of ``role``. ``places`` has the shapes of the rows and the lines of the pipes, in metres.

    Numbers match ids by chance, so where there are places, the pipes that a column names must also be near its rows.
    """
    if user_columns.get(role) == "":
        return PipeLink(Choice(None, named=True))
    known = cache(lambda column: KnownIds(pipes.frame[column]))

    def id_columns() -> Iterator[str]:
        """Yield the pipes' id, and then their other ids, such as GLOBALID. Finding those takes time."""
        yield from filter(None, [id_column])
        yield from (column for column in ranked_columns(pipes, "pipe_id") if column != id_column)

    def best_match(link: str, *, any_id: bool) -> tuple[bool, float, str | None]:
        """Return whether the link names pipes that are near, the share that it names, and by which column."""
        references = _references(table, link)
        best: tuple[bool, float, str | None] = (False, 0.0, None)
        for column in id_columns() if any_id else filter(None, [id_column]):
            if len(matched := known(column).match(references).dropna()):
                is_near = places is None or _are_near(matched, as_text(pipes.frame[column]), *places)
                share = len(matched) / len(references)
                if (is_near, _CLOSE_SHARE * share) > best[:2]:
                    best = (is_near, share, column)
            if best[0] and best[1] > _CLOSE_SHARE:
                break
        return best

    if role in user_columns:
        link = table.column(user_columns[role], f"--column {role}")
        is_near, _, column = best_match(link, any_id=True)
        if column is None:
            raise InputError(f"{_no_match(table, link, pipes)} Name the pipes' id with --column pipe_id=NAME.")
        if not is_near:
            warn(f"{_far_match(table, link)} If it does not name their pipes, give --column {role}=.")
        return PipeLink(Choice(link, named=True), column, known(column))

    own_id = user_columns.get(role.replace("_pipe", "_id"))
    filled = sorted(name for name in table.frame.columns if name != own_id and table.frame[name].notna().any())
    by_schema = schema_headers(table, role)
    named = [name for name in filled if (name in by_schema or _names_its_pipe(name)) and _varies(table, name)]
    matches = {link: best_match(link, any_id=True) for link in named}
    usable = [link for link in named if matches[link][0] and matches[link][1] >= _LEAST_SHARE_IF_NAMED]
    if usable:
        best, *others = sorted(usable, key=lambda link: -matches[link][1] * table.frame[link].count())
        return PipeLink(Choice(best, others[0] if others else None), matches[best][2], known(matches[best][2]))
    for link in named:
        if matches[link][2] is not None and not matches[link][0]:
            warn(f"{_far_match(table, link)} It was not used. If it is right, give --column {role}={link}.")
        elif places is not None and read_asset_header(link).has("id"):
            warn(f"{_no_match(table, link, pipes)} The locations were used instead.")
    # A header that says nothing is a last resort, for a table that has no locations.
    if places is not None or id_column is None:
        return PipeLink(Choice(None))
    others = [name for name in filled if not is_row_number(name) and not is_unrelated(name) and _varies(table, name)]
    likely = [name for name in others if best_match(name, any_id=False)[1] > _LEAST_SHARE]
    sure = [name for name in likely if not _may_be_own_id(table, name)]
    if len(sure) == 1 and has_sparse_values(pipes.frame[id_column]):
        return PipeLink(Choice(sure[0]), id_column, known(id_column))
    return PipeLink(Choice(None, likely=tuple(likely)))


def _names_its_pipe(name: str) -> bool:
    """Return whether a header names a pipe, as ``MAIN_ID``, ``fk_pipe`` and ``link`` do, but not ``MAIN_VALVE_ID``."""
    header = read_asset_header(name)
    nouns = [word for word in header.words if not word.isdisjoint(("pipe", *_NOUNS))]
    allowed = ("pipe", "id", "name", "number", "global", "asset", "network", "owner", *_NOUNS)
    return bool(nouns) and "pipe" in nouns[-1] and header.has_only(*allowed)


def _may_be_own_id(table: Table, name: str) -> bool:
    header = read_asset_header(name)
    is_an_id = header.has_only("id", "name", "number", "asset", "global", *_NOUNS)
    return is_an_id and (header.has(*_NOUNS) or table.frame[name].dropna().is_unique)


def _varies(table: Table, name: str) -> bool:
    """Return whether a column is more than a flag, whose 1 would name a pipe."""
    return not _references(table, name).str.lower().isin(["0", "1", "true", "false", "y", "n", "yes", "no"]).all()


def _references(table: Table, link: str) -> pd.Series:
    filled = table.frame[link].dropna()
    text = as_text(filled.iloc[:: len(filled) // _SAMPLE_ROWS + 1]).dropna()
    return text[~is_placeholder_id(text)]


def _are_near(matched: pd.Series, ids: pd.Series, shapes: Array, lines_m: Array) -> bool:
    """Return whether rows lie near the pipes that they name, or far nearer than to those that other rows name."""
    ids = ids[is_among(ids, matched)].drop_duplicates()
    lines = lines_m[ids.index[pd.Index(ids).get_indexer(matched)]]
    placed = ~shapely.is_missing(shapes[matched.index]) & ~shapely.is_missing(lines)
    if not placed.any():
        return True
    own, lines = shapes[matched.index][placed], lines[placed]
    named_m, other_m = (np.median(shapely.distance(own, np.roll(lines, by))) for by in (0, len(lines) // 2))
    return bool(named_m <= max(_NEAR_M, other_m / 4))


def _no_match(table: Table, link: str, pipes: Table) -> str:
    examples = listing(_references(table, link).drop_duplicates().head(3))
    return f"No value of {link!r} in {table.label} (such as {examples}) is a pipe id in {pipes.label}."


def _far_match(table: Table, link: str) -> str:
    return f"{table.label}, column {link!r}, matches pipe ids, but most of those pipes are far from the rows."
