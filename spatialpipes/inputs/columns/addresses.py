"""Finds the street in an address as crews write it, without the house number, the cross street or the town."""

import re
from collections import defaultdict
from collections.abc import Collection
from functools import cache

import pandas as pd

from spatialpipes.inputs.cells import as_text, map_distinct, unaccented
from spatialpipes.inputs.columns.street_names import address_words, same_spelling, spelling_key, tidy_name
from spatialpipes.inputs.vocabulary import vocabulary

_YEAR = r"(?:1[789]|20)\d\d"
_EDGES = " ,;:-\u2013/#"
_MOST_NUMBERED_AMONG_NAMES = 0.1


class _Patterns:
    """The parts of an address, for text that :func:`_folded` made."""

    def __init__(self) -> None:
        kind, particle, month = (address_words(name) for name in ("kinds", "particles", "months"))
        kind = kind.replace("ss", "(?:ss|\u00df)")
        sign = rf"(?:(?:#|n\u00b0|{address_words('before_number')}\.?) ?)"
        suffix = address_words("after_number").removeprefix(r"\b")  # it may touch the number, as in 14bis
        no_number = "|".join(word.replace(" ", "/") for word in vocabulary().addresses["no_number"])
        house = rf"\d+(?: ?{suffix}|[a-z]\b|\b)"
        self.kind = re.compile(kind)
        self.lead = re.compile(rf"{address_words('leads')} ")
        self.no_street = re.compile(rf"[\W\d]*|{sign}?{house}(?:\W+{house})*|{address_words('units')}\W*\w{{1,4}}")
        self.crossing = re.compile(rf"[&@]| \+ | {address_words('crossings')}\.? |(?<=[a-z.]{{2}})/(?=[ a-z])| / ")
        self.joiner = re.compile(rf" (?:{address_words('joiners')}|-) (?=\S)")
        self.leading = re.compile(rf"\d+00 {address_words('blocks')}\.? |{sign}?{house}(?: ?[-\u2013/&+] ?| )")
        houses = rf"(?:{house}|\d+ [a-d])(?: ?[-\u2013/+] ?(?:{house}|[a-z]))*"
        self.trailing = re.compile(rf"(?:(?: {sign}| ?#| |(?<=[a-z]\.)){houses}| (?:{no_number}))$")
        # What the number itself names: "17 Ave SW", "100 South" and "5 de Mayo"; "Highway 7" and "Rue du 8".
        alone = kind.replace(r"\w*", "")
        compass = rf"{address_words('directions')}\.?"
        self.named_by_leading = re.compile(rf"(?:{alone}\.?|{compass})(?: {compass})*$|{particle} {month}")
        self.named_by_trailing = re.compile(rf"(?:^{alone}|{address_words('numbered')}|{particle}|^[a-z]{{1,2}})\.?$")
        self.ends_with_a_date = re.compile(rf"{month}(?: {particle})? {_YEAR}$")


def streets_in(addresses: pd.Series, *, mostly_names: bool = False) -> pd.Series:
    """Return the street of each address, missing where it has none.

    With ``mostly_names``, a column in which few values have a number is taken as names. A number is then dropped only
    where the column has the same street without it, or with another, and what is in brackets or after a comma stays.
    """
    text, without_number = as_text(addresses), cache(_without_number)
    places = {address: _first_place(address) for address in text.dropna().unique()}
    if mostly_names and _are_names({place: without_number(place) for place in places.values()}):
        places = {address: _first_place(address, whole=True) for address in places}
    known = {spelling_key(street) for street in set(map(without_number, places.values()))}
    places = {address: _before_joiner(place, known) for address, place in places.items()}
    streets = _streets_of({place: without_number(place) for place in places.values()}, mostly_names)
    tidied = cache(tidy_name)
    return same_spelling(map_distinct(text, lambda address: tidied(streets[places[address]])).astype("str"))


def _streets_of(shortened: dict[str, str], mostly_names: bool) -> dict[str, str]:
    """Give a shortened place its number back, if the other places show that it is part of the name."""
    streets = dict(shortened)
    places_in = defaultdict[str, set[str]](set)
    for place, street in shortened.items():
        places_in[spelling_key(street)].add(spelling_key(place))
    numbered = [place for place, street in shortened.items() if street != place]
    are_names = mostly_names and _are_names(shortened)
    for place in numbered:
        is_only_one = len(places_in[spelling_key(shortened[place])]) == 1
        # "4 Seasons Dr" is a street if there is a "12 4 Seasons Dr".
        is_street = spelling_key(place) in places_in
        if is_only_one and (is_street or are_names):
            streets[place] = place
    return streets


def _are_names(shortened: dict[str, str]) -> bool:
    return sum(street != place for place, street in shortened.items()) <= _MOST_NUMBERED_AMONG_NAMES * len(shortened)


def _first_place(address: str, *, whole: bool = False) -> str:
    """Return the first street that an address names, with its house number. ``whole`` keeps brackets and commas."""
    patterns, tidied = _patterns(), tidy_name(address) or ""
    for part in [tidied] if whole else re.split("[,;\n]", re.sub(r"\(.*?\)", " ", tidied)):
        part = " ".join(part.split())
        if lead := patterns.lead.match(_folded(part)):
            part = part[lead.end() :]
        folded = _folded(part)
        # In "12 & 14 King St" the sign stands between two numbers.
        ends = (each.start() for each in patterns.crossing.finditer(folded))
        if whole:  # "B & O Rd" is one name
            ends = (end for end in ends if patterns.kind.search(folded[:end]))
        end = next((end for end in ends if not patterns.no_street.fullmatch(folded[:end].strip())), len(part))
        if not patterns.no_street.fullmatch(folded):
            return part[:end].strip(_EDGES)
    return ""


def _before_joiner(place: str, known: Collection[str]) -> str:
    """Cut "King St and Queen St" to its first street, but leave "Calle Ramon y Cajal" whole."""
    patterns, folded = _patterns(), _folded(place)
    for joiner in patterns.joiner.finditer(folded):
        first, second = folded[: joiner.start()], folded[joiner.end() :]
        if patterns.no_street.fullmatch(first) or patterns.kind.fullmatch(first):
            continue
        is_known = spelling_key(_without_number(place[: len(first)])) in known
        if (is_known and not patterns.kind.fullmatch(second)) or all(map(patterns.kind.search, (first, second))):
            # In "King St E and Queen St" the E is a direction, though it is also a word for "and".
            following = patterns.joiner.match(folded, joiner.end() - 1)
            return place[: following.start() if following else len(first)]
    return place


def _without_number(place: str) -> str:
    """Drop the house number before the street, or else the one after it."""
    if (street := _without_leading_number(place)) != place:
        return street
    patterns, folded = _patterns(), _folded(place)
    number = patterns.trailing.search(folded)
    if not number or patterns.ends_with_a_date.search(folded):
        return place
    is_in_name = patterns.named_by_trailing.search(folded[: number.start()])
    return place if is_in_name else place[: number.start()].strip(_EDGES)


def _without_leading_number(place: str) -> str:
    patterns, folded, start = _patterns(), _folded(place), 0
    while (number := patterns.leading.match(folded, start)) and not patterns.named_by_leading.match(
        folded, number.end()
    ):
        start = number.end()
        # Only a range, a unit or a fraction continues a house number. In "12 4 Seasons Dr" the 4 is of the name.
        if not re.search("[-\u2013/&+]", number.group()) and not re.match(r"\d/\d ", folded[start:]):
            break
    return place[start:]


def _folded(text: str) -> str:
    """Return the text in lower case and without accents, with each letter in its position."""
    if text.isascii():
        return text.lower()
    return "".join((unaccented(letter).lower() or letter)[0] for letter in text)


@cache
def _patterns() -> _Patterns:
    return _Patterns()
