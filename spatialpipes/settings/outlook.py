"""The options of the outlook: breaks a year in the decades to come."""

from dataclasses import dataclass
from typing import Any

from spatialpipes.errors import InputError
from spatialpipes.settings import values
from spatialpipes.settings.amounts import money
from spatialpipes.settings.declaration import option
from spatialpipes.settings.running import RandomOptions


def _share_up_to(most: float, example: str) -> values.Parser:
    def parse(value: Any) -> float:
        percent = isinstance(value, str) and value.strip().endswith("%")
        try:
            return values.number(0, 100 * most)(value.strip()[:-1]) / 100 if percent else values.number(0, most)(value)
        except InputError:
            raise InputError(f"{value!r} is not from 0% to {most:.0%}. Write it like {example}.") from None

    return parse


# fmt: off
@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class OutlookOptions(RandomOptions):
    """How far the outlook goes, and what it assumes."""

    outlook_years: int = option(
        "outlook", "N", values.number(1, 100, whole=True), "How many years of breaks to show under each budget.", 30)
    outlook_budgets: tuple[float, ...] = option(
        "outlook", "AMOUNT", values.several(money), "A further yearly budget to show in the outlook.", (),
        key="outlook_budget")
    ageing: float | None = option(
        "outlook", "RATE", _share_up_to(0.1, "2% or 0.02"),
        "Also show the outlook if every pipe's break rate rose by this much a year, like 2%.")
    site_share: float | None = option(
        "outlook", "SHARE", _share_up_to(5, "20% or 0.2"),
        "What sites add to the cost of the pipes in the outlook's budgets. Default: as in the plan; 0 in service-life.")
# fmt: on
