"""Writes CSV files that a spreadsheet opens correctly and never executes, and reads them back."""

import codecs
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from spatialpipes.errors import InputError
from spatialpipes.formats.column_types import storable

_FORMULA_START = "[ \t\r\n\f\v\u00a0\u3000]*[-=+@]|[\t\r]"
_NUMBER = "[-+]?[0-9]*[.,]?[0-9]+(?:[eE][-+]?[0-9]+)?|-+"
_BLOCK_ROWS = 50_000
_TEXT = pa.large_string()


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    """Write a table without its index. Arrow formats it, as ``DataFrame.to_csv`` takes several times as long."""
    header = ",".join(_csv_cells(frame.columns.to_series().astype("str")).to_pylist()) + "\r\n"
    blocks = [header.encode()]
    for first in range(0, len(frame), _BLOCK_ROWS):
        columns = [_csv_cells(values) for _, values in frame.iloc[first : first + _BLOCK_ROWS].items()]
        lines = pc.binary_join_element_wise(*columns, pa.scalar(",", _TEXT), null_handling="replace")
        lines = _enclosed(pc.if_else(pc.equal(lines, ""), pa.scalar('""', _TEXT), lines), "", "\r\n")
        blocks.append("".join(lines.to_pylist()).encode())
    with path.open("wb") as file:
        # Excel reads accents correctly only after a byte-order mark; plain ASCII needs none.
        file.write(b"" if all(block.isascii() for block in blocks) else codecs.BOM_UTF8)
        file.writelines(blocks)


def read_results_csv(path: Path, text_columns: tuple[str, ...]) -> pd.DataFrame:
    """Read a file that :func:`write_csv` wrote.

    A column becomes numeric only if that loses no leading zero or digit, and ``text_columns`` never do.
    """
    try:
        cells = pd.read_csv(path, dtype="str", header=None, keep_default_na=False, na_values="", encoding="utf-8-sig")
    except (OSError, ValueError) as error:
        raise InputError(f"{path} cannot be read ({error}). Run spatialpipes again to write it anew.") from None
    cells = cells.apply(_unescaped)
    frame = cells.iloc[1:].set_axis(cells.iloc[0].tolist(), axis=1).reset_index(drop=True)
    for name, values in frame.drop(columns=list(text_columns), errors="ignore").items():
        filled = values.dropna()
        if len(filled) and filled.str.fullmatch(r"0|-?[1-9]\d{0,17}").all():
            frame[name] = values.astype("Int64")
        elif len(filled) and filled.str.fullmatch(r"-?(0|[1-9]\d{0,14})(\.\d+)?(e[-+]?\d+)?").all():
            frame[name] = values.astype("float64")
    return frame


def _csv_cells(values: pd.Series) -> pa.Array:
    """Format a column as CSV cells. Text that looks like a formula is escaped with a leading apostrophe."""
    if values.dtype == object:
        values = storable(values.to_frame("cells"))["cells"]
    if values.dtype.kind in "iuf":
        text = pc.cast(pa.array(values, from_pandas=True), _TEXT)
        if values.dtype.kind == "f" and (values % 1 == 0).any():
            # Arrow writes 150.0 as 150, which would be read back as an integer.
            text = pc.if_else(pc.utf8_is_digit(pc.utf8_ltrim(text, "-")), _enclosed(text, "", ".0"), text)
        return text
    text = values.astype("str")
    if values.dtype.kind not in "bM":
        is_formula = _looks_like_formula(text)
        text = text.mask(is_formula, "'" + text) if is_formula.any() else text
    cells = pa.array(text, _TEXT, from_pandas=True)
    needs_quotes = pc.match_substring_regex(cells, r'[",\r\n]')
    if pc.any(needs_quotes).as_py():
        cells = pc.if_else(needs_quotes, _enclosed(pc.replace_substring(cells, '"', '""'), '"', '"'), cells)
    return cells


def _enclosed(text: pa.Array, before: str, after: str) -> pa.Array:
    return pc.binary_join_element_wise(pa.scalar(before, _TEXT), text, pa.scalar(after, _TEXT), pa.scalar("", _TEXT))


def _looks_like_formula(text: pd.Series) -> pd.Series:
    starts = text.str.match(f"(?:{_FORMULA_START})")
    return starts & ~text.str.fullmatch(f"(?:{_NUMBER})") if starts.any() else starts


def _unescaped(text: pd.Series) -> pd.Series:
    """Remove the apostrophes that :func:`_csv_cells` added."""
    rest = text.str.slice(1)
    return text.mask(text.str.startswith("'") & _looks_like_formula(rest), rest)
