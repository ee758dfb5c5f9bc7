"""Reads whether each valve is closed, from words, from codes, or from yes and no under a header that gives a sense."""

import re
from collections.abc import Collection
from functools import cache

import pandas as pd

from spatialpipes.inputs.cells import as_text, map_distinct, words
from spatialpipes.inputs.vocabulary import any_of, plain, read_asset_header, vocabulary

# Under any other header, "NC" or "C" alone may mean anything.
_CODE_PAIRS = ({"no", "nc"}, {"no", "nf"}, {"na", "nc"}, {"na", "nf"}, {"o", "c"}, {"o", "f"})


def read_positions(values: pd.Series, header: str) -> pd.Series:
    """Return true for a closed valve, false for an open one, and missing where the cell is blank or unreadable.

    Yes means closed, unless the header says "open".
    """
    values = as_text(values) if values.dtype == object else values
    distinct = pd.Series(values.dropna().unique())
    text = as_text(distinct)
    closed = positions_of(list(text.dropna()), header, yes_is_closed=flag_sense(header) is not False)
    return map_distinct(values, dict(zip(distinct, map(closed.get, text), strict=True)).get).astype("boolean")


def flag_sense(header: str) -> bool | None:
    """Return whether a yes under this header means closed, or None if the header does not tell."""
    closed, is_open = (read_asset_header(header).has(meaning) for meaning in ("closed", "open"))
    return None if closed == is_open else closed


def positions_of(names: Collection[str], header: str, *, yes_is_closed: bool | None) -> dict[str, bool]:
    """Return whether each of a column's distinct values means closed. Those that do not tell are left out."""
    lists, answers = vocabulary().positions, vocabulary().statuses
    # Access writes true as -1, but beside a 1 it stands for "not known".
    keys = {name: plain(name) for name in names if not (name.startswith("-") and "1" in names)}
    short = {key.replace(" ", "") for key in keys.values()}
    is_coded = any(pair <= short for pair in _CODE_PAIRS)
    if read_asset_header(header).has("position", "normal", "closed", "open"):
        is_coded |= not short.isdisjoint({*lists["closed_codes"]} - {*answers["no"]})
        is_coded |= flag_sense(header) is None and short.isdisjoint({*answers["yes"], "n"} - {*lists["open_codes"]})
    meanings: dict[str, bool] = {}
    if yes_is_closed is not None:
        meanings |= dict.fromkeys(answers["yes"] + lists["marks"], yes_is_closed)
        meanings |= dict.fromkeys(answers["no"], not yes_is_closed)
    if is_coded:
        meanings |= dict.fromkeys(lists["closed_codes"], True) | dict.fromkeys(lists["open_codes"], False)
    read = {name: meanings.get(key.replace(" ", ""), _position_in_words(name)) for name, key in keys.items()}
    if flag_sense(header) is None and any(closed is not None for closed in read.values()):
        # A column of statuses may mark only the closed valves.
        read |= {name: False for name in keys if read[name] is None and _is_working(keys[name])}
    return {name: closed for name, closed in read.items() if closed is not None}


def _position_in_words(value: str) -> bool | None:
    """Return whether a value such as ``Normally closed`` means closed, or None if it names no one position."""
    text = plain(" ".join(words(value)))
    closed, is_open, partly, direction = (_pattern(n).search(text) for n in ("closed", "open", "partly", "direction"))
    if direction or (closed and is_open):
        return None
    if _pattern("throttled").search(text) or _pattern("open_alone").fullmatch(text):
        return False
    if not (found := closed or is_open):
        return True if _pattern("closed_alone").fullmatch(text) else None
    is_negated = re.search(any_of(vocabulary().statuses["negation"]), text[: found.start()]) is not None
    return not partly and bool(closed) != is_negated


def _is_working(value: str) -> bool:
    return re.fullmatch(any_of(vocabulary().kinds["working"]), value) is not None


@cache
def _pattern(name: str) -> re.Pattern[str]:
    return re.compile(any_of(vocabulary().positions[name]))
