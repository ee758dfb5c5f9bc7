"""Converts units of length, and converts dates to and from decimal years, the time axis that all models share."""

import re
import unicodedata
from datetime import date
from typing import Any

from spatialpipes.errors import InputError

__all__: list[str] = []

METRES_PER = {"m": 1.0, "km": 1000.0, "ft": 0.3048, "mi": 1609.344}
MILLIMETRES_PER = {"mm": 1.0, "cm": 10.0, "m": 1000.0, "in": 25.4}
DAYS_PER_YEAR = 365.2425
ONE_DAY = 1 / DAYS_PER_YEAR  # in years

_SPELLINGS = {
    "m": "m|meters?|metres?|metros?",
    "km": "km|kilometers?|kilometres?",
    "ft": "ft|feet|foot|lf",
    "mi": "mi|miles?",
    "mm": "mm|millimeters?|millimetres?",
    "cm": "cm",
    "in": "in|inch|inches|zoll|pouces?|pulgadas?|polegadas?",
}


def unit_named(word: str) -> str | None:
    """Return the symbol of the unit that a word names, such as ``ft`` for ``Feet``, or None."""
    return next((unit for unit, names in _SPELLINGS.items() if re.fullmatch(names, word.lower())), None)


def distance_m(distance: str | float) -> float:
    """Return the metres in a distance such as ``"1000ft"`` or ``"0.3 km"``. A bare number is metres."""
    match = re.fullmatch(r"\s*(\d+\.?\d*|\.\d+)\s*([A-Za-z]*)\s*", unicodedata.normalize("NFKC", str(distance)))
    unit = unit_named(match[2] or "m") if match else None
    if match is None or unit not in METRES_PER or float(match[1]) == 0:
        raise InputError(f"{distance!r} is not a distance above zero. Write it like 300m, 1000ft or 0.5km.")
    return float(match[1]) * METRES_PER[unit]


def decimal_years(days: Any) -> Any:
    """Return the start of each day in decimal years.

    All years have the same length here, so that differences are exact durations.
    """
    import numpy as np

    since_1970 = np.asarray(days, dtype="datetime64[D]") - np.datetime64("1970-01-01")
    return 1970 + since_1970 / np.timedelta64(1, "D") / DAYS_PER_YEAR


def day_of(decimal_year: float) -> date:
    """Return the day that a decimal year falls on. This is the inverse of :func:`decimal_years`."""
    days = (decimal_year - 1970) * DAYS_PER_YEAR
    # The 1e-6 keeps rounding error from moving the start of a day into the day before.
    return date.fromordinal(date(1970, 1, 1).toordinal() + int((days + 1e-6) // 1))
