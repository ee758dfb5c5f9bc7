"""Finding the pipes' id column, and the column of the breaks that refers to it."""

import re
from collections.abc import Mapping
from functools import cache, partial

import pandas as pd

from spatialpipes.common import listing
from spatialpipes.errors import InputError
from spatialpipes.inputs.cells import as_text, words
from spatialpipes.inputs.columns.chance import are_own_numbers, beats_chance, has_sparse_values, whole_numbers
from spatialpipes.inputs.columns.ids import KnownIds, is_no_id
from spatialpipes.inputs.table import Table

_PIPE = (
    "(?:pipe|main|asset|facilit|conduite|troncon|leitung|rohr|tuberia|tramo|tubo|trecho|segment|seg|link"
    "|canalisation|conduta|waterline|wm)"
)
_ID = "(?:(?:object|global|gu|o|f)?id|no|nr|num|number|numero|nummer|key|ref|code|tag|identifi.*)"
_NAMES_A_PIPE = re.compile(
    f".*{_PIPE}(?:y|s)?{_ID}|(?:fk|{_ID})(?:de|da|do)?{_PIPE}(?:id)?|{_PIPE}|compkey|unitid|entityuid"
)
_ROW_NUMBER = re.compile(r"(?:objectid|oid|fid|ogcfid|gid|rowid|row|index|unnamed|column)\d*")
_ANY_ID = re.compile(f".*{_ID}|{_ID}.*|name|label|guid|uuid")
_OF_SOMETHING_ELSE = re.compile(
    "road|street|node|junction|zone|district|ward|valve|hydrant|project|contract|parcel|post|zip|house|phone|material"
    "|maint|diam|size|type"
)
_OF_ANY_ASSET = re.compile("asset|facilit|unitid|compkey")
_OF_THE_BREAK = re.compile("break|incident|leak|event|order|ticket|request|repair|failure|^wo|fuite|schad")
# By trust. An inventory may cover a small part of the area of its break log.
_LEAST_MATCHED = {1: 0.2, 2: 0.01}
_ENOUGH_ROWS = 5000


def find_keys(pipes: Table, breaks: Table | None, stated: Mapping[str, str]) -> tuple[str | None, str | None]:
    """The id column of the pipes and the link column of the breaks; either may be None."""
    if "pipe_id" in stated:
        ids = [pipes.column(stated["pipe_id"], "--column pipe_id")] if stated["pipe_id"] else []
    else:
        ids = _id_candidates(pipes)
    best_id = ids[0] if ids else None
    if breaks is None or stated.get("break_pipe") == "":
        return best_id, None
    if "break_pipe" in stated:
        link = breaks.column(stated["break_pipe"], "--column break_pipe")
        shares = {column: _matched_share(_references(breaks, link), KnownIds(pipes.frame[column])) for column in ids}
        if not any(shares.values()):
            raise InputError(
                f"No value of {link!r} in {breaks.label} (such as {listing(breaks.frame[link].dropna().head(3))}) "
                f"is a pipe id in {pipes.label} (looked in {listing(ids)}). Name it with --column pipe_id=NAME."
            )
        # The better name wins unless another column matches clearly more.
        return next(column for column in ids if shares[column] >= 0.8 * max(shares.values())), link
    # An id under a name that says nothing, such as "Bezeichnung", is looked for only if no other will do.
    pair = _best_pair(pipes, breaks, ids)
    if pair is None and "pipe_id" not in stated:
        pair = _best_pair(pipes, breaks, [c for c in pipes.frame if c not in ids and _holds_codes(pipes.frame[c])])
    return pair or (best_id, None)


def likely_links(pipes: Table, id_column: str | None, breaks: Table) -> list[str]:
    """Columns of the breaks that hold pipe ids, but might do so by chance."""
    if id_column is None:
        return []
    known = KnownIds(pipes.frame[id_column])
    named = [c for c in breaks.frame if _ANY_ID.fullmatch(name := _squashed(c)) and not _ROW_NUMBER.fullmatch(name)]
    return [column for column in named if _matched_share(_references(breaks, column), known) > 0.5]


def break_id_column(breaks: Table, link: str | None) -> str | None:
    """The column that identifies a break, for findings."""
    named = [c for c in breaks.frame.columns if c != link and _ANY_ID.fullmatch(_squashed(c))]
    unique = [c for c in named if _distinct_share(breaks.frame[c]) > 0.9 and breaks.frame[c].notna().mean() > 0.9]
    return min(unique, key=lambda column: not _OF_THE_BREAK.search(_squashed(column)), default=None)


def is_identifier(header: str) -> bool:
    parts = words(header)
    return bool(
        _ROW_NUMBER.fullmatch("".join(parts))
        or {"id", "fk", "key", "guid", "uuid"} & set(parts)
        or (re.search("(ID|KEY)$", header) and not re.search("(?i)(acid|humid|arid|solid|grid|liquid)$", header))
        or re.fullmatch("globalid|[a-z]{2}key|.*(segment|object|facility|asset|parcel|geo)id", "".join(parts))
    )


def names_a_pipe(header: str) -> bool:
    name = _squashed(header)
    return bool(_NAMES_A_PIPE.fullmatch(name)) and not _OF_SOMETHING_ELSE.search(name)


def _id_candidates(pipes: Table) -> list[str]:
    def rank(column: str) -> int:
        name = _squashed(column)
        if _ROW_NUMBER.fullmatch(name) or column == "_id":
            return 4
        return 0 if names_a_pipe(column) else 1 if name == "id" else 3 if "global" in name else 2

    named = [
        column
        for column in pipes.frame.columns
        if (_ANY_ID.fullmatch(name := _squashed(column)) or _ROW_NUMBER.fullmatch(name) or names_a_pipe(column))
        and not _OF_SOMETHING_ELSE.search(name)
    ]
    # One id may cover several pieces, so a column that is clearly named need not be unique.
    least = {column: 0.1 if rank(column) == 0 else 0.5 for column in named}
    return sorted((c for c in named if _distinct_share(pipes.frame[c]) > least[c]), key=rank)


def _best_pair(pipes: Table, breaks: Table, ids: list[str]) -> tuple[str, str] | None:
    pairs = []
    references = cache(partial(_references, breaks))
    numbers = cache(lambda link: whole_numbers(references(link)))
    for rank, column in enumerate(ids):
        known, is_sparse = KnownIds(pipes.frame[column]), has_sparse_values(pipes.frame[column])
        is_row_number = bool(_ROW_NUMBER.fullmatch(_squashed(column)))
        for link in breaks.frame.columns:
            name = _squashed(link)
            if _ROW_NUMBER.fullmatch(name) or _OF_SOMETHING_ELSE.search(name):
                continue
            if names_a_pipe(link):
                trust = 2 if is_sparse or rank == 0 or not is_row_number else 0
            elif _OF_THE_BREAK.search(name):
                trust = 0
            else:  # A break's own number never repeats; a pipe's does, as pipes break again.
                same_name = name == _squashed(column) and (name != "id" or _distinct_share(references(link)) < 0.97)
                trust = int(is_sparse or same_name or beats_chance(numbers(link), known))
            could_be_own = not names_a_pipe(link) or _OF_ANY_ASSET.match(name)
            if trust and could_be_own and not is_sparse and are_own_numbers(numbers(link), len(pipes.frame)):
                continue
            if trust and (share := _matched_share(references(link), known)) >= _LEAST_MATCHED[trust]:
                # Dense numbers match anything, so they win only as the best-named id.
                telling = share > 0.5 and (rank == 0 or is_sparse)
                pairs.append(((trust, telling, round(share * breaks.frame[link].count()), -rank), column, link))
    return max(pairs)[1:] if pairs else None


def _holds_codes(values: pd.Series) -> bool:
    """Distinct, and a mix of letters and digits that no date, measure or address is."""
    text = as_text(values.iloc[:: len(values) // 2000 + 1]).dropna()
    is_code = text.str.fullmatch("[A-Za-z][-_./A-Za-z]*[0-9][-_./A-Za-z0-9]*")
    return bool(len(text) and is_code.mean() > 0.9 and text.nunique() > 0.9 * len(text))


def _references(breaks: Table, link: str) -> pd.Series:
    """The column's ids. A sample shows as well as all of them which pair of columns belongs together."""
    filled = breaks.frame[link].dropna()
    text = as_text(filled.iloc[:: len(filled) // _ENOUGH_ROWS + 1]).dropna()
    return text[~is_no_id(text)]


def _matched_share(references: pd.Series, ids: KnownIds) -> float:
    return float(ids.match(references).notna().mean()) if len(references) else 0.0


def _distinct_share(values: pd.Series) -> float:
    text = as_text(values.head(_ENOUGH_ROWS * 10))
    return text.nunique() / max(text.count(), 1)


def _squashed(header: str) -> str:
    return "".join(words(header))
