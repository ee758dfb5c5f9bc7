"""Turns cells and headers into plain text that can be compared."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

_BLANKS = ["", "null", "<null>", "(null)", "\\n", "nan", "n/a", "<na>", "nat", "-", "--", "?"]
_SHEET_ERRORS = ["#n/a", "#value!", "#ref!", "#div/0!", "#name?", "#num!", "#null!"]
_ODD_SPACES = dict.fromkeys(map(ord, "\u00a0\u2007\u2009\u202f\u200b\ufeff"), " ")

# Throughout this package, patterns given to pandas use [0-9] and a plain space instead of \d and \s. With those,
# pandas falls back from Arrow to Python and takes ten times as long.


def as_text(values: pd.Series) -> pd.Series:
    """Return a column as trimmed text, missing where the cell is blank. Whole numbers lose their ``.0``.

    Words for a blank, such as ``NULL``, and spreadsheet errors, such as ``#REF!``, count as blank.
    """
    if pd.api.types.is_float_dtype(values):
        filled = values.dropna()
        if (filled.abs() < 2**63).all() and (filled % 1 == 0).all():
            values = values.astype("Int64")
    if pd.api.types.is_integer_dtype(values):
        return pd.Series(pd.array(pc.cast(pa.array(values), pa.large_string()), dtype="str"), index=values.index)
    if pd.api.types.is_float_dtype(values) or (values.dtype == object and pd.api.types.infer_dtype(values) != "string"):
        values = map_distinct(values, _cell_text)
    text = _map_non_ascii(values.astype("str"), lambda cell: unicodedata.normalize("NFC", cell.translate(_ODD_SPACES)))
    text = text.str.strip()
    blank = is_among(text.str.lower(), _BLANKS + _SHEET_ERRORS)
    return text.mask(blank) if blank.any() else text


def to_half_width(text: pd.Series) -> pd.Series:
    """Return the text with full-width digits and letters as ordinary ones (Unicode NFKC)."""
    return _map_non_ascii(text, lambda cell: unicodedata.normalize("NFKC", cell))


def is_among(text: pd.Series, others: pd.Series | list[str]) -> pd.Series:
    """Return ``text.isin(others)``, but faster: pandas would make a Python object of each of ``others``."""
    known = pc.drop_null(pa.array(others, pa.large_string()))
    return pd.Series(np.asarray(pc.is_in(pa.array(text, pa.large_string()), value_set=known)), index=text.index)


def map_distinct(values: pd.Series, convert: Callable[[Any], Any]) -> pd.Series:
    """Return ``values.map(convert)``, calling ``convert`` once for each distinct value. Missing stays missing."""
    try:
        codes, distinct = pd.factorize(values)
    except TypeError:  # lists or dictionaries in the cells
        codes, distinct = pd.factorize(values.map(_cell_text, na_action="ignore"))
    converted = np.full(len(distinct) + 1, None, dtype=object)
    for position, value in enumerate(distinct):
        converted[position] = convert(value)
    return pd.Series(converted[codes], index=values.index, dtype=object)


def unaccented(text: str) -> str:
    """Return the text without accents, as in ``Materiau`` for ``Matériau``."""
    if text.isascii():
        return text
    return "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))


def words(header: str) -> list[str]:
    """Split a header into lower-case words without accents: ``"InstallDate (mm)"`` gives ``install, date, mm``."""
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unaccented(header)).lower())


def distinct_names(names: Iterable[Any], *, taken: Iterable[str] = ()) -> list[str]:
    """Return the names, numbered where needed to differ from each other and from those ``taken``.

    Case is ignored, because GeoPackages and shapefiles ignore it. A blank name becomes ``column_N``.
    """
    used = {name.casefold() for name in taken}
    result = []
    for position, name in enumerate(names, start=1):
        base = candidate = str(name).strip() or f"column_{position}"
        number = 1
        while candidate.casefold() in used:
            number += 1
            candidate = f"{base}_{number}"
        used.add(candidate.casefold())
        result.append(candidate)
    return result


def _map_non_ascii(text: pd.Series, convert: Callable[[str], str]) -> pd.Series:
    """Apply ``convert`` to the cells that are not pure ASCII, and leave the rest."""
    non_ascii = ~np.asarray(pc.fill_null(pc.string_is_ascii(pa.array(text, pa.large_string())), True))
    if non_ascii.any():
        text = text.copy()
        text[non_ascii] = map_distinct(text[non_ascii], convert).to_numpy()
    return text


def _cell_text(value: Any) -> str:
    if isinstance(value, bytes):
        return value.hex()
    return str(int(value)) if isinstance(value, float | np.floating) and value.is_integer() else str(value)
