"""Defines what each map shows, in colours that readers with any colour-blindness can tell apart.

Each ordered scale grows darker and wider as it grows worse, so that it also reads in grey.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from spatialpipes.fields import BREAK_FIELDS, PIPE_FIELDS, PROJECT_FIELDS, STRETCH_FIELDS, STRETCH_SHUTOFF_FIELDS
from spatialpipes.wording import Units

# A scale lists a colour and a line width in millimetres for each class.
GRADE_SCALE = [("#b9c4cc", 0.22), ("#e8ae24", 0.45), ("#e3701a", 0.65), ("#b5213f", 0.95), ("#400a55", 1.35)]
_YEAR_SCALE = [("#08245c", 2.0), ("#1459b8", 1.8), ("#0b93b5", 1.6), ("#2dbd9b", 1.4), ("#8fdc7a", 1.2)]
_PROBABILITY_EDGES = [0, 0.02, 0.05, 0.15, 0.4, 1]
GRADE_NAMES = ["good", "fair", "poor", "bad", "worst"]
RATE_CLASS_NAMES = ["very low", "low", "moderate", "high", "very high"]
UNKNOWN_LOOK = ("#2b8cbe", 0.45)  # a blue that is in no scale of the forecast
NO_UPPER_LIMIT = 1e18


@dataclass(frozen=True)
class Symbol:
    """One class of a legend, and how it is drawn."""

    value: str | tuple[float, float]  # a category or a range; "" is for all others, and for missing values
    label: str
    colour: str
    size_mm: float
    hollow: bool = False  # a polygon or a ring that shows what lies under it
    marker: str = "circle"  # QGIS's name for the shape of a point
    ground_m: float | None = None  # a point's width on the ground: zoomed out, many then do not hide the mains


@dataclass(frozen=True)
class Style:
    """How a layer is drawn and labelled. ``symbols`` are in the legend's order, and the first is drawn on top."""

    name: str
    title: str
    shape: str  # line, point or polygon
    field: str | None
    symbols: Sequence[Symbol]
    labels: Mapping[str, str]
    tip_fields: Sequence[str]
    shown: bool = False  # ticked in the project, besides the main map
    caption_field: str | None = None  # written on the map beside each feature
    # The features after the first few by caption_field get their caption only at street scale.
    first_captions: int | None = None
    opacity: float = 1  # of the whole layer, so that its overlaps are no darker


def labels_of(fields: Mapping[str, tuple[str, str]]) -> dict[str, str]:
    """Return each field's label from a table of labels and meanings."""
    return {name: label for name, (label, _) in fields.items()}


_PIPE_LABELS = labels_of(PIPE_FIELDS)
_STRETCH_LABELS = labels_of(STRETCH_FIELDS | STRETCH_SHUTOFF_FIELDS)
_STRETCH_TIP = ("stretch", "location", "rank", "length_m", "rate", "grade", "risk_rate", "interrupts", "why")
_PIPE_TIP = ("pipe_id", "material", "inst_year", "n_breaks", "grade_100m", "rank", "why")


def rate_ranges(limits: Sequence[float], units: Units) -> list[str]:
    """Return each class's range of break rates in words, the lowest class first."""
    first, *_, last = edges = [f"{limit:,g}" if units.long == "km" else units.rate(limit) for limit in limits]
    return [f"under {first}", *(f"{low} to {high}" for low, high in pairwise(edges)), f"{last} or more"]


def rate_style(limits: Sequence[float], units: Units) -> Style:
    """Colour stretches by their class of break rate."""
    symbols = _five_classes(RATE_CLASS_NAMES, rate_ranges(limits, units))
    title = f"Expected {units.rate_name.lower()}"
    return Style("stretch_rate", title, "line", "rate_class", symbols, _STRETCH_LABELS, _STRETCH_TIP)


def stretch_grade_style(grade_limits_years: Mapping[int, float]) -> Style:
    """Colour stretches by ``grade``, with each grade's range of mean time to failure in the legend."""
    symbols = _grade_symbols(grade_limits_years)
    return Style("stretch_grade", "Condition of each stretch", "line", "grade", symbols, _STRETCH_LABELS, _STRETCH_TIP)


def condition_style(grade_limits_years: Mapping[int, float]) -> Style:
    """Colour pipes by ``grade_100m``, with each grade's range of mean time to failure in the legend."""
    symbols = _grade_symbols(grade_limits_years)
    return Style("condition", "Condition of 100 m", "line", "grade_100m", symbols, _PIPE_LABELS, _PIPE_TIP)


def _grade_symbols(grade_limits_years: Mapping[int, float]) -> list[Symbol]:
    limit = {grade: f"{years:.0f}" if years >= 9.5 else f"{years:.1f}" for grade, years in grade_limits_years.items()}
    spans = [f"over {limit[2]}", *(f"{limit[grade + 1]} to {limit[grade]}" for grade in (2, 3, 4)), f"under {limit[5]}"]
    return _five_classes(GRADE_NAMES, [f"{span} years to a break" for span in spans])


def _five_classes(names: Sequence[str], meanings: Sequence[str]) -> list[Symbol]:
    """Return the symbols of the classes 1 to 5, the worst first."""
    classes = enumerate(zip(names, meanings, GRADE_SCALE, strict=True), start=1)
    return [Symbol(str(number), f"{number} {name}: {meaning}", *look) for number, (name, meaning, look) in classes][
        ::-1
    ]


def probability_style(horizon_years: float) -> Style:
    """Colour pipes by their probability of a break within the horizon."""
    symbols = [
        Symbol((low, high), f"{low:.0%} to {high:.0%}", *colour_and_size)
        for (low, high), colour_and_size in zip(pairwise(_PROBABILITY_EDGES), GRADE_SCALE, strict=True)
    ]
    title = f"Chance of a break within {horizon_years:g} year{'' if horizon_years == 1 else 's'}"
    return Style("probability", title, "line", "p_fail", symbols[::-1], _PIPE_LABELS, _PIPE_TIP)


def stretch_risk_style(risk: Mapping[str, Any], units: Units) -> Style:
    """Colour stretches by ``risk_rate``, in the classes that the ``risk`` part of the summary gives."""
    title = "Risk: break rate × consequence" + " (built-in rules)" * (risk["consequence_from"] == "built-in rules")
    tip = ("stretch", "location", "risk_rate", "rate", "conseq")
    return Style("stretch_risk", title, "line", "risk_rate", _risk_symbols(risk, units), _STRETCH_LABELS, tip)


def pipe_risk_style(risk: Mapping[str, Any], field: str, units: Units) -> Style:
    """Colour pipes by their own ``risk_rate``, which is in ``field``, in the same classes as the stretches."""
    tip = ("pipe_id", field, "rate", "conseq", "conseq_by")
    return Style("risk", "Risk of each pipe", "line", field, _risk_symbols(risk, units), _PIPE_LABELS, tip)


def _risk_symbols(risk: Mapping[str, Any], units: Units) -> list[Symbol]:
    edges = [*risk["rate_limits"][:-1], NO_UPPER_LIMIT]
    scale = [GRADE_SCALE[0], *GRADE_SCALE[len(GRADE_SCALE) + 2 - len(edges) :]]
    symbols = [
        Symbol(
            (low, high), f"{units.rate(low)} " + ("or more" if high == edges[-1] else f"to {units.rate(high)}"), *look
        )
        for (low, high), look in zip(pairwise(edges), scale, strict=True)
    ]
    return symbols[::-1] + [Symbol("", "Consequence unknown", *UNKNOWN_LOOK)] * (risk["unknown_share"] > 0)


def project_style(first_year: int, years: int) -> Style:
    """Draw earlier projects darker and wider, in blues and greens that the condition map under them does not use."""
    classes = min(years, len(_YEAR_SCALE))
    edges = [first_year + years * number // classes for number in range(classes + 1)]
    symbols = [
        Symbol((low - 0.5, high - 0.5), f"{low}" if high == low + 1 else f"{low} to {high - 1}", *colour_and_size)
        for (low, high), colour_and_size in zip(pairwise(edges), _YEAR_SCALE, strict=False)
    ]
    labels, tip = (
        labels_of(PROJECT_FIELDS),
        ("project", "location", "year", "length_m", "cost", "cost_basis", "per_year", "bc_ratio", "risk_rate", "note"),
    )
    return Style("projects", "Renewal projects", "line", "year", symbols, labels, tip, True, caption_field="project")


def network_style() -> Style:
    """Draw all pipes in grey, as the background of a plan."""
    symbols, labels = [Symbol("", "", *GRADE_SCALE[0])], _PIPE_LABELS | labels_of(PROJECT_FIELDS)
    return Style("network", "Pipes", "line", None, symbols, labels, ("pipe_id", "project", "year"))


def break_style() -> Style:
    """Draw breaks as small dark dots."""
    symbols = [Symbol("", "", "#1c1c1c", 0.3)]
    return Style("breaks", "Breaks on record", "point", None, symbols, labels_of(BREAK_FIELDS), ("date", "pipe_id"))
