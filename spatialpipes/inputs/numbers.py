"""Parses numbers as people write them: with either decimal mark, grouped thousands, fractions or units."""

import re
from fractions import Fraction

import numpy as np
import pandas as pd
import pyarrow as pa

from spatialpipes.inputs.cells import as_text, map_distinct, to_half_width, unaccented
from spatialpipes.units import METRES_PER, MILLIMETRES_PER, unit_named

# A number with grouped thousands. Format it with the thousands marks and the decimal marks.
_GROUPED = "[-+]?[1-9][0-9]{{0,2}}(?:[{0}][0-9]{{3}})+(?:[{1}][0-9]*)?"
_PLAIN = "[-+]?(?:[0-9]+[.]?[0-9]*|[.][0-9]+)(?:[eE][-+]?[0-9]{1,3})?"
_UNIT_AFTER = "^(.*[0-9]) ?([A-Za-z]+[.]?|['’′])$"
_INCH_MARKS = '"”″“'
# A diameter such as 150, DN 150 PN16, 110 x 6.6 or 1 1/4".
_SIZE = re.compile(
    rf"(?i)(?P<nominal>DN|DE|DA|OD|Ø|⌀|D)?\s*(?P<whole>\d+(?:[.,]\d+)?|[.,]\d+)??[\s-]*(?P<part>\d/[1-9]\d?)?"
    rf"[\s-]*(?P<unit>(?!x|PN|SDR)[a-z]+|[{_INCH_MARKS}]|'')?\.?"
    r"(?:\s*(?:x\s*\d[\d.,]*\s*(?:mm)?|(?:PN|SDR)\s*\d[\d.,]*|\(.*\)))*"  # wall thickness, rating or remark
)
# Pipes come in a few standard sizes, metric or in inches, so a size without a unit mostly shows which it is.
_LARGE_SIZES_IN = [27, 30, 33, 36, 39, 42, 45, 48, 54, 60, 66, 72, 78, 84, 96]
_SMALL_SIZES_MM = [25, 32, 40]
_MIDDLE_SIZES_MM = [50, 63, 65, 75, 80]
_MIN_SIZE_MM = 12.5
_SURELY_METRIC_FROM_MM = 100
_UNKNOWN_SIZES = [99, 999, 9999]


def parse_numbers(values: pd.Series, *, decimal_comma: bool = False) -> pd.Series:
    """Return a column as floats, with NaN where a cell is unreadable.

    The decimal mark is inferred from the whole column. ``decimal_comma`` only breaks a tie.
    """
    if pd.api.types.is_numeric_dtype(values):
        numbers = values.astype("float64")
    else:
        text = to_half_width(as_text(values)).str.replace("−", "-")
        spaced = text.str.fullmatch(_GROUPED.format(" '’", ".,"))
        text = text.mask(spaced, text.str.replace("[ '’]", "", regex=True))
        thousands_mark, decimal_mark = (".", ",") if _uses_decimal_comma(text.dropna(), decimal_comma) else (",", ".")
        grouped = text.str.fullmatch(_GROUPED.format(thousands_mark, decimal_mark))
        text = text.mask(grouped, text.str.replace(thousands_mark, "")).str.replace(",", ".")
        readable = pa.array(text.where(text.str.fullmatch(_PLAIN)).str.lstrip("+"), pa.large_string())
        numbers = pd.Series(np.asarray(readable.cast(pa.float64())), index=values.index)
    return numbers.where(np.isfinite(numbers))


def parse_lengths(values: pd.Series, *, decimal_comma: bool = False) -> tuple[pd.Series, pd.Series]:
    """Return the numbers, and the unit that each cell states, as in ``12.5 m``, or missing if it states none."""
    units = pd.Series(None, index=values.index, dtype="str")
    if not pd.api.types.is_numeric_dtype(values):
        values = to_half_width(as_text(values))
        if (has_word := values.str.fullmatch(_UNIT_AFTER)).any():
            word = values.where(has_word).str.replace(_UNIT_AFTER, r"\2", regex=True).str.rstrip(".")
            units = map_distinct(word, lambda name: unit_named(name) if name.isalpha() else "ft").astype("str")
            units = units.where(units.isin(list(METRES_PER)))
            values = values.mask(units.notna(), values.str.replace(_UNIT_AFTER, r"\1", regex=True))
    return parse_numbers(values, decimal_comma=decimal_comma), units


def numbers_or_text(values: pd.Series, *, decimal_comma: bool = False) -> pd.Series:
    """Return a column as floats if at least 95% of its filled cells are numbers, and otherwise as text.

    Booleans, categories and dates are always text.
    """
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
    """Return the diameters in mm, the unit assumed where a cell states none, and a mask of the exceptions.

    Unknown diameters are NaN. If ``unit`` is given, every number without a unit is in it. Otherwise the unit is
    ``usual_unit``, which comes from the header, or is inferred from the sizes. Sizes that fit only the other unit, such
    as a 6 among millimetres, are then read in that unit, and are the exceptions.
    """
    codes, texts = pd.factorize(as_text(values))
    sizes = [_parse_size(text) or (np.nan, None) for text in texts] + [(np.nan, None)]
    amount = pd.Series(np.array([size[0] for size in sizes])[codes], index=values.index)
    amount = amount.where((amount > 0) & ~amount.isin(_UNKNOWN_SIZES))
    mm_per_unit = pd.Series(
        np.array([MILLIMETRES_PER.get(size[1] or "", np.nan) for size in sizes])[codes], values.index
    )
    unitless = amount.where(mm_per_unit.isna())
    in_other_unit = pd.Series(False, index=values.index)
    if unit is None:
        unit = usual_unit or _usual_unit(unitless.dropna())
        in_other_unit = _in_the_other_unit(unitless, unit)
    mm_per_unit = mm_per_unit.fillna(MILLIMETRES_PER[unit]).mask(
        in_other_unit, MILLIMETRES_PER["mm" if unit == "in" else "in"]
    )
    millimetres = (amount * mm_per_unit).round(3)
    return millimetres.where(millimetres.between(5, 6000)), unit, in_other_unit


def _usual_unit(unitless: pd.Series) -> str:
    """Infer the unit of most of the diameters from their sizes: m, in or mm."""
    if len(unitless) and unitless.median() < 0.7:
        return "m"
    return "in" if ((unitless <= 24) | unitless.isin(_LARGE_SIZES_IN)).sum() > len(unitless) / 2 else "mm"


def _in_the_other_unit(unitless: pd.Series, unit: str) -> pd.Series:
    """Return a mask of the sizes that must be millimetres in a column of inches, or the reverse."""
    if unit == "in":
        # The exceptions are standard sizes of very large mains, in inches.
        metric = (unitless >= _SURELY_METRIC_FROM_MM) & ~unitless.isin([102, 108, 114, 132, 144])
        return metric | (unitless.isin(_SMALL_SIZES_MM + _MIDDLE_SIZES_MM) & metric.any())
    inches = (unitless < _MIN_SIZE_MM) & (unit == "mm")
    # In a column that has a 6, sizes such as 16 and 24 are inches too, unless it also has metric service lines.
    return inches | ((unitless <= 48) & inches.any() & ~unitless.isin(_SMALL_SIZES_MM).any())


def _parse_size(text: str) -> tuple[float, str | None] | None:
    """Return the number in a diameter and its unit, if the text shows one. Return None if it is unreadable."""
    for glyph, part in (("¼", " 1/4"), ("½", " 1/2"), ("¾", " 3/4"), ("″", '"')):
        text = text.replace(glyph, part)
    # "1,200" and "1 200" are 1200.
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
    """Return whether a column's decimal mark is the comma, or ``hint`` if its values do not show it."""

    def count_as_decimal(mark: str, other: str) -> int:
        is_last_mark = text.str.contains(f"[{mark}][0-9]+(?:[eE][-+]?[0-9]+)?$")
        return int((is_last_mark & ~text.str.fullmatch(_GROUPED.format(mark, other))).sum())

    commas, points = count_as_decimal(",", "."), count_as_decimal(".", ",")
    if commas != points:
        return commas > points
    # Only ambiguous forms such as 1.234 are left. A mark that nearly every value has is the decimal mark.
    for mark in ",.":
        if len(text) and text.str.contains(mark, regex=False).mean() > 0.8:
            return mark == ","
    return hint
