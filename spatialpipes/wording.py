"""Formats numbers, dates and names for reports and charts, in metric or US units."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any

from spatialpipes.units import METRES_PER, MILLIMETRES_PER

# The simple rankings of pipes that the models are compared with.
BASELINE_NAMES = {"age": "Oldest first", "past": "Past breaks first"}
# What a row of a backtest adds to the name of its model, where it has other covariates than the headline.
WITH_SUSPECTS, NO_COVARIATES = "_with_suspects", "_no_covariates"
_VARIANT_NAMES = {WITH_SUSPECTS: "with the suspect columns", NO_COVARIATES: "without covariates"}
# An estimate is said to rest on the records, and not on an assumption, if they have this much of the weight.
DECISIVE_WEIGHT = 0.5
# strftime would follow the computer's language.
_MONTHS = (
    "January", "February", "March", "April", "May", "June", "July", "August", "September", "October", "November",
    "December",
)  # fmt: skip


@dataclass(frozen=True)
class Units:
    """The units in which a report shows lengths, diameters and rates. The methods take metric values."""

    long: str  # for lengths of network: km or mi
    short: str  # for lengths of pipe: m or ft
    diameter_unit: str  # mm or in

    @classmethod
    def named(cls, name: str) -> "Units":
        """Return US units for ``"us"``, and metric ones for any other name."""
        return cls("mi", "ft", "in") if name == "us" else cls("km", "m", "mm")

    @property
    def km(self) -> float:
        """The kilometres in one long unit."""
        return METRES_PER[self.long] / 1000

    @property
    def long_name(self) -> str:
        return "miles" if self.long == "mi" else self.long

    @property
    def rate_name(self) -> str:
        return f"Breaks per 100 {self.long_name} a year"

    @property
    def graded_length(self) -> str:
        """The 100 m of pipe that ``grade_100m`` refers to, as text in these units."""
        return self.length(100)

    def distance(self, km: float) -> str:
        """Format a length of network in kilometres or miles."""
        return f"{amount(km / self.km)} {self.long_name}"

    def length(self, metres: float) -> str:
        """Format a length of pipe in metres or feet."""
        return f"{amount(metres / METRES_PER[self.short])} {self.short}"

    def diameter(self, millimetres: float) -> str:
        """Format a diameter in millimetres or inches."""
        unit = self.diameter_unit
        return f"{round(millimetres / MILLIMETRES_PER[unit], 0 if unit == 'mm' else 1):g} {unit}"

    def rate(self, per_100_km: float) -> str:
        """Format a rate per 100 km or per 100 miles, without its unit."""
        return amount(per_100_km * self.km)

    def size_class(self, name: str) -> str:
        """Convert the name of a class, such as ``90 to 125 mm`` or ``over 400 m``, to these units."""
        name, _, unit = name.rpartition(" ")
        if unit not in ("mm", "m"):
            return f"{name} {unit}".strip()
        convert, shown_unit = (self.diameter, self.diameter_unit) if unit == "mm" else (self.length, self.short)
        return re.sub(r"\d+", lambda number: convert(float(number[0])).split()[0], name) + f" {shown_unit}"

    def reasons(self, why: str) -> str:
        """Convert the sizes in a ``why``, which is written in metric, to these units."""
        why = re.sub(r"(\d[\d.]*) mm(?= diameter|[;,]|$)", lambda size: self.diameter(float(size[1])), why)
        return re.sub(r"(?<=within )(\d+) m\b", lambda size: self.length(float(size[1])), why)


def whole(value: float) -> str:
    """Format a number as a whole one, with commas between the thousands."""
    return f"{round(value):,}"


def amount(value: float) -> str:
    """Format a number with no decimals from ten up, one decimal from one up, and two below that."""
    if abs(value) >= 9.95 or value == 0:
        return whole(value)
    return f"{value:.1f}" if abs(value) >= 0.995 else f"{value:.2f}" if abs(value) >= 0.005 else "under 0.01"


def percent(share: float) -> str:
    """Format a share as a percentage, without rounding it to 0% or 100%."""
    if share == 0 or 0.0095 <= share <= 0.995 or share >= 1:
        return f"{share:.0%}"
    return "over 99%" if share > 0.5 else f"{share:.1%}" if share >= 0.0005 else "under 0.1%"


def money(value: float) -> str:
    """Format a sum to three significant digits. It has no currency, because the results do not know it."""
    value = float(f"{value:.3g}")
    size, name = (1e9, "billion") if value >= 1e9 else (1e6, "million")
    return f"{value / size:,g} {name}" if value >= size else whole(value)


def signed_money(value: float) -> str:
    """Format a sum that may be negative, as :func:`money` does."""
    return "−" * (value <= -0.5) + money(abs(value))


def sum_given(value: float) -> str:
    """Format a sum in full, as the user may have given it."""
    return f"{value:,.2f}".removesuffix(".00")


def ratio(value: float) -> str:
    """Format a ratio of benefit to cost, without rounding one that does not pay up to 1."""
    return f"{min(value, 0.99) if value < 1 else value:,.2f}"


def span(years: float) -> str:
    """Format a duration, as in ``1 year`` or ``2.5 years``."""
    return f"{round(years, 1):g} year{'' if round(years, 1) == 1 else 's'}"


def long_date(iso: str) -> str:
    """Format an ISO date as in ``24 March 2015``."""
    day = date.fromisoformat(iso)
    return f"{day.day} {_MONTHS[day.month - 1]} {day.year}"


def capital(text: str) -> str:
    """Return the text with a capital first letter. Unlike ``str.capitalize``, it leaves the rest as it is."""
    return text[:1].upper() + text[1:]


def method_name(model: str, *, alone: bool = False) -> str:
    """Return the label of a model or baseline. With ``alone``, a model is the only one shown and is not named."""
    for suffix, words in _VARIANT_NAMES.items():
        if model.endswith(suffix):
            return f"{method_name(model.removesuffix(suffix), alone=alone)}, {words}"
    return BASELINE_NAMES.get(model) or ("This method" if alone else f"{model} model")


def faults_in_words(counts: Mapping[str, int]) -> str:
    """Count the faults of the GIS by kind, as in ``2 gaps, 1 valve on no pipe``."""

    def named(kind: str, count: int) -> str:
        noun, *rest = re.split("(?= on | with )", "part with no source" if kind == "no source" else kind, maxsplit=1)
        return f"{count:,} {noun}{'s' * (count != 1)}{''.join(rest)}"

    return ", ".join(named(kind, count) for kind, count in counts.items()) or "none found"


def match_in_words(match: Mapping[str, Any]) -> str:
    """Say how the pipes of a hydraulic model were matched to the inventory."""
    ways = {"matched by id": match["by_id"], "matched by place": match["by_place"], "not matched": match["unmatched"]}
    counts = ", ".join(f"{count:,} {way}" for way, count in ways.items() if count)
    share = match["length_share"]
    covered = "" if share is None or share > 0.9995 else f", which covers {percent(share)} of the mains"
    return f"of the model's {match['pipe_links']:,} pipes, {counts}{covered}"
