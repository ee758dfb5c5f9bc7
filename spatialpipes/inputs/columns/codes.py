"""Puts descriptions in place of codes: those of the file's own domains, and those of a known schema."""

from dataclasses import replace

import pandas as pd

from spatialpipes.inputs.cells import as_text, map_distinct
from spatialpipes.inputs.columns.ids import normalised_ids
from spatialpipes.inputs.table import Table
from spatialpipes.inputs.vocabulary import CUT_LENGTH, Schema, vocabulary


def described(table: Table, column: str) -> pd.Series:
    """Return a column with each code that has a description replaced by it."""
    values = table.frame[column]
    if column not in table.descriptions:
        return values
    return as_text(table.descriptions[column].reindex(values.index)).fillna(as_text(values))


def with_schema_codes(table: Table, *, of_pipes: bool = True) -> Table:
    """Return the table with descriptions for the codes that its schema defines. The file's own descriptions win.

    A table that is not ``of_pipes`` or their breaks goes without the codes that mean something else there.
    """
    descriptions = {}
    for schema in _schemas_of(table):
        for header, meanings in schema.codes.items():
            for column in _columns_called(table, [header] if of_pipes or header not in schema.pipes_only else []):
                descriptions[column] = map_distinct(normalised_ids(table.frame[column]), meanings.get).astype("str")
    return replace(table, descriptions={**descriptions, **table.descriptions})


def schema_headers(table: Table, role: str) -> list[str]:
    """Return the columns to which the table's schema gives this role."""
    return [name for schema in _schemas_of(table) for name in _columns_called(table, schema.columns.get(role, []))]


def _schemas_of(table: Table) -> list[Schema]:
    return [schema for schema in vocabulary().schemas if len(_columns_called(table, schema.signature)) >= 2]


def _columns_called(table: Table, headers: list[str]) -> list[str]:
    """Return the columns that have one of these headers, in any case, whole or as a shapefile cuts it."""
    spellings = {spelling for header in headers for spelling in (header, header[:CUT_LENGTH])}
    return [column for column in table.frame.columns if column.lower() in spellings]
