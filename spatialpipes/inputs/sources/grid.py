"""Rows of cells, as text files and spreadsheets hold them, to a table with a header."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from spatialpipes.common import counted, listing, warn
from spatialpipes.errors import InputError
from spatialpipes.inputs.cells import distinct_names, unaccented
from spatialpipes.inputs.limits import check_table_size
from spatialpipes.inputs.table import Table
from spatialpipes.units import unit_named

Row = Sequence[Any]

_TITLE_SEARCH_ROWS = 30
_MOST_NOTES = 10
_RULE = re.compile(r"\s*(?:```\w*|:?[-=_+ ]{3,}:?)\s*")  # a code fence, or a line drawn below the header
_TOTAL = re.compile(
    r"(?:(?:grand|sub)[ -]?)?(?:totals?|totaux|totales|totais|sum|summe|somme|suma|soma|gesamt\w*|average|count)"
    r"(?:[ :(].*)?|.* total:?"
)
_OTHER_UNITS = re.compile(r"-*|%|°|#|n/a|text|date|years?|yrs?|a|no\.?|deg(?:rees)?|bar|psi|kpa|[dmy]+(?:\W[dmy]+)*")
_NOTE = re.compile(r"[#*(].*|\S+:.*|.*\s.*\s.*")


def table_from_rows(rows: Sequence[Row], label: str, *, decimal_comma: bool = False) -> Table:
    """Skips what is not a record: blank rows, titles, a row of units, totals and notes below the data."""
    rows = [row for row in rows if any(map(_filled, row)) and not _is_rule(row)]
    if not rows:
        raise InputError(f"{label} is empty. Give a table with a header row and data below it.")
    start = _header_place(rows)
    header, width = rows[start], len(rows[start])
    check_table_size(label, len(rows), width)
    body = [row for row in rows[start + 1 :] if row != header]
    units = body.pop(0) if len(body) > 1 and _holds_units(body[0], body[1]) else []
    body = _without_summaries(body, header, label)
    cells = np.full((len(body), width), None, dtype=object)
    for place, row in enumerate(body):
        if len(row) > width and any(map(_filled, row[width:])):
            raise InputError(
                f"{label}: data row {place + 1} has {len(row)} cells, but the header has {width}. "
                "Put quotes around values that hold the separator."
            )
        cells[place, : len(row)] = row[:width]
    cells[cells == ""] = None
    used = [place for place in range(width) if _filled(header[place]) or pd.notna(cells[:, place]).any()]
    names = distinct_names("" if header[place] is None else header[place] for place in used)
    frame = pd.DataFrame(cells[:, used], columns=names, dtype=object).infer_objects()
    frame = frame.astype({name: "str" for name in names if pd.api.types.infer_dtype(frame[name]) == "string"})
    stated = {name: _unit(units[place]) for name, place in zip(names, used, strict=True) if place < len(units)}
    known = {name: unit for name, unit in stated.items() if unit}
    return Table(frame, None, label, decimal_comma=decimal_comma, units=known)


def _header_place(rows: Sequence[Row]) -> int:
    counts = [sum(map(_filled, row)) for row in rows[:_TITLE_SEARCH_ROWS]]
    usual = sorted(counts)[len(counts) * 3 // 4]
    start = next(place for place, count in enumerate(counts) if count > usual * 0.6 or count >= usual)
    # A title of a few cells can pass for a header; the real one is wider and is all words.
    while start + 1 < len(counts) and counts[start + 1] > counts[start] and _all_words(rows[start + 1]):
        start += 1
    return start


def _holds_units(row: Row, next_row: Row) -> bool:
    cells = [cell for cell in row if _filled(cell)]
    is_units = all(_unit(cell) or _OTHER_UNITS.fullmatch(_unbracketed(cell)) for cell in cells)
    return is_units and not _all_words(next_row)


def _unit(cell: Any) -> str | None:
    return "in" if cell == '"' else unit_named(_unbracketed(cell))


def _unbracketed(cell: Any) -> str:
    return str(cell).strip().strip("()[].").lower()


def _without_summaries(body: list[Row], header: Row, label: str) -> list[Row]:
    """A total of the lengths would pass for one more pipe, and for the longest."""
    width = sum(map(_filled, header))
    usual = sorted(sum(map(_filled, row)) for row in body[:100])[min(len(body), 100) // 2] if body else 0
    end = len(body)
    while width > 2 and end > max(1, len(body) - _MOST_NOTES) and _is_note(body[end - 1]):
        end -= 1
    totals = {place for place in range(end) if _is_total(body[place], usual)}
    if end > 2 and end - 1 not in totals and _sums_the_rest(body[end - 1], body[: end - 1]):
        totals.add(end - 1)
    if skipped := [*sorted(totals), *range(end, len(body))]:
        first_cells = (next(filter(_filled, body[place])) for place in skipped)
        warn(f"{label}: skipped {counted(len(skipped), 'row')} of totals or notes: {listing(first_cells, 3)}.")
    return [row for place, row in enumerate(body[:end]) if place not in totals]


def _is_note(row: Row) -> bool:
    cells = [cell for cell in row if _filled(cell)]
    return len(cells) == 1 and isinstance(cells[0], str) and bool(_NOTE.fullmatch(cells[0].strip()))


def _is_total(row: Row, usual: int) -> bool:
    first = next(filter(_filled, row))
    if not isinstance(first, str) or not _TOTAL.fullmatch(first.strip().lower()):
        return False
    rest = [cell for cell in row if _filled(cell)][1:]
    return len(rest) < max(usual, 2) and all(re.fullmatch(r"[\d\s.,'-]+", unaccented(str(cell))) for cell in rest)


def _sums_the_rest(last: Row, rest: Sequence[Row]) -> bool:
    """Whether a last row with no label has only sums of the rows above."""
    if _filled(last[0]):
        return False
    try:
        for place, cell in enumerate(last):
            if _filled(cell):
                total = _number(cell)
                above = sum(_number(row[place]) for row in rest if place < len(row) and _filled(row[place]))
                if total == 0 or not abs(total - above) <= 1e-3 * abs(total):
                    return False
    except ValueError:
        return False
    return True


def _number(cell: Any) -> float:
    return float(str(cell).replace(",", "."))


def _is_rule(row: Row) -> bool:
    first = row[0]
    return (
        isinstance(first, str)
        and first[:1] in "`-=_+: "
        and all(isinstance(cell, str) and _RULE.fullmatch(cell) for cell in row if _filled(cell))
    )


def _filled(cell: Any) -> bool:
    return bool(cell.strip()) if isinstance(cell, str) else cell is not None


def _all_words(row: Row) -> bool:
    return all(isinstance(cell, str) and not cell.strip()[:1].isdigit() for cell in row)
