"""Reads CSV and other delimited text. Every cell stays text, so that ids keep their zeros and digits."""

import csv
import io
import re
from collections import Counter

from spatialpipes.common import read_text
from spatialpipes.errors import InputError
from spatialpipes.inputs.sources.cell_rows import table_from_rows
from spatialpipes.inputs.sources.paths import File
from spatialpipes.inputs.table import Table

_SEPARATORS = "\t;|,"  # in a tie the comma loses, as it also occurs inside numbers
_MAX_CELL_CHARS = 2**27  # the WKT of a long line is far above the csv module's default limit


def read_delimited(path: File, code_page: str | None) -> Table:
    """Read a text table. Its separator is the one that a first line ``sep=`` declares, or else is inferred."""
    text = read_text(path, code_page)
    if text.lstrip()[:15].lower().startswith(("<!doctype", "<html", "<?xml", '{"')):
        raise InputError(f"{path} is a web page or a server's reply, not a table. Download or export it again.")
    csv.field_size_limit(max(csv.field_size_limit(), _MAX_CELL_CHARS))
    if declared := re.match(r'"?sep=(.)"?[\r\n]+', text):
        separator, text = declared[1], text[declared.end() :]
    else:
        separator = max(_SEPARATORS, key=lambda candidate: _separator_score(text[:200_000], candidate))
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True, strict=True)
    try:
        rows = list(reader)
    except csv.Error as error:
        raise InputError(
            f"{path.name}: the quotes do not pair up at or before line {reader.line_num} ({error}). "
            "Mend that cell, or save the table as xlsx."
        ) from None
    return table_from_rows(rows, path.name, decimal_comma=separator == ";")


def _separator_score(sample: str, separator: str) -> tuple[float, bool]:
    """Return the share of rows that a separator splits, and whether those all get the same number of cells."""
    rows = csv.reader(io.StringIO(sample, newline=""), delimiter=separator)
    widths = Counter(len(row) for row in rows if row)
    split = [count for width, count in widths.items() if width > 1]
    return (round(sum(split) / widths.total(), 1), len(split) == 1) if split else (0.0, False)
