"""Puts the results of one pipe or stretch into words, for the inspector."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

from qgis.core import QgsExpression, QgsFeature, QgsMapLayer, QgsVectorLayer

from ..handover import source_parts
from .features import rows_where, values_of
from .folder import folder_of, summary_of
from .shutoff import ShutoffDetails, shutoff_of

RATE_CLASSES = {1: "very low", 2: "low", 3: "moderate", 4: "high", 5: "very high"}
GRADES = {1: "good", 2: "fair", 3: "poor", 4: "bad", 5: "worst"}
_IMPUTED_LABELS = {"inst_year": "year laid", "diam_mm": "diameter", "length_m": "length"}
_LONGEST_MTF_YEARS = 200  # the engine caps the mean time to failure here
_KEYS = {"pipes": "pipe_id", "stretches": "stretch"}  # the field that names a feature of each layer
_CLUSTER_SENTENCES = {
    "HH": "It lies in a hotspot.",
    "HL": "It stands out from quiet neighbours.",
    "LH": "It is quiet, but its neighbours are not.",
}


@dataclass(frozen=True)
class History:
    """The dates that a pipe's time line shows."""

    records_from: date
    as_of: date
    horizon_years: float
    breaks: list[date]


@dataclass(frozen=True)
class PipeDetails:
    """All that the inspector shows of one pipe or stretch."""

    title: str
    description: str
    badge: str  # the class that the map colours it by, in words
    badge_class: int | None  # from 1 to 5
    caveat: str
    forecast_title: str
    forecast: list[tuple[str, str]]
    consequence_from: str
    history: History
    history_text: str
    rank: str
    reasons: list[str]
    surroundings: str
    shutoff: ShutoffDetails | None


def is_forecast(layer: QgsMapLayer | None) -> bool:
    """Return whether the layer shows the pipes or the stretches of a forecast in a results folder."""
    return (
        isinstance(layer, QgsVectorLayer)
        and (key := _KEYS.get(source_parts(layer).get("layerName", ""))) is not None
        and {key, "rank", "why"} <= set(layer.fields().names())
        and (folder := folder_of(layer)) is not None
        and summary_of(folder).get("command") != "shutoffs"  # whose pipes may have the user's own rank and why
    )


def pipe_details(feature: QgsFeature, folder: Path) -> PipeDetails:
    """Return the details of a pipe or a stretch, from its feature and its results folder."""
    pipe, summary = values_of(feature), summary_of(folder)
    is_stretch = "pipe_id" not in pipe
    start, as_of = map(date.fromisoformat, (summary["records_from"], summary["as_of"]))
    pipes = _pipes_of(pipe["stretch"], folder, summary) if is_stretch else [pipe]
    ids = [each["pipe_id"] for each in pipes]
    history = History(start, as_of, summary["horizon_years"], _break_dates(ids, pipe["n_breaks"], folder))
    imputed = [_IMPUTED_LABELS.get(name, name) for name in (pipe["imputed"] or "").split(",") if name]
    title, badge, badge_class = _stretch_heading(pipe) if is_stretch else _pipe_heading(pipe)
    return PipeDetails(
        title=title,
        description=_description(pipe),
        badge=badge,
        badge_class=badge_class,
        caveat=f"Missing from the inventory, and filled in: {', '.join(imputed)}." if imputed else "",
        forecast_title=f"Forecast from {as_of}",
        forecast=_forecast(pipe, history.horizon_years),
        consequence_from=_consequence_from(pipe.get("conseq_by")),
        history=history,
        history_text=_history_text(pipe["n_breaks"], history),
        rank=f"Why it ranks {pipe['rank']:,} of {summary['stretches']['count'] if is_stretch else summary['pipes']:,}",
        reasons=(pipe["why"] or "no reason is recorded").split("; "),
        surroundings=_CLUSTER_SENTENCES.get(pipe.get("cluster", ""), ""),
        shutoff=shutoff_of(pipes, folder, summary),
    )


def _pipe_heading(pipe: dict[str, Any]) -> tuple[str, str, int | None]:
    grade = pipe["grade_100m"]
    badge = f"Condition of 100 m: grade {grade}, {GRADES[grade]}" if grade in GRADES else ""
    return f"Pipe {pipe['pipe_id'] or 'without an id'}", badge, grade


def _stretch_heading(stretch: dict[str, Any]) -> tuple[str, str, int | None]:
    title = f"Stretch {stretch['stretch']}" + (f": {stretch['location']}" if stretch["location"] else "")
    rate_class = stretch["rate_class"]
    return title, f"Break rate: class {rate_class}, {RATE_CLASSES[rate_class]}", rate_class


def _description(pipe: dict[str, Any]) -> str:
    forms = {"material": "{}", "diam_mm": "{:g} mm", "length_m": "{:,.0f} m long", "inst_year": "laid in {}"}
    return ", ".join(form.format(pipe[name]) for name, form in forms.items() if pipe[name] is not None)


def _forecast(pipe: dict[str, Any], horizon: float) -> list[tuple[str, str]]:
    """Return the forecast's figures as rows of a label and a value."""
    within = f"in {horizon:g} year{'' if horizon == 1 else 's'}"
    chance, expected, years = pipe["p_fail"], pipe["exp_breaks"], pipe["mtf_years"]
    rows = [
        (f"Chance of a break {within}", _percent(chance)),
        (f"Expected breaks {within}", "under 0.01" if expected < 0.01 else f"{expected:.2f}"),
        ("Likely breaks (90% interval)", _interval(pipe.get("breaks_lo"), pipe.get("breaks_hi"))),
        ("Breaks per 100 km a year", _rounded(pipe["rate"])),
        ("Mean time to failure", f"{_rounded(years)} years{' or more' if round(years) >= _LONGEST_MTF_YEARS else ''}"),
    ]
    further = {"Consequence": pipe["conseq"], "Risk (rate × consequence)": _risk(pipe)}
    return [row for row in rows if row[1]] + [
        (label, "unknown" if value is None else _rounded(value)) for label, value in further.items()
    ]


def _risk(pipe: dict[str, Any]) -> float | None:
    if "pipe_id" not in pipe:
        return pipe["risk_rate"]
    # A pipe's field of that name may be the user's own, or missing from earlier results.
    return None if pipe["conseq"] is None else pipe["rate"] * pipe["conseq"]


def _consequence_from(source: str | None) -> str:
    if source == "no rule":
        return "No rule raises its consequence."
    return f"Its consequence comes from: {source}" if source else ""


def _interval(low: float | None, high: float | None) -> str:
    return "" if low is None or high is None else f"{low:g}" if low == high else f"{low:g} to {high:g}"


def _percent(chance: float) -> str:
    """Return the chance as a percentage. It is never rounded to 0% or 100%, which would read as certain."""
    return "under 1%" if chance < 0.01 else "over 99%" if chance > 0.99 else f"{chance:.0%}"


def _rounded(value: float) -> str:
    return f"{value:,.0f}" if value >= 9.95 else f"{value:.2g}"


def _pipes_of(stretch: int, folder: Path, summary: dict[str, Any]) -> list[dict[str, Any]]:
    field = QgsExpression.quotedColumnRef(summary["renamed_fields"].get("stretch", "stretch"))
    return rows_where(folder, "pipes", f"{field} = {stretch:d}")


def _break_dates(ids: list[str], count: int, folder: Path) -> list[date]:
    """Return the dates of these pipes' breaks, or none if they may be another's: several pipes can share an id."""
    if not count or not ids or None in ids:
        return []
    breaks = rows_where(folder, "breaks", f"pipe_id IN ({', '.join(map(QgsExpression.quotedValue, ids))})")
    # The filter takes the ids 007 and 7 for the same number.
    days = [each["date"].toPyDate() for each in breaks if each["pipe_id"] in ids]
    return sorted(days) if len(days) == count else []


def _history_text(count: int, history: History) -> str:
    if history.breaks:
        return ", ".join(map(str, history.breaks))
    if count:
        return f"{count} on record. The dates are not known for it alone."
    return f"None since the records begin, on {history.records_from}."
