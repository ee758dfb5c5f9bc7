"""Scores columns as a street or as the node at an end of a pipe. Any word that does not belong rules a header out."""

import pandas as pd

from spatialpipes.inputs.cells import as_text, map_distinct
from spatialpipes.inputs.columns.ids import place_ids
from spatialpipes.inputs.columns.roles.scorer import EXACT, QUALIFIED, Column, Scorer, Verdict, evenly_spaced, fullness
from spatialpipes.inputs.columns.street_names import (
    LEAST_WITH_A_KIND,
    are_classes,
    are_codes,
    holds_ids,
    share_with_a_kind,
    tidy_name,
)
from spatialpipes.inputs.vocabulary import Header, read_place_header

_LOOSE = 0.6  # a word such as "location" or "from", which counts only if the values bear it out
_DATE_OR_MEASURE = "-?[0-9]*[.,][0-9]*[1-9][0-9]*|[0-9]{1,4}[-/.][0-9]{1,2}[-/.][0-9]{2,4}(?:[ T].*)?"


class _PlaceScorer(Scorer):
    def hint_of(self, column: Column) -> float:
        return EXACT if column.name in self.schema_headers else self.hint(read_place_header(column.name))


class BreakStreet(_PlaceScorer):
    """A street is a name or an address."""

    role = "break_street"
    _OWNERS: tuple[str, ...] = ("event",)  # what the header may say that it is the street of

    def hint(self, header: Header) -> float:
        if not header.has_only("street", "address", "location", "name", "full", "first", *self._OWNERS):
            return 0
        if header.has("street"):
            return QUALIFIED if header.has("first", "address") else EXACT if header.has("full") else 0.95
        return 0.8 if header.has("address") else _LOOSE if header.has("location") else 0

    def judge(self, column: Column, hint: float) -> Verdict | None:
        names = map_distinct(column.sample, tidy_name).astype("str")
        # Each value counts once, or a placeholder such as "Easement" on many rows would hide the names.
        stated = map_distinct(as_text(evenly_spaced(column.values.dropna().drop_duplicates())), tidy_name)
        stated = stated.astype("str").dropna()
        if stated.empty or holds_ids(column.name, stated) or are_classes(stated):
            return None
        with_a_kind = share_with_a_kind(stated)
        if hint == _LOOSE and with_a_kind < LEAST_WITH_A_KIND:
            return None
        return Verdict(hint, 0.8 + 0.2 * with_a_kind, fullness(column.share_of_rows(names.notna())))


class StreetId(_PlaceScorer):
    """The id of a street or of a street segment. A segment is the better, as it is about a block."""

    role = "street_id"

    def hint(self, header: Header) -> float:
        if not header.has("street") or not header.has_only("street", "part", "id"):
            return 0
        if header.has("part"):
            return 0.8
        return 0.7 if header.has("id") and not header.has("number") else 0  # a street number is a house's

    def judge(self, column: Column, hint: float) -> Verdict | None:
        ids = place_ids(column.sample)
        if ids.nunique() < 2 or not holds_ids(column.name, ids) or ids.str.fullmatch(_DATE_OR_MEASURE).mean() > 0.5:
            return None
        return Verdict(hint, 1, fullness(column.share_of_rows(ids.notna())))


class Street(BreakStreet):
    """A pipe's street is a name, or failing that an id."""

    role = "street"
    _OWNERS = ("pipe",)
    _ID_QUALITY = 0.1  # so that even a sparse column of names wins

    def hint(self, header: Header) -> float:
        return StreetId(self.table, self.known).hint(header) or super().hint(header)

    def judge(self, column: Column, hint: float) -> Verdict | None:
        if names := super().judge(column, hint):
            return names
        as_id = StreetId(self.table, self.known)
        verdict = as_id.judge(column, hint) if as_id.hint_of(column) else None
        return verdict and Verdict(hint, self._ID_QUALITY, verdict.richness, precedence=verdict.score)


class LineName(BreakStreet):
    """In a layer of streets, a plain ``NAME`` is the street's."""

    role = "line_name"

    def hint(self, header: Header) -> float:
        if header.has("name") and header.has_only("name", "full"):
            return EXACT if header.has("full") else 0.9
        return super().hint(header) if header.has("street") else 0


class FromNode(_PlaceScorer):
    """A node is an id that few pipes share."""

    role = "from_node"
    _END, _ORDINAL = "from", "first"
    _LEAST_DISTINCT_SHARE = 0.2

    def hint(self, header: Header) -> float:
        # The Portuguese "no" is a node, but the English one is a number, as of the first house in FROM_NO.
        has_node = any("node" in word and "number" not in word for word in header.words)
        if not header.has_only("node", "id", "name", "pipe", self._END, self._ORDINAL):
            return 0
        if has_node:
            return EXACT if header.has(self._END, self._ORDINAL) else 0
        if not header.has(self._END):
            return 0
        if header.has("node"):
            return QUALIFIED if "node" in header.words[0] else _LOOSE
        if header.has("number", "pipe", "name"):
            return 0
        return QUALIFIED if header.has("id") else _LOOSE

    def judge(self, column: Column, hint: float) -> Verdict | None:
        ids = place_ids(column.sample)
        stated = ids.dropna()
        if stated.nunique() <= self._LEAST_DISTINCT_SHARE * len(stated):
            return None
        if column.sample.str.fullmatch(_DATE_OR_MEASURE).mean() > 0.5 or _are_streets(stated):
            return None
        # Bare numbers under FROM and TO may be years, house numbers or chainages.
        if hint == _LOOSE and not (are_codes(stated) and stated.str.contains("[A-Z]").mean() > 0.5):
            return None
        return Verdict(hint, 1, fullness(column.share_of_rows(ids.notna())))


class ToNode(FromNode):
    role = "to_node"
    _END, _ORDINAL = "to", "second"


def _are_streets(values: pd.Series) -> bool:
    return not are_codes(values) and share_with_a_kind(values) >= LEAST_WITH_A_KIND


SCORERS = (Street, BreakStreet, StreetId, LineName, FromNode, ToNode)
