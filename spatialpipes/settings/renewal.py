"""The options of consequence, service life and the renewal plan."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any

from spatialpipes.errors import InputError
from spatialpipes.settings import values
from spatialpipes.settings.declaration import OptionGroup, option
from spatialpipes.settings.reading import FileOptions
from spatialpipes.settings.running import RandomOptions
from spatialpipes.units import distance_m

_MULTIPLES = {"": 1, "k": 10**3, "m": 10**6}
_LARGEST_AMOUNT = 10**15
_WIDEST_GAP_M = 50
_YEAR = values.number(1900, 2300, whole=True)


def _money(value: Any) -> float:
    written = re.fullmatch(r"(?i)(\d+(?:\.\d+)?(?:e\+?\d+)?|[1-9]\d{0,2}(?:[, _']\d{3})+) ?([km]?)", str(value).strip())
    amount = float(re.sub("[, _']", "", written[1])) * _MULTIPLES[written[2].lower()] if written else -1
    # 1,500M is a million and a half in half of the world.
    if not 0 <= amount <= _LARGEST_AMOUNT or (written and written[2] and "," in written[1]):
        raise InputError(f"{value!r} is not an amount of money. Write it like 2500000, 2.5M or 800k.")
    return round(amount, 2) if amount % 1 else int(amount)


def _lifetime(value: Any) -> tuple[float, ...]:
    given = value.split(",") if isinstance(value, str) else value if isinstance(value, list | tuple) else [value]
    ages = tuple(map(values.number(1, 1000), given))
    if len(ages) not in (1, 3) or list(ages) != sorted(set(ages)):
        raise InputError(
            f"{value!r} is not a lifetime. Give the median in years, like 90, or the rising ages at which 90%, 50% "
            "and 10% are left, like 60,90,120."
        )
    return ages


# fmt: off
@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ConsequenceOptions(FileOptions):
    """What decides the consequence of a break."""

    consequence_rules: Any = option(
        "consequence", "FILE", values.table_source,
        "A table of rules for the consequence of a break. Default: the pipes' consequence column, else built-in rules.",
        is_path=True)
    critical: Any = option(
        "consequence", "FILE", values.table_source,
        "Hospitals and other critical customers, as points or polygons, for the consequence rules and the shut-offs.",
        is_path=True)
    critical_layer: str | None = option(
        "consequence", "NAME", values.text, "The layer of the critical customers, where the file has several.")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class MoneyOptions(OptionGroup):
    """Budgets and unit costs."""

    budgets: tuple[float, ...] = option(
        "money", "AMOUNT", values.several(_money),
        "The money for each year, like 2500000 or 2.5M. plan takes one; service-life compares several.",
        (), key="budget")
    costs: Any = option(
        "money", "FILE", values.table_source,
        "A table of renewal costs, with the columns diam_mm and cost_per_m. Default: placeholders.", is_path=True)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class LifeOptions(RandomOptions):
    """How service lives and the long-term need are estimated."""

    cohorts: tuple[str, ...] = option(
        "life", "material|diameter|none|COL", values.several(values.text),
        "What divides the pipes into cohorts. Default: material.", (), key="cohort")
    lifetimes: Mapping[str, tuple[float, ...]] = option(
        "life", "COHORT=YEARS", values.pairs(_lifetime),
        "Assume a median life, or the ages at which 90%, 50% and 10% are left, like PVC=60,90,120. "
        "COHORT may be 'other' for those with too few retirements, or 'new' for replacements.", {}, key="lifetime")
    retirements_from: date | None = option(
        "life", "DATE", values.calendar_day(year_means_its_end=False),
        "The first day from which all retirements were recorded, where that is not --records-from.")
    weight: str = option(
        "life", "count|length", values.one_of("count", "length"),
        "Whether a survival curve is of the number of pipes or of their length.", "count")
    resistance: float = option(
        "life", "YEARS", values.number(0, 100), "The age before which the Herz curve retires no pipe.", 10)
    resamples: int = option(
        "life", "N", values.number(0, 10_000, whole=True), "Bootstrap resamples for the 95% bands; 0 for none.", 200)
    need_curve: str = option(
        "life", "weibull|herz", values.one_of("weibull", "herz"), "The fitted curve that the need follows.", "weibull")
    need_years: int = option(
        "life", "N", values.number(1, 200, whole=True), "How many years of renewal need to simulate.", 100)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class GapOptions(OptionGroup):
    """Which pipes count as connected, in stretches and in projects."""

    gap: str = option(
        "plan", "DISTANCE", values.distance, "A pipe that ends this near to another is connected to it.", "1m")

    @property
    def gap_m(self) -> float:
        if (metres := distance_m(self.gap)) > _WIDEST_GAP_M:
            raise InputError(
                f"--gap {self.gap} would connect pipes in different streets. Give {_WIDEST_GAP_M}m at most.")
        return metres


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class PlanOptions(GapOptions):
    """How pipes are grouped into projects and scheduled."""

    years: int = option("plan", "N", values.number(1, 100, whole=True), "How many years to plan.", 5)
    start_year: int | None = option(
        "plan", "YEAR", _YEAR, "The plan's first year. Default: the year after the records end.")
    year_budgets: Mapping[str, float] = option(
        "plan", "YEAR=AMOUNT", values.pairs(_money, key=lambda year: str(_YEAR(year))),
        "The money for one year, where it differs from --budget.", {}, key="year_budget")
    avoid: str = option(
        "plan", "risk|breaks", values.one_of("risk", "breaks"),
        "Avoid the most breaks weighted by their consequence, or simply the most breaks.", "risk")
    min_length: str = option("plan", "DISTANCE", values.distance, "The least length of a project.", "100m")
    max_length: str = option("plan", "DISTANCE", values.distance, "The greatest length of a project.", "1000m")
    short_piece: str = option(
        "plan", "DISTANCE", values.distance, "A piece up to this long between chosen pipes goes with them.", "30m")
    street: str | None = option(
        "plan", "COL", values.text, "Pipes without a line count as connected where they share a value of this column.")
    force_in: tuple[str, ...] = option(
        "plan", "ID[,ID]|COL=VALUE", values.several(values.text), "Pipes that must be renewed.", ())
    force_out: tuple[str, ...] = option(
        "plan", "ID[,ID]|COL=VALUE", values.several(values.text), "Pipes that must not be renewed.", ())
# fmt: on
