"""Matching ids that were typed, exported and re-imported in different ways."""

from functools import cached_property

import pandas as pd

from spatialpipes.inputs.cells import as_text, is_among, to_half_width
from spatialpipes.numerics import Ints

# What is typed where the pipe is not known.
_NO_ID_WORDS = ["X", "XXX", "UNK", "UNKNOWN", "NA", "NONE", "TBD"]
_NO_ID_NUMBERS = ["0", "-1", "-9999", "9999", "99999", "999999"]


def loose_keys(ids: pd.Series) -> pd.Series:
    """Ids without case, braces, leading zeros, grouped thousands or a trailing ``.0``. Never through a float."""
    keys = to_half_width(as_text(ids)).str.upper().str.lstrip("'{ ").str.rstrip("} ")
    unusual = keys.str.fullmatch("0[0-9]+|[0-9]+[ ',.][0-9 ',.]+")
    if unusual.any():
        numbers = keys[unusual]
        for mark in " ',.":
            grouped = numbers.str.fullmatch(f"[1-9][0-9]{{0,2}}(?:[{mark}][0-9]{{3}})+")
            if mark in ",." and numbers[grouped].str.endswith("000").all():
                continue  # 7.000 is 7, unless the column also has the likes of 7.125
            numbers = numbers.mask(grouped, numbers.str.replace(mark, ""))
        keys[unusual] = numbers.str.replace("^0*([0-9]+?)(?:[.,]0+)?$", r"\1", regex=True)
    return keys


def is_no_id(ids: pd.Series) -> pd.Series:
    """A number such as 0 counts only where it is far more common than any id: else it may be a removed pipe's."""
    keys = loose_keys(ids)
    is_word, is_number = is_among(keys, _NO_ID_WORDS), is_among(keys, _NO_ID_NUMBERS)
    if is_number.any() and is_number.sum() > 2 * max(keys[~is_word & ~is_number].value_counts(), default=0):
        return is_word | is_number
    return is_word


class KnownIds:
    """A column of ids, prepared once for any number of look-ups."""

    def __init__(self, ids: pd.Series) -> None:
        self._text = as_text(ids).dropna()

    def match(self, references: pd.Series) -> pd.Series:
        """For each reference the id it names, as ``as_text`` spells that id; missing where it names none.

        An exact match wins. A loose one counts only if it is the only one: ``7`` and ``007`` may be two pipes.
        """
        matched = as_text(references).copy()
        keys = loose_keys(matched)
        inexact = matched.notna() & ~is_among(matched, self._text[is_among(self._text, matched)])
        if inexact.any():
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
        return loose_keys(self._text)

    @cached_property
    def _placeholders(self) -> pd.Series:
        """One pipe may well be number 0; several that are have no number."""
        doubtful = self._text[is_among(self._keys, _NO_ID_WORDS + _NO_ID_NUMBERS)]
        return doubtful[doubtful.duplicated()]


def match_ids(references: pd.Series, ids: pd.Series) -> pd.Series:
    return KnownIds(ids).match(references)
