"""Tells the names of streets from codes and classes, and gives each street one spelling."""

import re
from collections.abc import Iterable
from functools import cache

import pandas as pd

from spatialpipes.inputs.cells import as_text, map_distinct
from spatialpipes.inputs.vocabulary import any_of, plain, read_place_header, vocabulary

LEAST_WITH_A_KIND = 0.3  # of values that must bear out a doubtful header
_SAMPLE_NAMES = 500


def address_words(*lists: str) -> str:
    """Return a pattern for the words of these lists under ``[addresses]``."""
    return any_of(word for name in lists for word in vocabulary().addresses[name])


def tidy_names(values: pd.Series) -> pd.Series:
    """Return names with single spaces and one spelling each, missing where they are placeholders."""
    return same_spelling(map_distinct(as_text(values), tidy_name).astype("str"))


def tidy_name(text: str) -> str | None:
    """Return a name with single spaces, or None if it is a placeholder."""
    return None if plain(text) in _placeholders() else " ".join(text.split())


def spelling_key(name: str) -> str:
    """Return what is left of a name without its case, spaces, full stops and kind of apostrophe."""
    return "".join(name.casefold().replace(".", "").replace("\u2019", "'").split())


def same_spelling(names: pd.Series, preferred: Iterable[str] = ()) -> pd.Series:
    """Give names that differ only by case or spacing one spelling: that in ``preferred``, else the commonest."""
    counts = names.value_counts().to_dict()
    # The best comes last, and so stays. Of equally common spellings, one in mixed case reads best.
    ranked = sorted(counts, key=lambda name: (counts[name], not name.isupper() and not name.islower(), name))
    spellings = {spelling_key(name): name for name in (*ranked, *sorted(preferred))}
    return map_distinct(names, lambda name: spellings[spelling_key(name)]).astype("str")


def are_codes(text: pd.Series) -> bool:
    """Return whether most of the distinct values are ids, such as ``15090`` or ``RS-12``, and not names."""
    distinct = text.dropna().drop_duplicates()
    is_code = distinct.str.fullmatch("[^ ]*[0-9][^ ]*|[-0-9 .,']+")
    is_address = distinct.str.contains("[a-z]{3}[.][0-9]")  # as in "Bahnhofstr.12"
    return bool(len(distinct) and (is_code & ~is_address).mean() > 0.5)


def holds_ids(header: str, text: pd.Series) -> bool:
    """Return whether a column of streets holds ids. Under a header for an id, only clear names count as names."""
    meanings = read_place_header(header)
    is_id = meanings.has("id", "part") and not meanings.has("name")
    return are_codes(text) or (is_id and share_with_a_kind(text) < LEAST_WITH_A_KIND)


def share_with_a_kind(names: pd.Series) -> float:
    """Return the share of the distinct names that have a word for a kind of street, such as ``Ave`` or ``rue``."""
    distinct = names.dropna().drop_duplicates().sort_values()
    return _share_matching(distinct.iloc[:: len(distinct) // _SAMPLE_NAMES + 1], f".*{address_words('kinds')}.*")


def are_classes(names: pd.Series) -> bool:
    """Return whether most values are flags, or say only what a street is like, as ``Local road`` does."""
    flags = any_of(vocabulary().statuses["yes"] + vocabulary().statuses["no"])
    # A compound such as "Bergweg" is a name, so the kinds that end a word count only by themselves.
    kinds = any_of(word.lstrip("*") for word in vocabulary().addresses["kinds"])
    return _share_matching(names, f"{flags}|(?:(?:{address_words('classes')}|{kinds}) ?)+") > 0.5


def _share_matching(names: pd.Series, pattern: str) -> float:
    matches = re.compile(pattern).fullmatch
    return sum(bool(matches(plain(name))) for name in names) / max(len(names), 1)


@cache
def _placeholders() -> frozenset[str]:
    return frozenset(["", "0", *vocabulary().unknown_ids, *vocabulary().addresses["unknown"]])
