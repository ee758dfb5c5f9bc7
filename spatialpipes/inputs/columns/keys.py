"""Finds the pipes' id column, and the link column: the one in the break log that refers to it."""

import re
from collections.abc import Mapping
from functools import cache, partial

import pandas as pd

from spatialpipes.common import listing
from spatialpipes.errors import InputError
from spatialpipes.inputs.cells import as_text, words
from spatialpipes.inputs.columns.chance_matches import are_break_numbers, beats_chance, has_sparse_values, whole_numbers
from spatialpipes.inputs.columns.ids import KnownIds, is_placeholder_id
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
_UNRELATED_WORDS = re.compile(
    "road|street|node|junction|zone|district|ward|valve|hydrant|project|contract|parcel|post|zip|house|phone|material"
    "|maint|diam|size|type"
)
_GENERIC_ASSET_WORDS = re.compile("asset|facilit|unitid|compkey")
_BREAK_WORDS = re.compile("break|incident|leak|event|order|ticket|request|repair|failure|^wo|fuite|schad")
# The shares are low, because an inventory may cover only a small part of the area of its break log.
_MIN_MATCHED_SHARE_BY_TRUST = {1: 0.2, 2: 0.01}
_SAMPLE_ROWS = 5000


def find_keys(pipes: Table, breaks: Table | None, user_columns: Mapping[str, str]) -> tuple[str | None, str | None]:
    """Return the id column of the pipes and the link column of the breaks. Either may be None.

    ``user_columns`` maps roles to names, as ``--column`` gives them.
    """
    if "pipe_id" in user_columns:
        id_columns = [pipes.column(user_columns["pipe_id"], "--column pipe_id")] if user_columns["pipe_id"] else []
    else:
        id_columns = _id_candidates(pipes)
    best_id = id_columns[0] if id_columns else None
    if breaks is None or user_columns.get("break_pipe") == "":
        return best_id, None
    if "break_pipe" in user_columns:
        link = breaks.column(user_columns["break_pipe"], "--column break_pipe")
        shares = {
            column: _matched_share(_references(breaks, link), KnownIds(pipes.frame[column])) for column in id_columns
        }
        if not any(shares.values()):
            raise InputError(
                f"No value of {link!r} in {breaks.label} (such as {listing(breaks.frame[link].dropna().head(3))}) "
                f"is a pipe id in {pipes.label} (looked in {listing(id_columns)}). Name it with --column pipe_id=NAME."
            )
        # The better name wins unless another column matches clearly more.
        return next(column for column in id_columns if shares[column] >= 0.8 * max(shares.values())), link
    # An id under a name that says nothing, such as "Bezeichnung", is looked for only if no other will do.
    pair = _best_pair(pipes, breaks, id_columns)
    if pair is None and "pipe_id" not in user_columns:
        pair = _best_pair(
            pipes, breaks, [c for c in pipes.frame if c not in id_columns and _holds_codes(pipes.frame[c])]
        )
    return pair or (best_id, None)


def likely_links(pipes: Table, id_column: str | None, breaks: Table) -> list[str]:
    """Return the columns of the breaks that mostly match pipe ids, though perhaps by chance."""
    if id_column is None:
        return []
    known = KnownIds(pipes.frame[id_column])
    named = [c for c in breaks.frame if _ANY_ID.fullmatch(name := _compact_name(c)) and not _ROW_NUMBER.fullmatch(name)]
    return [column for column in named if _matched_share(_references(breaks, column), known) > 0.5]


def break_id_column(breaks: Table, link: str | None) -> str | None:
    """Return the column that identifies a break in the findings, or None."""
    named = [c for c in breaks.frame.columns if c != link and _ANY_ID.fullmatch(_compact_name(c))]
    unique = [c for c in named if _distinct_share(breaks.frame[c]) > 0.9 and breaks.frame[c].notna().mean() > 0.9]
    return min(unique, key=lambda column: not _BREAK_WORDS.search(_compact_name(column)), default=None)


def is_identifier(header: str) -> bool:
    """Return whether a header names an id, a key or a row number."""
    parts = words(header)
    return bool(
        _ROW_NUMBER.fullmatch("".join(parts))
        or {"id", "fk", "key", "guid", "uuid"} & set(parts)
        or (re.search("(ID|KEY)$", header) and not re.search("(?i)(acid|humid|arid|solid|grid|liquid)$", header))
        or re.fullmatch("globalid|[a-z]{2}key|.*(segment|object|facility|asset|parcel|geo)id", "".join(parts))
    )


def names_a_pipe(header: str) -> bool:
    """Return whether a header names the id of a pipe, as ``PIPE_ID`` and ``fk_conduite`` do."""
    name = _compact_name(header)
    return bool(_NAMES_A_PIPE.fullmatch(name)) and not _UNRELATED_WORDS.search(name)


def _id_candidates(pipes: Table) -> list[str]:
    """Return the columns that may be the pipes' id, with the most promising name first."""

    def rank(column: str) -> int:
        name = _compact_name(column)
        if _ROW_NUMBER.fullmatch(name) or column == "_id":
            return 4
        return 0 if names_a_pipe(column) else 1 if name == "id" else 3 if "global" in name else 2

    named = [
        column
        for column in pipes.frame.columns
        if (_ANY_ID.fullmatch(name := _compact_name(column)) or _ROW_NUMBER.fullmatch(name) or names_a_pipe(column))
        and not _UNRELATED_WORDS.search(name)
    ]
    # One id may cover several pieces, so a column that is clearly named need not be unique.
    min_distinct_share = {column: 0.1 if rank(column) == 0 else 0.5 for column in named}
    return sorted((c for c in named if _distinct_share(pipes.frame[c]) > min_distinct_share[c]), key=rank)


def _best_pair(pipes: Table, breaks: Table, id_columns: list[str]) -> tuple[str, str] | None:
    """Return the id column and the link column that most probably belong together, or None.

    Each pair gets a level of trust. It is 2 if the link column's name says that it refers to a pipe, 1 if the two
    columns have the same name or a match is unlikely to be chance, and 0 if the pair is not to be used. The higher the
    trust, the fewer values need to match.
    """
    pairs = []
    references = cache(partial(_references, breaks))
    numbers = cache(lambda link: whole_numbers(references(link)))
    for rank, column in enumerate(id_columns):
        known, is_sparse = KnownIds(pipes.frame[column]), has_sparse_values(pipes.frame[column])
        is_row_number = bool(_ROW_NUMBER.fullmatch(_compact_name(column)))
        for link in breaks.frame.columns:
            name = _compact_name(link)
            if _ROW_NUMBER.fullmatch(name) or _UNRELATED_WORDS.search(name):
                continue
            if names_a_pipe(link):
                trust = 2 if is_sparse or rank == 0 or not is_row_number else 0
            elif _BREAK_WORDS.search(name):
                trust = 0
            else:  # A break's own number never repeats; a pipe's does, as pipes break again.
                same_name = name == _compact_name(column) and (name != "id" or _distinct_share(references(link)) < 0.97)
                trust = int(is_sparse or same_name or beats_chance(numbers(link), known))
            may_number_breaks = not names_a_pipe(link) or _GENERIC_ASSET_WORDS.match(name)
            if trust and may_number_breaks and not is_sparse and are_break_numbers(numbers(link), len(pipes.frame)):
                continue
            if trust and (share := _matched_share(references(link), known)) >= _MIN_MATCHED_SHARE_BY_TRUST[trust]:
                # Densely packed ids match almost any numbers, so a match counts only for the best-named id column.
                is_convincing = share > 0.5 and (rank == 0 or is_sparse)
                pairs.append(((trust, is_convincing, round(share * breaks.frame[link].count()), -rank), column, link))
    return max(pairs)[1:] if pairs else None


def _holds_codes(values: pd.Series) -> bool:
    """Return whether the values are distinct codes of letters and digits, unlike dates, measures or addresses."""
    text = as_text(values.iloc[:: len(values) // 2000 + 1]).dropna()
    is_code = text.str.fullmatch("[A-Za-z][-_./A-Za-z]*[0-9][-_./A-Za-z0-9]*")
    return bool(len(text) and is_code.mean() > 0.9 and text.nunique() > 0.9 * len(text))


def _references(breaks: Table, link: str) -> pd.Series:
    """Return a sample of the column's ids, without placeholders. That is enough to find the pair of columns."""
    filled = breaks.frame[link].dropna()
    text = as_text(filled.iloc[:: len(filled) // _SAMPLE_ROWS + 1]).dropna()
    return text[~is_placeholder_id(text)]


def _matched_share(references: pd.Series, ids: KnownIds) -> float:
    return float(ids.match(references).notna().mean()) if len(references) else 0.0


def _distinct_share(values: pd.Series) -> float:
    text = as_text(values.head(_SAMPLE_ROWS * 10))
    return text.nunique() / max(text.count(), 1)


def _compact_name(header: str) -> str:
    """Return a header in lower case, without spaces or punctuation."""
    return "".join(words(header))
