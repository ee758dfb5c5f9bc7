"""Points out the rows that are not mains in service or their breaks, and names the filter that would drop them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, lru_cache

import pandas as pd

from spatialpipes.common import counted, listing, warn
from spatialpipes.inputs.cells import as_text, map_distinct, words
from spatialpipes.inputs.columns.codes import described
from spatialpipes.inputs.columns.filters import how_to_filter
from spatialpipes.inputs.findings import KEPT, Findings
from spatialpipes.inputs.table import Table
from spatialpipes.inputs.vocabulary import any_of, plain, read_header, vocabulary


@dataclass(frozen=True)
class Status:
    """A kind of row that the user probably wants to leave out."""

    name: str  # of its lists in the vocabulary
    looks_like: str
    flag_for: str | None = None  # a yes under a header with this meaning shows it
    flag_against: str | None = None  # and so does a no under this one


SERVICE_LINES = Status("service", "a service line", flag_for="service")
_CANCELLED = Status("cancelled", "a cancelled order", flag_for="cancelled")
OUT_OF_SERVICE = Status("out_of_service", "a pipe out of service", flag_for="retired", flag_against="in_service")
_FITTINGS = Status("fitting", "a valve, hydrant or other fitting")
SEWERS = Status("sewer", "a sewer")
NOT_MAINS = [OUT_OF_SERVICE, SERVICE_LINES, _FITTINGS, SEWERS]
NOT_MAIN_BREAKS = [SERVICE_LINES, _CANCELLED, _FITTINGS]

_MAX_CLASSES = 150
_MAX_VALUES_TO_KEEP = 8
_SAMPLE_ROWS = 2000
# Such columns tell of the street, the owner or the repair, and not of what the row is.
OTHER_SUBJECTS = (
    "place",
    "party",
    "lining",
    "other_asset",
    "record",
    "inspection",
    "remark",
    "node",
    "name",
    "replaced",
)


def warn_about_statuses(table: Table, statuses: list[Status], option: str, findings: Findings) -> None:
    """Warn about the rows that look like any of ``statuses``. ``option`` is the flag of the filter."""
    classes = _class_columns(table)
    for status in statuses:
        reported = table.frame.index[:0]
        for column, matches in sorted(_matches(classes, status), key=lambda each: (-each[1].sum(), each[0])):
            # A code and its name are often two columns.
            if matches.all() or matches.index[matches].isin(reported).all():
                continue
            reported = reported.union(matches.index[matches])
            codes, shown = as_text(table.frame[column]), classes[column][matches]
            findings.add(shown.index, f"looks like {status.looks_like}", KEPT, f"{column} is " + shown)
            # Subtypes may give a code several meanings, and a filter takes descriptions too.
            values = classes[column] if codes[~matches].isin(codes[matches]).any() else codes
            kept, dropped = (list(values[rows].fillna("").value_counts().index) for rows in (~matches, matches))
            dropping = len(kept) > _MAX_VALUES_TO_KEEP or "" in kept
            warn(
                f"{table.label}: kept {counted(len(shown), 'row')} with {column} "
                f"{listing(shown.value_counts().index)}, which looks like {status.looks_like}. To leave such rows out, "
                f"{how_to_filter(option, column, dropped if dropping else kept, dropping=dropping)}."
            )


def rows_with_status(table: Table, statuses: list[Status]) -> pd.Index:
    """Return the index of the rows that look like any of ``statuses``."""
    classes, rows = _class_columns(table), table.frame.index[:0]
    for status in statuses:
        for _, matches in _matches(classes, status):
            rows = rows.union(matches.index[matches])
    return rows


def _class_columns(table: Table) -> dict[str, pd.Series]:
    """Return, as text, the columns that have few distinct values and may tell what a row is."""
    classes = {}
    for column in table.frame.columns:
        header, values = read_header(column), described(table, column)
        is_flag = header.has("service", "cancelled", "retired", "in_service")
        if header.has(*OTHER_SUBJECTS) or not (is_flag or values.dtype.kind == "O"):
            continue
        if map_distinct(values.head(_SAMPLE_ROWS), str).nunique() <= _MAX_CLASSES:
            classes[column] = as_text(values)
    return classes


def _matches(classes: dict[str, pd.Series], status: Status) -> Iterator[tuple[str, pd.Series]]:
    """Yield each column that shows the status, and whether each row has it."""
    for column, text in classes.items():
        names = list(text.dropna().unique())
        if len(names) > _MAX_CLASSES:
            continue
        answers = answers_that_show(column, names, status)
        # A short code, such as CAN, could mean anything under another header.
        telling = [name for name in names if len(name) != 3 or read_header(column).has("status")]
        if matching := [name for name in telling if shows(plain(" ".join(words(name))), status)] + [
            name for name in names if plain(name) in answers
        ]:
            yield column, text.isin(matching)


def answers_that_show(column: str, names: list[str], status: Status) -> list[str]:
    """Return the words for yes or no that show the status, if the column is a flag such as ``ACTIVE``."""
    header, lists = read_header(column), vocabulary().statuses
    answers = [plain(name) for name in names]
    if len(names) > 4 or sum(answer not in lists["yes"] + lists["no"] for answer in answers) > (len(names) > 2):
        return []
    for meaning, answer in ((status.flag_against, "no"), (status.flag_for, "yes")):
        if meaning and header.has(meaning) and header.has_only(meaning, "status", "pipe", "network", "order"):
            return lists[answer]
    return []


@lru_cache(maxsize=4096)
def shows(value: str, status: Status) -> bool:
    """Return whether a value has a phrase for the status, or is little more than a word for it."""
    phrase, word_alone, negation, in_service = _patterns(status.name)
    if found := phrase.search(value):
        return not negation.search(value[: found.start()])
    if not (found := word_alone.search(value)) or in_service.search(value):
        return False
    rest = f"{value[: found.start()]} {value[found.end() :]}".split()
    # "T1 - water service leak" is a service, but "service request" is not. A hydrant's pipe is no hydrant.
    neutral = ("event", "events", "repaired", "network", *(() if status is _FITTINGS else ("pipe",)))
    return all(
        word not in vocabulary().statuses["negation"]
        and (
            re.search("[0-9]|^.$", word)
            or word in vocabulary().statuses["filler"]
            or read_header(word).has_only(*neutral)
        )
        for word in rest
    )


@cache
def _patterns(name: str) -> list[re.Pattern[str]]:
    lists = vocabulary().statuses
    return [re.compile(any_of(lists.get(key, []))) for key in (name, f"{name}_alone", "negation", "in_service")]
