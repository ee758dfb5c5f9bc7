"""Splits a header into the vocabulary's words, also where they run together or a shapefile has cut them short."""

import re
from collections import defaultdict
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import groupby

from spatialpipes.inputs.cells import words
from spatialpipes.inputs.vocabulary.loading import WordLists, vocabulary

CUT_LENGTH = 10  # of a shapefile's field names
_MAX_LETTERS = 40
_MAX_PHRASE_WORDS = 3
# What a split costs. A known word is cheaper than a letter after a stem, and that is cheaper than an unknown letter.
_WORD_COST, _CUT_WORD_COST, _ENDING_COST, _UNKNOWN_COST = 0.9, 1.2, 0.5, 1.6
# A few letters at the end of a cut name could begin almost any word, so they are taken only for these.
_LAST_WORD_MEANINGS = frozenset({"date", "year", "filler"})
_SHARED_WITH_PLACES = ("id", "name", "pipe", "event")
_SHARED_WITH_ASSETS = (
    "id", "name", "global", "pipe", "network", "asset", "type", "status", "in_service", "retired", "filler",
)  # fmt: skip

Meanings = frozenset[str]
_Piece = tuple[str, Meanings]  # its meanings are empty if it is unknown


@dataclass(frozen=True)
class Header:
    """What a header says: the meanings of each of its words. An unknown word has none."""

    words: tuple[Meanings, ...]

    def has(self, *meanings: str) -> bool:
        """Return whether any word has one of these meanings."""
        return any(not word.isdisjoint(meanings) for word in self.words)

    def has_only(self, *meanings: str) -> bool:
        """Return whether every word has one of these meanings, or is a filler or a unit."""
        return all(not word.isdisjoint((*meanings, "filler", "unit")) for word in self.words)


@dataclass(frozen=True)
class _Lexicon:
    """The meanings of whole words, and of stems."""

    whole_words: dict[str, Meanings]
    stems: dict[str, Meanings]


@lru_cache(maxsize=4096)
def read_header(name: str) -> Header:
    """Return the meanings of a header's words."""
    return _read(name, _general_lexicon())


@lru_cache(maxsize=4096)
def read_place_header(name: str) -> Header:
    """Return what a header's words say of streets and nodes.

    These words are kept apart, as many are short, and would change how the headers of other roles are split.
    """
    return _read(name.replace("\u00df", "ss"), _place_lexicon())


@lru_cache(maxsize=4096)
def read_asset_header(name: str) -> Header:
    """Return what a header's words say of valves, customers and sources. These too are kept apart."""
    return _read(name, _asset_lexicon())


def _read(name: str, lexicon: _Lexicon) -> Header:
    tokens = re.findall(r"[^\W\d]+|\d+", " ".join(words(name)))
    whole_words = lexicon.whole_words
    found: list[Meanings] = []
    while tokens:
        count = next((n for n in range(_MAX_PHRASE_WORDS, 1, -1) if " ".join(tokens[:n]) in whole_words), 1)
        token, tokens = " ".join(tokens[:count]), tokens[count:]
        is_cut = len(name) == CUT_LENGTH and not tokens and name[-1].isalpha()
        if token.isdigit():
            found.append(whole_words.get(token, frozenset({"digits"})))
        else:
            found += [whole_words[token]] if " " in token else _split(token[:_MAX_LETTERS], is_cut, lexicon)
    return Header(tuple(found))


@cache
def _general_lexicon() -> _Lexicon:
    return _lexicon_of(vocabulary().headers)


@cache
def _place_lexicon() -> _Lexicon:
    return _lexicon_sharing(vocabulary().place_headers, _SHARED_WITH_PLACES)


@cache
def _asset_lexicon() -> _Lexicon:
    return _lexicon_sharing(vocabulary().asset_headers, _SHARED_WITH_ASSETS)


def _lexicon_sharing(own: WordLists, shared: tuple[str, ...]) -> _Lexicon:
    general = vocabulary().headers
    return _lexicon_of({**own, **{meaning: general[meaning] + own.get(meaning, []) for meaning in shared}})


def _lexicon_of(lists: WordLists) -> _Lexicon:
    """Index the words of each meaning. A phrase is listed with and without its spaces."""
    whole_words, stems = defaultdict[str, Meanings](frozenset), defaultdict[str, Meanings](frozenset)
    for meaning, entries in lists.items():
        for entry in entries:
            for spelling in {entry, entry.replace(" ", "")}:
                (stems if entry.endswith("*") else whole_words)[spelling.rstrip("*")] |= {meaning}
    return _Lexicon(dict(whole_words), dict(stems))


def _split(token: str, is_cut: bool, lexicon: _Lexicon) -> list[Meanings]:
    """Return the meanings of the words in an unbroken run of letters."""
    best: list[tuple[float, list[_Piece]]] = [(0.0, [])]
    for end in range(1, len(token) + 1):
        options = [(best[-1][0] + _UNKNOWN_COST, [*best[-1][1], (token[end - 1], frozenset[str]())])]
        for start in range(end):
            # A single letter is a word only at either end, as in "xcoord" and "pointx".
            if end - start > 1 or start == 0 or end == len(token):
                cost, meanings = _word(token[start:end], is_cut and end == len(token), start == 0, lexicon)
                if meanings:
                    options.append((best[start][0] + cost, [*best[start][1], (token[start:end], meanings)]))
        best.append(min(options, key=lambda option: option[0]))
    return _without_chance_words(best[-1][1])


def _word(letters: str, may_be_cut: bool, stands_alone: bool, lexicon: _Lexicon) -> tuple[float, Meanings]:
    """Return the cost of reading some letters as one word, and its meanings."""
    whole_words, stems = lexicon.whole_words, lexicon.stems
    meanings = whole_words.get(letters, frozenset())
    if may_be_cut and len(letters) <= 2:
        return _CUT_WORD_COST, meanings | (_completions(letters, lexicon) & _LAST_WORD_MEANINGS)
    if meanings:
        return _WORD_COST, meanings
    for end in range(len(letters), 2, -1):
        if letters[:end] in stems:
            return _WORD_COST + _ENDING_COST * (len(letters) - end), stems[letters[:end]]
    if not may_be_cut:
        return _UNKNOWN_COST, frozenset()
    begun = _completions(letters, lexicon)
    return _CUT_WORD_COST, begun if stands_alone or len(letters) > 4 else begun & _LAST_WORD_MEANINGS


def _completions(letters: str, lexicon: _Lexicon) -> Meanings:
    """Return the meanings of the shortest words that begin with these letters."""
    begun = [
        (len(word), meanings)
        for table in (lexicon.whole_words, lexicon.stems)
        for word, meanings in table.items()
        if word.startswith(letters)
    ]
    shortest = _MAX_LETTERS if len(letters) <= 2 else min((length for length, _ in begun), default=0)
    return frozenset().union(*(meanings for length, meanings in begun if length <= shortest))


def _without_chance_words(pieces: list[_Piece]) -> list[Meanings]:
    """Drop the short words that touch unknown letters, such as the "dt" in "codtrabajo"."""
    runs = [(is_known, list(run)) for is_known, run in groupby(pieces, lambda piece: bool(piece[1]))]
    found: list[Meanings] = []
    for number, (is_known, run) in enumerate(runs):
        after_unknown, before_unknown = number > 0, number < len(runs) - 1
        least = 5 if after_unknown and before_unknown else 4
        while run and after_unknown and len(run[0][0]) < least:
            run.pop(0)
        while run and before_unknown and len(run[-1][0]) < least:
            run.pop()
        found += [meanings for _, meanings in run] if is_known else [frozenset()]
    return found
