"""Defines what a scorer is given, and what it answers."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from spatialpipes.inputs.cells import as_text
from spatialpipes.inputs.columns.codes import described, schema_headers
from spatialpipes.inputs.table import Table
from spatialpipes.inputs.vocabulary import Header, read_header

SAMPLE_ROWS = 500
# A hint is how far a header speaks for a role, from 0 to 1.
EXACT = 1.0
QUALIFIED = 0.85  # the role's word, with others that do not rule it out
LEAST_TO_TAKE = 0.35
UNNAMED = 0.25  # the header says nothing, so the column is only offered
PIPE_WORDS = ("pipe", "network", "asset")


@dataclass(frozen=True)
class Column:
    """A column as the scorers see it."""

    table: Table
    name: str

    @property
    def header(self) -> Header:
        return read_header(self.name)

    @cached_property
    def values(self) -> pd.Series:
        """The cells, with descriptions in place of codes that have one."""
        return described(self.table, self.name)

    @cached_property
    def sample(self) -> pd.Series:
        """Some of the filled cells as text, evenly spaced."""
        return as_text(self._drawn).dropna()

    @cached_property
    def text(self) -> pd.Series:
        """All the cells as text. Each distinct value is converted once, which is quick for a column of classes."""
        codes, distinct = pd.factorize(self._hashable)
        return pd.Series(as_text(pd.Series(distinct)).array.take(codes, allow_fill=True), self.values.index)

    def distinct(self, most: int) -> list[str]:
        """Return the distinct values as text, or none if there are more than ``most``."""
        if self.sample.nunique() > most:
            return []
        names = sorted(set(as_text(pd.Series(self._hashable.unique())).dropna()))
        return names if len(names) <= most else []

    def share_of_rows(self, usable: pd.Series) -> float:
        """Return the share of all rows that are usable, given which cells of the sample are."""
        return float(self.values.notna().mean() * usable.sum() / max(len(self._drawn), 1))

    @cached_property
    def _hashable(self) -> pd.Series:
        return as_text(self.values) if self.values.dtype == object else self.values

    @cached_property
    def _drawn(self) -> pd.Series:
        return evenly_spaced(self.values.dropna())


@dataclass(frozen=True)
class Verdict:
    """How well a column suits a role. Each part is from 0 to 1."""

    hint: float
    quality: float  # how far its values are what the role's would be
    richness: float  # how full and how precise it is
    precedence: float = 0.0  # the higher wins a tie

    @property
    def score(self) -> float:
        return self.hint * self.quality * self.richness


class Scorer:
    """Judges the columns of one table for one role.

    ``known`` holds what has been read for other roles, by row, for the candidates to agree with.
    """

    role = ""
    doubt_margin = 0.35  # a runner-up that disagrees gets a warning within this much of the best score

    def __init__(self, table: Table, known: Mapping[str, pd.Series]) -> None:
        self.table = table
        self.known = known
        self.schema_headers = schema_headers(table, self.role)

    def hint_of(self, column: Column) -> float:
        """Return the hint of a column's header, which is exact if the table's schema gives it the role."""
        return EXACT if column.name in self.schema_headers else self.hint(column.header)

    def hint(self, header: Header) -> float:
        """Return how far a header speaks for the role. 0 rules the column out."""
        raise NotImplementedError

    def judge(self, column: Column, hint: float) -> Verdict | None:
        """Weigh a column's values, or return None if they rule it out."""
        raise NotImplementedError

    def differences(self, first: pd.Series, second: pd.Series) -> pd.Series:
        """Compare two candidates row by row: 0 where they say the same, up to 1 where nearly, NaN where unknown."""
        return (as_text(first) != as_text(second)) * 2.0


def fullness(usable_share: float) -> float:
    """Return the richness of a column that is so full. A sparse column under the right header is still a candidate."""
    return 0.25 + 0.75 * usable_share


def evenly_spaced(values: pd.Series) -> pd.Series:
    """Return at most ``SAMPLE_ROWS`` of the values."""
    return values.iloc[:: len(values) // SAMPLE_ROWS + 1]
