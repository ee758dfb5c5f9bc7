"""Says in plain words what the outlook assumes about ageing, and what holds breaks level."""

import numpy as np

from spatialpipes.renewal.projection import CEILING, Projection
from spatialpipes.wording import amount, money


def ageing_sentence(projection: Projection) -> str:
    if projection.assumed_rise is not None:
        if not projection.assumed_rise:
            return "Your assumption, not from the records: no pipe's break rate ever rises."
        return (
            f"Your assumption, not from the records: every pipe's break rate rises by {rate(projection.assumed_rise)} "
            f"a year, up to {CEILING} times today's."
        )
    rises = dict(zip((each.material for each in projection.materials), np.expm1(projection.growth.rise), strict=True))
    shown = [f"{name} by {rate(round(rise, 3))}" for name, rise in rises.items() if rise]
    if not shown:
        return "The records do not show that any material breaks more as it ages, so all break rates are held level."
    held = [name for name, rise in rises.items() if not rise]
    text = f"The records show break rates rising with age: {_joined(shown)} a year now, and more slowly later."
    others = f"{held[0]} and the other materials" if len(held) > 3 else _joined(held)
    return f"{text} They do not show it for {others}, whose rates are held level." if held else text


def level_sentence(budget: float | None, breaks: float, first_year: int, last_year: int, *, assumed: bool) -> str:
    aim = f"breaks at or below the {amount(breaks)} of {first_year} until {last_year}"
    if first_year == last_year:
        return "One year is too short to tell what holds breaks level. Give more --outlook-years."
    if budget is None:
        return f"No budget keeps {aim}: even renewing every stretch that is worth it is too little."
    if budget:
        return f"{money(budget)} a year, spent on the worst stretches first, keeps {aim}."
    if assumed:
        return "Breaks stay level with no renewal, as no ageing is assumed."
    return "Breaks then stay level with no renewal, which is no evidence that the pipes will last."


def rate(share: float) -> str:
    return f"{round(100 * share, 2):g}%"


def _joined(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))
