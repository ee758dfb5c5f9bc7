"""Presents a run's stretches: the worst of them, the classes of break rate, and the risk."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from spatialpipes.maps import GRADE_NAMES, RATE_CLASS_NAMES, rate_ranges
from spatialpipes.numerics import NOISE
from spatialpipes.report.table import Columns, OrUnknown, Table, year
from spatialpipes.scoring import CLASSES, is_lone_piece, yearly_rate
from spatialpipes.topology import SHORTEST_STRETCH_M
from spatialpipes.wording import Units, amount, capital, percent, span, whole

Summary = Mapping[str, Any]

_WORST_SHARE = 0.05
_NAMED, _LISTED_BY_RANK, _LISTED_BY_RISK, _LISTED_LONE = 10, 500, 100, 100
_CLUSTERS = {"HH": "In a hotspot", "LL": "In a cold spot", "HL": "High among low", "LH": "Low among high"}
_SHUTOFF_FACTS: Columns = {
    "cust_out": ("Customers who lose water, at most", OrUnknown(whole)),
    "interrupts": ("Interruptions a year", OrUnknown(amount)),
    "lost_share": ("Peak demand lost, at most", OrUnknown(percent)),
}
_IMPUTED_NAMES = {"inst_year": "year laid", "diam_mm": "diameter", "length_m": "length"}


def stretch_facts(summary: Summary, units: Units) -> Columns:
    """Return the heading and formatter of each fact about a stretch that the map and the list show."""
    facts: Columns = {
        "why": ("Reasons", lambda why: capital(units.reasons(why))),
        "rank": ("Rank", whole),
        "rate_class": ("Rate class", _class_name),
        "rate": (units.rate_name, units.rate),
        "p_fail": (f"Chance of a break in {span(summary['horizon_years'])}", percent),
        "length_m": ("Length", units.length),
        "n_pipes": ("Pipes", whole),
        "grade": ("Grade", _grade_name),
        "risk_rate": ("Risk (rate × consequence)", OrUnknown(units.rate)),
    }
    return {**facts, **{name: fact for name, fact in _SHUTOFF_FACTS.items() if name in _known_shutoff_fields(summary)}}


def _known_shutoff_fields(summary: Summary) -> set[str]:
    found = summary.get("shutoffs") or {}
    return set(found.get("fields", ())) - ({"cust_out"} if found.get("customers") is None else set())


def pipe_facts(units: Units) -> Columns:
    """Return the heading and formatter of each fact about a pipe that the map shows below those of its stretch."""
    return {
        "material": ("Material", str),
        "inst_year": ("Laid", year),
        "diam_mm": ("Diameter", units.diameter),
        "length_m": ("Length", units.length),
        "n_breaks": ("Breaks on record", whole),
        "grade_100m": (f"Grade of {units.graded_length}", _grade_name),
        "conseq": ("Consequence of a break", OrUnknown(_consequence_text)),
        "cluster": ("Moran's I", lambda cluster: _CLUSTERS.get(cluster, "")),
        "imputed": ("Estimated, as the records lack it", _imputed_text),
    }


def worst_stretches(stretches: pd.DataFrame, summary: Summary, units: Units) -> dict[str, Any]:
    """List the worst stretches and the lone pieces, and describe the worst 5% of the length for the summary."""
    table = pd.DataFrame(stretches).assign(location=stretches["location"].map(capital, na_action="ignore"))
    facts = stretch_facts(summary, units)
    shown = ("rate_class", "rate", "p_fail", "risk_rate", "interrupts", "length_m", "why")
    columns = {"rank": facts["rank"], "stretch": ("Stretch", str), "location": ("Where", str)}
    if table["location"].isna().any():
        columns["district"] = ("District", str)
    columns |= {name: facts[name] for name in shown if name in facts}
    is_lone = is_lone_piece(table["length_m"])
    ranked, lone = table[~is_lone], table[is_lone]
    riskiest = ranked["risk_rate"].dropna().nlargest(_LISTED_BY_RISK).index
    listed = ranked[(ranked["rank"] <= _LISTED_BY_RANK) | ranked.index.isin(riskiest)]
    length_m, breaks = (np.r_[0, table[name].cumsum()] for name in ("length_m", "exp_breaks"))
    tied = summary["stretches"]["tied_for_worst"]
    return {
        "table": Table.of(listed, columns),
        "by_rank": min(len(ranked), _LISTED_BY_RANK),
        "lone": Table.of(lone[:_LISTED_LONE], columns) if len(lone) else None,
        "shortest": units.length(SHORTEST_STRETCH_M),
        "all_alike": bool(np.isclose(table["rate"], table["rate"].max(), rtol=NOISE, atol=0).all()),
        "tied": tied if tied > _NAMED else 0,
        "first": (ranked if len(ranked) else lone)[:_NAMED].to_dict("records"),
        "distance": units.distance(_WORST_SHARE * length_m[-1] / 1000),
        "share": np.interp(_WORST_SHARE * length_m[-1], length_m, breaks) / max(breaks[-1], 1e-300),
    }


def class_table(stretches: pd.DataFrame, outcomes: pd.DataFrame | None, summary: Summary, units: Units) -> Table:
    """Tabulate each class's length and forecast, beside what the class went on to do in the backtest."""
    sums = pd.DataFrame(stretches[["length_m", "exp_breaks"]]).groupby(stretches["rate_class"]).sum()
    table = sums.reindex(CLASSES, fill_value=0).rename_axis("rate_class")
    table = table.assign(
        limits=rate_ranges(summary["class_limits"], units),
        length_km=table["length_m"] / 1000,
        share=table["length_m"] / table["length_m"].sum(),
        rate=yearly_rate(table["exp_breaks"], table["length_m"], summary["horizon_years"]),
    )
    if outcomes is not None and len(outcomes):
        table = table.join(_pooled(outcomes)[["predicted_rate", "observed_rate", "observed"]])
    columns: Columns = {
        "rate_class": ("Class", _class_name),
        "limits": (units.rate_name, str),
        "length_km": ("Length", units.distance),
        "share": ("Share of the length", percent),
        "exp_breaks": (f"Breaks expected in {span(summary['horizon_years'])}", amount),
        "rate": ("Forecast rate", units.rate),
        "predicted_rate": ("In the test: forecast rate", units.rate),
        "observed_rate": ("In the test: rate that followed", units.rate),
        "observed": ("In the test: breaks", whole),
    }
    return Table.of(table[::-1].reset_index(), columns)


def outcome_table(outcomes: pd.DataFrame, limits: list[float], units: Units) -> Table:
    """Tabulate what each class of one model went on to do, over all the cutoffs of a backtest."""
    table = _pooled(outcomes).assign(limits=rate_ranges(limits, units))
    columns: Columns = {
        "rate_class": ("Class", _class_name),
        "limits": (units.rate_name, str),
        "length_share": ("Share of the length", percent),
        "predicted_rate": ("Forecast rate", units.rate),
        "observed_rate": ("Rate that followed", units.rate),
        "observed": ("Breaks that happened", whole),
    }
    return Table.of(table[::-1].reset_index(), columns)


def risk_grid(cells: pd.DataFrame, units: Units) -> Table | None:
    """Tabulate the length by class of rate and of consequence, the gravest first, unless consequence is constant."""
    names = [
        "Unknown" if np.isnan(low) else " to ".join(map(_consequence_text, dict.fromkeys((low, high))))
        for low, high in zip(cells["conseq_from"], cells["conseq_to"], strict=True)
    ]
    if len(set(names)) < 2:
        return None
    order = cells.assign(name=names).sort_values("conseq_to", ascending=False)["name"].unique()
    grid = cells.assign(name=names).pivot_table("length_km", "name", "rate_class", "sum").loc[order]
    classes = {str(each): (f"Class {_class_name(each)}", units.distance) for each in grid.columns[::-1]}
    return Table.of(grid.rename(columns=str).reset_index(), {"name": ("Consequence", str), **classes})


def _pooled(outcomes: pd.DataFrame) -> pd.DataFrame:
    sums = outcomes.groupby("rate_class")[["length_km", "km_years", "predicted", "observed"]].sum()
    rates = {f"{name}_rate": 100 * sums[name] / sums["km_years"] for name in ("predicted", "observed")}
    return sums.assign(length_share=sums["length_km"] / sums["length_km"].sum(), **rates)


def _class_name(rate_class: int) -> str:
    return f"{rate_class} {RATE_CLASS_NAMES[rate_class - 1]}"


def _grade_name(grade: int) -> str:
    return f"{grade} {GRADE_NAMES[grade - 1]}"


def _consequence_text(value: float) -> str:
    return whole(value) if value % 1 == 0 else amount(value)


def _imputed_text(fields: str) -> str:
    return ", ".join(_IMPUTED_NAMES.get(name, name) for name in fields.split(",") if name)
