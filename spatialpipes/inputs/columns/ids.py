"""Matches ids whose spelling changed as they were typed, exported and imported again."""

from functools import cached_property

import pandas as pd

from spatialpipes.inputs.cells import as_text, is_among, to_half_width
from spatialpipes.inputs.vocabulary import vocabulary
from spatialpipes.numerics import Ints

# What people type where the pipe is not known.
_PLACEHOLDER_WORDS = [word.upper() for word in vocabulary().unknown_ids]
_PLACEHOLDER_NUMBERS = ["0", "-1", "-9999", "9999", "99999", "999999"]
_NEVER_IDS = ["0", "-1", "-1.0", "-999", "-9999"]
_MOST_PIPES_AT_A_NODE = 12


def normalised_ids(ids: pd.Series) -> pd.Series:
    """Return ids in upper case, without braces, leading zeros, grouped thousands or a trailing ``.0``.

    They stay text throughout, because a float would round long ids.
    """
    keys = to_half_width(as_text(ids)).str.upper().str.lstrip("'{ ").str.rstrip("} ")
    is_formatted_number = keys.str.fullmatch("0[0-9]+|[0-9]+[ ',.][0-9 ',.]+")
    if is_formatted_number.any():
        numbers = keys[is_formatted_number]
        for mark in " ',.":
            grouped = numbers.str.fullmatch(f"[1-9][0-9]{{0,2}}(?:[{mark}][0-9]{{3}})+")
            if mark in ",." and numbers[grouped].str.endswith("000").all():
                continue  # 7.000 is 7, unless a value such as 7.125 shows that the mark groups thousands
            numbers = numbers.mask(grouped, numbers.str.replace(mark, ""))
        keys[is_formatted_number] = numbers.str.replace("^0*([0-9]+?)(?:[.,]0+)?$", r"\1", regex=True)
    return keys


def is_placeholder_id(ids: pd.Series) -> pd.Series:
    """Return whether each id is a placeholder for "not known", such as ``UNKNOWN`` or ``0``.

    A number counts only if it is far more common than any real id. Otherwise it may be the id of a removed pipe.
    """
    keys = normalised_ids(ids)
    is_word, is_number = is_among(keys, _PLACEHOLDER_WORDS), is_among(keys, _PLACEHOLDER_NUMBERS)
    if is_number.any() and is_number.sum() > 2 * max(keys[~is_word & ~is_number].value_counts(), default=0):
        return is_word | is_number
    return is_word


def place_ids(ids: pd.Series) -> pd.Series:
    """Return the normalised ids of nodes or street segments, missing where they are placeholders.

    A placeholder would join pipes that are far apart, so 0 and -1 never count, and nor does a pile on 9999.
    """
    keys = normalised_ids(ids)
    counts = keys[is_among(keys, _PLACEHOLDER_NUMBERS)].value_counts()
    piles = counts.index[counts > _MOST_PIPES_AT_A_NODE]
    return keys.mask(is_among(keys, ["", *_PLACEHOLDER_WORDS, *_NEVER_IDS, *piles]))


class KnownIds:
    """A column of ids, prepared once for any number of look-ups."""

    def __init__(self, ids: pd.Series) -> None:
        self._text = as_text(ids).dropna()

    def match(self, references: pd.Series) -> pd.Series:
        """Return the id that each reference names, as ``as_text`` spells it, or missing if it names none.

        An exact match wins. A match of the normalised ids counts only if it is the only one, since ``7`` and ``007``
        may be two pipes.
        """
        matched = as_text(references).copy()
        inexact = matched.notna() & ~is_among(matched, self._text[is_among(self._text, matched)])
        if inexact.any():
            keys = normalised_ids(matched)
            alike = is_among(self._keys, keys[inexact])
            by_key = pd.DataFrame({"key": self._keys[alike], "id": self._text[alike]}).drop_duplicates()
            by_key = by_key.drop_duplicates("key", keep=False).set_index("key")["id"]
            matched[inexact] = by_key.reindex(keys[inexact]).to_numpy()
        return matched.mask(is_among(matched, self._placeholders))

    @cached_property
    def numbers(self) -> Ints:
        """The ids that are whole numbers."""
        return self._keys[self._keys.str.fullmatch("[0-9]{1,15}")].astype("int64").to_numpy()

    @cached_property
    def _keys(self) -> pd.Series:
        return normalised_ids(self._text)

    @cached_property
    def _placeholders(self) -> pd.Series:
        """The placeholders that are repeated. One pipe may well have the id 0, but several have no id."""
        if len(self._text.unique()) == len(self._text):
            return self._text.head(0)
        doubtful = self._text[is_among(self._keys, _PLACEHOLDER_WORDS + _PLACEHOLDER_NUMBERS)]
        return doubtful[doubtful.duplicated()]


def match_ids(references: pd.Series, ids: pd.Series) -> pd.Series:
    """Return the id among ``ids`` that each reference names. See :meth:`KnownIds.match`."""
    return KnownIds(ids).match(references)
