"""Reads amounts of money as people type them."""

import re
from decimal import Decimal
from typing import Any

from spatialpipes.common import warn
from spatialpipes.errors import InputError

_LARGEST_AMOUNT = 10**15
_FORMS = "Write it like 2500000, 2.5M or 800k."
_SHELL_HINT = "A shell takes $2 for a variable and drops it, so leave out the $, or put the amount in single quotes."
_WORDS = {
    1: [""],
    10**3: ["k", "thousand", "tsd", "tausend", "mille"],
    10**6: ["m", "mm", "mn", "mio", "mln", "mill", "million", "millions", "millionen", "millón", "millones", "milhão",
            "milhões"],
    10**9: ["bn", "billion", "md", "mrd", "milliard", "milliards", "milliarde", "milliarden"],
}  # fmt: skip
_MULTIPLES = {word: multiple for multiple, words in _WORDS.items() for word in words}
# Those who write these currencies group thousands with a point, and nobody gives them three decimals.
_GROUPED_BY_POINTS = r"€|eur|euros?|r\$|brl|dkk|kr\.?"
_CURRENCY = (
    rf"{_GROUPED_BY_POINTS}|(?:us|ca?|au?|nz|hk|s|mx)?\$(?: ?(?:us|ca))?|[£¥₹₩₪₺₱]|zł|kč|s?fr\.?|rs\.?|dollars?|pounds?"
    "|usd|cad|aud|nzd|gbp|chf|sek|nok|pln|czk|huf|ron|jpy|cny|inr|zar|mxn|ars|clp|cop|pen|sgd|hkd|ils|aed"
)
# A form in which a point is always the decimal mark, and a comma never is. Stored project files rely on it.
_PLAIN = re.compile(r"(?i)(\d+(?:\.\d+)?(?:e\+?\d+)?|[1-9]\d{0,2}(?:[, _']\d{3})+) ?([km]?)")
_TYPED = re.compile(
    rf"(?P<before>{_CURRENCY})? ?(?P<number>[0-9](?:[0-9.,' ]*[0-9])?)(?:[.,][-–—]{{1,2}})? ?"
    rf"(?:(?P<word>mil|{'|'.join(filter(None, _MULTIPLES))})\.?)? ?(?:de |d')?(?P<after>{_CURRENCY})?"
)
_NUMBER = re.compile(
    r"(?P<whole>[0-9]+|[1-9][0-9]{0,2}(?P<mark>[., '])[0-9]{3}(?:(?P=mark)[0-9]{3})*"
    r"|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3})"  # as in India
    r"(?:(?!(?P=mark))[.,](?P<fraction>[0-9]+))?"
)
_EITHER_WAY = re.compile(r"([1-9][0-9]*)([.,])([0-9]{3})")


def money(value: Any) -> float:
    """Parse an amount such as ``2.5M``, ``$2,000,000`` or ``1,5 Mio €``. Refuse one that can be read in two ways."""
    text = str(value).strip()
    plain = _PLAIN.fullmatch(text)
    if plain and not (plain[2] and "," in plain[1]):
        amount = float(re.sub("[, _']", "", plain[1])) * _MULTIPLES[plain[2].casefold()]
        if re.match("0[0-9km]", text.lower()):
            warn(f"The amount {text!r} was read as {amount:,.0f}. {_SHELL_HINT}")
    else:
        amount = float(_as_typed(text))
    if amount > _LARGEST_AMOUNT:
        raise _not_an_amount(text)
    return round(amount, 2) if amount % 1 else int(amount)


def _as_typed(text: str) -> Decimal:
    typed = _TYPED.fullmatch(" ".join(re.sub("[’‘ʼ´]", "'", text).lower().split()))
    if not typed or re.match("0[0-9]|0,000", typed["number"]):
        raise _not_an_amount(text)
    number, word = typed["number"], typed["word"] or ""
    if typed["before"] and typed["after"] and not typed["after"].isalpha():
        raise _not_an_amount(text)
    # Mil is a thousand in Spanish and Portuguese, and a million in English.
    multiples = (10**3, 10**6) if word == "mil" else (_MULTIPLES[word],)
    readings = _readings(number, typed["before"] or typed["after"] or "", has_multiple=bool(word))
    amounts = sorted({reading * multiple for reading in readings for multiple in multiples})
    if not amounts:
        raise _not_an_amount(text)
    if len(amounts) > 1:
        low, high = amounts[0].normalize(), amounts[-1].normalize()
        raise InputError(
            f"{text!r} is not an amount of money as it stands, since it can be read as {low:,f} or as {high:,f}. "
            f"Write {_shortest(low)} for the first, or {_shortest(high)} for the second."
        )
    return amounts[0]


def _readings(number: str, currency: str, *, has_multiple: bool) -> list[Decimal]:
    """Return the values that digits with marks between them can have: none, one or two."""
    if either := _EITHER_WAY.fullmatch(number):
        whole, mark, rest = either.groups()
        is_grouped = (
            len(whole) <= 3 and not has_multiple and (mark == "," or re.fullmatch(_GROUPED_BY_POINTS, currency))
        )
        return [Decimal(whole + rest)] if is_grouped else [Decimal(f"{whole}.{rest}"), Decimal(whole + rest)]
    parts = _NUMBER.fullmatch(number)
    # More decimals than cents are likelier a slip among the thousands, as in 2,0000.
    if not parts or (len(parts["fraction"] or "") > 2 and not has_multiple):
        return []
    if parts["fraction"] and number[len(parts["whole"])] in parts["whole"]:
        return []
    return [Decimal(f"{re.sub('[^0-9]', '', parts['whole'])}.{parts['fraction'] or 0}")]


def _shortest(amount: Decimal) -> str:
    """Write an amount in a form that can be read in only one way."""
    forms = [f"{amount:f}", f"{(amount / 10**3).normalize():f}k", f"{(amount / 10**6).normalize():f}M"]
    return min((form for form in forms if not re.search(r"\.[0-9]{3}", form)), key=len, default=forms[0])


def _not_an_amount(text: str) -> InputError:
    lost_its_start = re.match(r"(?i)[.,][0-9]|0[0-9]|0,000|[km]?$", text)
    return InputError(f"{text!r} is not an amount of money. {_FORMS}" + (f" {_SHELL_HINT}" if lost_its_start else ""))
