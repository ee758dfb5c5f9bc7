"""Applies --pipes-where and --breaks-where, and warns about rows that the user probably wants to filter out."""

import re
from collections.abc import Iterator, Mapping

import pandas as pd

from spatialpipes.common import counted, listing, warn
from spatialpipes.errors import InputError
from spatialpipes.inputs.cells import as_text, unaccented, words
from spatialpipes.inputs.columns.dates import ISO_DAY, parse_dates
from spatialpipes.inputs.columns.ids import normalised_ids
from spatialpipes.inputs.findings import KEPT, LEFT_OUT, Findings
from spatialpipes.inputs.table import Table

# Patterns for the status or type of rows that the user probably wants to leave out.
SERVICE_LINES = (
    r"(water )?services?( (line|pipe|lateral|connection|leak))?|laterals?|branchement.*|hausanschluss.*|acometida.*"
)
CANCELLED = r"cancell?ed|void(ed)?|annule.?|storniert|anulad[oa]|cancelad[oa]"
OUT_OF_SERVICE = (
    r"abandon.*|removed|retired|inactive|disused|destroyed|shut down|out of service|proposed|planned|fictional"
    r"|hors service|stillgelegt|ausser betrieb"
)
_MAX_CLASSES = 30
_STATUS_OR_TYPE_WORDS = r"stat|etat|estado|typ|tipo|funct|fonct|funk|categ|class|kind|use|usage|art$|life"


def passes_filter(
    table: Table, where: Mapping[str, tuple[str, ...]], option: str, findings: Findings, date_order: str | None = None
) -> pd.Series:
    """Return whether each row passes all the filters in ``where``, and add those that fail to ``findings``.

    ``where`` maps a column to the values to keep. If its name ends in ``!``, as ``COL!=VALUE`` gives it, they are the
    values to drop. ``option`` is the flag to name in messages.
    """
    keep = pd.Series(True, index=table.frame.index)
    for name, wanted in where.items():
        drops = name.endswith("!") and name not in table.frame.columns
        column = table.column(name[:-1].strip() if drops else name, option)
        text = as_text(table.frame[column])
        keys, wanted_keys = (normalised_ids(cells).fillna("") for cells in (text, pd.Series(wanted)))
        if wanted_keys.str.fullmatch(ISO_DAY).all():  # a day matches in any spelling, and at any time
            dates = parse_dates(table.frame[column], f"{table.label}, column {column!r}", date_order)
            keys = keys.mask(dates.first == dates.last, dates.first.astype("str"))
        if absent := [value for value, key in zip(wanted, wanted_keys, strict=True) if not (keys == key).any()]:
            present = listing(text.value_counts().index)
            message = f"{option}: no row of {table.label} has {column} = {listing(absent)}. It holds {present}."
            if len(absent) == len(wanted) and not drops:
                raise InputError(message)
            warn(message)
        fails = keep & (keys.isin(wanted_keys) == drops)
        findings.add(
            keep.index[fails], f"excluded by {option}", LEFT_OUT, f"{column} is " + text[fails].fillna("empty")
        )
        keep &= ~fails
    if not keep.any():
        raise InputError(f"{option}: no row of {table.label} passes all of the filters. Loosen one.")
    return keep


def warn_about_status(table: Table, pattern: str, looks_like: str, option: str, findings: Findings) -> None:
    """Warn about rows whose status or type fits ``pattern``, and name the filter that would drop them."""
    for column, text, matching in _status_columns(table, pattern):
        rows, others = text[text.isin(matching)], text[~text.isin(matching)].fillna("").value_counts().index
        if len(others):
            findings.add(rows.index, f"looks like {looks_like}", KEPT, f"{column} is " + rows)
            warn(
                f"{table.label}: kept {counted(len(rows), 'row')} with {column} {listing(matching)}, which looks like "
                f"{looks_like}. To leave such rows out, {how_to_filter(option, column, list(others))}."
            )


def rows_with_status(table: Table, pattern: str) -> pd.Index:
    """Return the index of the rows whose status or type fits ``pattern``."""
    rows = table.frame.index[:0]
    for _, text, matching in _status_columns(table, pattern):
        rows = rows.union(text.index[text.isin(matching)])
    return rows


def _status_columns(table: Table, pattern: str) -> Iterator[tuple[str, pd.Series, list[str]]]:
    """Yield each status or type column with values that fit ``pattern``: its name, text and those values."""
    for column in table.frame.columns:
        if any(re.match(_STATUS_OR_TYPE_WORDS, word) or word.endswith(("status", "type")) for word in words(column)):
            text = as_text(table.frame[column])
            classes = text.value_counts().index
            if len(classes) <= _MAX_CLASSES and (
                matching := [name for name in classes if re.fullmatch(pattern, unaccented(name).lower())]
            ):
                yield column, text, matching


def how_to_filter(option: str, column: str, values: list[str], *, dropping: bool = False) -> str:
    """Return advice on how to keep, or drop, the rows with these values.

    It gives a flag to paste. If the text has a comma, or a character that a shell would interpret, it points to the
    project file instead.
    """
    if any(re.search(r"""[\x00-\x1f"$%`!\\,]""", text) for text in (column, *values)):
        key = option.lstrip("-").replace("-", "_")
        what = f"to drop, as {column + '!'!r}," if dropping else "to keep"
        return f"list the values of {column} {what} under [{key}] in a project file"
    return f'give {option} "{column}{"!" * dropping}={",".join(values)}"'
