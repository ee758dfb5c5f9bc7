"""Numbers as people write them: either decimal mark, grouped thousands, fractions, units."""

import re
from fractions import Fraction

import numpy as np
import pandas as pd
import pyarrow as pa

from spatialpipes.inputs.cells import as_text, by_distinct, plain_forms, unaccented
from spatialpipes.units import METRES_PER, MILLIMETRES_PER, unit_named

_GROUPED = "[-+]?[1-9][0-9]{{0,2}}(?:[{0}][0-9]{{3}})+(?:[{1}][0-9]*)?"
_PLAIN = "[-+]?(?:[0-9]+[.]?[0-9]*|[.][0-9]+)(?:[eE][-+]?[0-9]{1,3})?"
_UNIT_AFTER = "^(.*[0-9]) ?([A-Za-z]+[.]?|['’′])$"
_INCH_MARKS = '"”″“'
_SIZE = re.compile(
    rf"(?i)(?P<nominal>DN|DE|DA|OD|Ø|⌀|D)?\s*(?P<whole>\d+(?:[.,]\d+)?|[.,]\d+)??[\s-]*(?P<part>\d/[1-9]\d?)?"
    rf"[\s-]*(?P<unit>(?!x|PN|SDR)[a-z]+|[{_INCH_MARKS}]|'')?\.?"
    r"(?:\s*(?:x\s*\d[\d.,]*\s*(?:mm)?|(?:PN|SDR)\s*\d[\d.,]*|\(.*\)))*"  # the wall, the rating, or a remark
)
# Sizes come from two short lists, so a bare one mostly shows its unit.
_LARGE_INCHES = [27, 30, 33, 36, 39, 42, 45, 48, 54, 60, 66, 72, 78, 84, 96]
_SMALL_METRIC = [25, 32, 40]
_MIDDLE_METRIC = [50, 63, 65, 75, 80]
_SMALLEST_MILLIMETRES = 12.5
_SURELY_MILLIMETRES = 100
_UNKNOWN_SIZES = [99, 999, 9999]


def parse_numbers(values: pd.Series, *, decimal_comma: bool = False) -> pd.Series:
    """Floats, NaN where unreadable. The column decides the decimal mark; the hint only breaks a tie."""
    if pd.api.types.is_numeric_dtype(values):
        numbers = values.astype("float64")
    else:
        text = plain_forms(as_text(values)).str.replace("−", "-")
        spaced = text.str.fullmatch(_GROUPED.format(" '’", ".,"))
        text = text.mask(spaced, text.str.replace("[ '’]", "", regex=True))
        group, mark = (".", ",") if _uses_decimal_comma(text.dropna(), decimal_comma) else (",", ".")
        grouped = text.str.fullmatch(_GROUPED.format(group, mark))
        text = text.mask(grouped, text.str.replace(group, "")).str.replace(",", ".")
        readable = pa.array(text.where(text.str.fullmatch(_PLAIN)).str.lstrip("+"), pa.large_string())
        numbers = pd.Series(np.asarray(readable.cast(pa.float64())), index=values.index)
    return numbers.where(np.isfinite(numbers))


def parse_lengths(values: pd.Series, *, decimal_comma: bool = False) -> tuple[pd.Series, pd.Series]:
    """The numbers, and the unit that each cell states, as in ``12.5 m``; missing where it states none."""
    units = pd.Series(None, index=values.index, dtype="str")
    if not pd.api.types.is_numeric_dtype(values):
        values = plain_forms(as_text(values))
        if (has_word := values.str.fullmatch(_UNIT_AFTER)).any():
            word = values.where(has_word).str.replace(_UNIT_AFTER, r"\2", regex=True).str.rstrip(".")
            units = by_distinct(word, lambda name: unit_named(name) if name.isalpha() else "ft").astype("str")
            units = units.where(units.isin(list(METRES_PER)))
            values = values.mask(units.notna(), values.str.replace(_UNIT_AFTER, r"\1", regex=True))
    return parse_numbers(values, decimal_comma=decimal_comma), units


def numbers_or_text(values: pd.Series, *, decimal_comma: bool = False) -> pd.Series:
    """A measure where nearly all values are numbers, else classes."""
    if not pd.api.types.is_bool_dtype(values) and not isinstance(values.dtype, pd.CategoricalDtype):
        if pd.api.types.is_numeric_dtype(values):
            return parse_numbers(values)
        if not pd.api.types.is_datetime64_any_dtype(values):
            numbers = parse_numbers(values, decimal_comma=decimal_comma)
            if numbers.notna().sum() >= max(1, 0.95 * as_text(values).notna().sum()):
                return numbers
    return as_text(values)


def parse_diameters(
    values: pd.Series, unit: str | None = None, *, usual_unit: str | None = None
) -> tuple[pd.Series, str, pd.Series]:
    """Millimetres (NaN where unknown), the unit of bare numbers, and the rows read in the other unit.

    All bare numbers are in ``unit``, if given. ``usual_unit``, from a header, leaves room for exceptions.
    """
    codes, texts = pd.factorize(as_text(values))
    sizes = [_size(text) or (np.nan, None) for text in texts] + [(np.nan, None)]
    amount = pd.Series(np.array([size[0] for size in sizes])[codes], index=values.index)
    amount = amount.where((amount > 0) & ~amount.isin(_UNKNOWN_SIZES))
    factor = pd.Series(np.array([MILLIMETRES_PER.get(size[1] or "", np.nan) for size in sizes])[codes], values.index)
    bare = amount.where(factor.isna())
    odd = pd.Series(False, index=values.index)
    if unit is None:
        unit = usual_unit or _usual_unit(bare.dropna())
        odd = _in_the_other_unit(bare, unit)
    factor = factor.fillna(MILLIMETRES_PER[unit]).mask(odd, MILLIMETRES_PER["mm" if unit == "in" else "in"])
    millimetres = (amount * factor).round(3)
    return millimetres.where(millimetres.between(5, 6000)), unit, odd


def _usual_unit(bare: pd.Series) -> str:
    if len(bare) and bare.median() < 0.7:
        return "m"
    return "in" if ((bare <= 24) | bare.isin(_LARGE_INCHES)).sum() > len(bare) / 2 else "mm"


def _in_the_other_unit(bare: pd.Series, unit: str) -> pd.Series:
    if unit == "in":
        metric = (bare >= _SURELY_MILLIMETRES) & ~bare.isin([102, 108, 114, 132, 144])
        return metric | (bare.isin(_SMALL_METRIC + _MIDDLE_METRIC) & metric.any())
    inches = (bare < _SMALLEST_MILLIMETRES) & (unit == "mm")
    # 16 and 24 are inches beside a 6, unless the layer also has metric service lines.
    return inches | ((bare <= 48) & inches.any() & ~bare.isin(_SMALL_METRIC).any())


def _size(text: str) -> tuple[float, str | None] | None:
    for glyph, part in (("¼", " 1/4"), ("½", " 1/2"), ("¾", " 3/4"), ("″", '"')):
        text = text.replace(glyph, part)
    text = re.sub(r"^([1-5])[, ](\d00|\d50)\b", r"\1\2", unaccented(text))
    match = _SIZE.fullmatch(text.strip())
    if not match or not (match["whole"] or match["part"]):
        return None
    amount = float((match["whole"] or "0").replace(",", ".")) + float(Fraction(match["part"] or 0))
    if match["unit"]:
        unit = "in" if match["unit"] in (*_INCH_MARKS, "''") else unit_named(match["unit"])
        return (amount, unit) if unit in MILLIMETRES_PER else None
    return amount, "mm" if match["nominal"] else "in" if match["part"] else None


def _uses_decimal_comma(text: pd.Series, hint: bool) -> bool:
    def clearly_decimal(mark: str, other: str) -> int:
        has_it_last = text.str.contains(f"[{mark}][0-9]+(?:[eE][-+]?[0-9]+)?$")
        return int((has_it_last & ~text.str.fullmatch(_GROUPED.format(mark, other))).sum())

    commas, points = clearly_decimal(",", "."), clearly_decimal(".", ",")
    if commas != points:
        return commas > points
    # Only forms such as 1.234 are left. A mark that nearly every value has is a decimal one.
    for mark in ",.":
        if len(text) and text.str.contains(mark, regex=False).mean() > 0.8:
            return mark == ","
    return hint
