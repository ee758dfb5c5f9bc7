"""Reads amounts of money."""

import re
from typing import Any

from spatialpipes.errors import InputError

_MULTIPLES = {"": 1, "k": 10**3, "m": 10**6}
_LARGEST_AMOUNT = 10**15


def money(value: Any) -> float:
    written = re.fullmatch(r"(?i)(\d+(?:\.\d+)?(?:e\+?\d+)?|[1-9]\d{0,2}(?:[, _']\d{3})+) ?([km]?)", str(value).strip())
    amount = float(re.sub("[, _']", "", written[1])) * _MULTIPLES[written[2].lower()] if written else -1
    # 1,500M is a million and a half in half of the world.
    if not 0 <= amount <= _LARGEST_AMOUNT or (written and written[2] and "," in written[1]):
        raise InputError(f"{value!r} is not an amount of money. Write it like 2500000, 2.5M or 800k.")
    return round(amount, 2) if amount % 1 else int(amount)
