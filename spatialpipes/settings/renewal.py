"""The options of consequence, service life and the renewal plan."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any

from spatialpipes.errors import InputError
from spatialpipes.settings import values
from spatialpipes.settings.amounts import money
from spatialpipes.settings.declaration import OptionGroup, option
from spatialpipes.settings.reading import FileOptions
from spatialpipes.settings.running import RandomOptions
from spatialpipes.units import distance_m

_WIDEST_GAP_M = 50
_YEAR = values.number(1900, 2300, whole=True)


def _share(value: Any) -> float:
    return 0.0 if str(value).strip().rstrip("% ") in ("0", "0.0") else values.fraction(value)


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
        "money", "AMOUNT", values.several(money),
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
        "plan", "YEAR=AMOUNT", values.pairs(money, key=lambda year: str(_YEAR(year))),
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
    project_cost: float | None = option(
        "plan", "AMOUNT", money,
        "The cost of setting up each project's site. Default: a placeholder of 50,000, or 0 with your own --costs.")
    break_cost: float | None = option(
        "plan", "AMOUNT", money, "The cost of repairing a break. Default: a placeholder of 10,000.")
    outage_cost: float | None = option(
        "plan", "AMOUNT", money, "The cost of one customer losing water with one break. Default: a placeholder of 100.")
    interest: float | None = option(
        "plan", "RATE", _share, "The yearly rate of interest, net of inflation. Default: a placeholder of 3%.")
    benefit_years: int = option(
        "plan", "N", values.number(1, 200, whole=True), "For how many years after building the benefit counts.", 50)
    road_works: Any = option(
        "plan", "FILE", values.table_source, "Lines or polygons with the year of each street's paving.", is_path=True)
    road_works_layer: str | None = option(
        "plan", "NAME", values.text, "The layer of the road works, where the file has several.")
    road_works_field: str | None = option(
        "plan", "NAME", values.text, "The field that holds the year of the road works. Default: found by its header.")
    road_works_saving: float | None = option(
        "plan", "SHARE", _share,
        "The share of a pipe's cost that is saved in the year of its road works. Default: a placeholder of 25%.")
    moratorium: int = option(
        "plan", "YEARS", values.number(0, 50, whole=True), "For how long a newly paved street may not be dug up.", 5)
# fmt: on
