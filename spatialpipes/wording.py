"""Numbers, dates and names as a report or a chart shows them, in metric or US units."""

import re
from dataclasses import dataclass
from datetime import date

from spatialpipes.units import METRES_PER, MILLIMETRES_PER

# The ways to rank pipes that are no model.
RULES = {"age": "Oldest first", "past": "Past breaks first"}
# strftime would follow the computer's language.
_MONTHS = (
    "January", "February", "March", "April", "May", "June", "July", "August", "September", "October", "November",
    "December",
)  # fmt: skip


@dataclass(frozen=True)
class Units:
    long: str
    short: str
    bore: str

    @classmethod
    def named(cls, name: str) -> "Units":
        return cls("mi", "ft", "in") if name == "us" else cls("km", "m", "mm")

    @property
    def km(self) -> float:
        """Kilometres in one of the long unit."""
        return METRES_PER[self.long] / 1000

    @property
    def long_name(self) -> str:
        return "miles" if self.long == "mi" else self.long

    @property
    def rate_name(self) -> str:
        return f"Breaks per 100 {self.long_name} a year"

    @property
    def graded_length(self) -> str:
        return self.length(100)

    def distance(self, km: float) -> str:
        return f"{amount(km / self.km)} {self.long_name}"

    def length(self, metres: float) -> str:
        return f"{amount(metres / METRES_PER[self.short])} {self.short}"

    def diameter(self, millimetres: float) -> str:
        return f"{round(millimetres / MILLIMETRES_PER[self.bore], 0 if self.bore == 'mm' else 1):g} {self.bore}"

    def rate(self, per_100_km: float) -> str:
        return amount(per_100_km * self.km)

    def size_class(self, name: str) -> str:
        """A class such as ``90 to 125 mm`` or ``over 400 m``."""
        name, _, unit = name.rpartition(" ")
        if unit not in ("mm", "m"):
            return f"{name} {unit}".strip()
        convert, shown = (self.diameter, self.bore) if unit == "mm" else (self.length, self.short)
        return re.sub(r"\d+", lambda number: convert(float(number[0])).split()[0], name) + f" {shown}"

    def reasons(self, why: str) -> str:
        """A pipe's ``why``, which the models write in metric."""
        why = re.sub(r"([\d.]+) mm(?= diameter)", lambda size: self.diameter(float(size[1])), why)
        return re.sub(r"([\d.]+) m(?= long)", lambda size: self.length(float(size[1])), why)


def whole(value: float) -> str:
    return f"{round(value):,}"


def amount(value: float) -> str:
    """Whole from ten up, and with two significant digits below."""
    if abs(value) >= 9.95 or value == 0:
        return whole(value)
    return f"{value:.1f}" if abs(value) >= 0.995 else f"{value:.2f}" if abs(value) >= 0.005 else "under 0.01"


def percent(share: float) -> str:
    if share == 0 or 0.0095 <= share <= 0.995 or share >= 1:
        return f"{share:.0%}"
    return "over 99%" if share > 0.5 else f"{share:.1%}" if share >= 0.0005 else "under 0.1%"


def money(value: float) -> str:
    """To three digits, and with no currency, which the results do not know."""
    value = float(f"{value:.3g}")
    size, name = (1e9, "billion") if value >= 1e9 else (1e6, "million")
    return f"{value / size:,g} {name}" if value >= size else whole(value)


def span(years: float) -> str:
    return f"{round(years, 1):g} year{'' if round(years, 1) == 1 else 's'}"


def long_date(iso: str) -> str:
    day = date.fromisoformat(iso)
    return f"{day.day} {_MONTHS[day.month - 1]} {day.year}"


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def method_name(model: str, *, alone: bool = False) -> str:
    """``alone``: there is no other model to tell it from."""
    return RULES.get(model) or ("This method" if alone else f"{model} model")
