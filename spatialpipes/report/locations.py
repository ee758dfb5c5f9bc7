"""Where a run expects its breaks: the worst pipes, districts, zones and materials."""

import re
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from spatialpipes.charts import pipe_shapes
from spatialpipes.inputs import as_text, words
from spatialpipes.maps import GRADE_NAMES, grounded
from spatialpipes.numerics import box_centres, centroids
from spatialpipes.report.table import Columns, Table, between, year
from spatialpipes.wording import Units, amount, capital, percent, span, whole

if TYPE_CHECKING:
    from spatialpipes.results import Result

WORST_SHARE = 0.05
_SHORTEST_NAMED_M = 20  # a stub may have a high rate, but is no headline
_LISTED_BY_RANK, _LISTED_BY_CHANCE = 500, 100
_MOST_ROWS = 200
# What a column of districts is called, the likeliest first.
_DISTRICTS = (
    "district|ward|borough|neighbou?rhood|suburb|quarter|quartier|bezirk|commune|municipality",
    "dma|sector|zone",
)
_NO_DISTRICTS = {"soil", "land", "flood", "seismic", "climate", "frost", "time", "utm"}
_SMALLEST_DISTRICT = 0.01  # of the length; a smaller one is not named as the worst
_CENTRAL_SHARE = 0.15  # of the pipes
_COMPASS = ("north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west")
_CLUSTERS = {"HH": "In a hotspot", "LL": "In a cold spot", "HL": "High among low", "LH": "Low among high"}
_FILLED_IN = {"inst_year": "year laid", "diam_mm": "diameter", "length_m": "length"}


def pipe_facts(result: "Result", units: Units) -> Columns:
    horizon = span(result.summary["horizon_years"])
    return {
        "why": ("Main reasons", lambda why: capital(units.reasons(why))),
        "rank": ("Rank", whole),
        "grade_100m": ("Map grade", lambda grade: f"{grade} {GRADE_NAMES[grade - 1]}"),
        "p_fail": (f"Chance of a break in {horizon}", percent),
        "rate": (units.rate_name, units.rate),
        "n_breaks": ("Breaks on record", whole),
        "material": ("Material", str),
        "inst_year": ("Laid", year),
        "diam_mm": ("Diameter", units.diameter),
        "length_m": ("Length", units.length),
        "cluster": ("Hotspots", lambda cluster: _CLUSTERS.get(cluster, "")),
        "conseq": ("Consequence of a break", _plain),
        "risk": ("Risk", amount),
        "imputed": ("Estimated, as the records lack it", _filled_in),
    }


def _plain(value: float) -> str:
    return whole(value) if value % 1 == 0 else amount(value)


def _filled_in(fields: str) -> str:
    return re.sub(r"\w+", lambda name: _FILLED_IN.get(name[0], name[0]), re.sub(r"\W+", ", ", fields))


def worst_pipes(result: "Result", units: Units) -> dict[str, Any]:
    pipes, facts = result.pipes, pipe_facts(result, units)
    by_rank = pd.DataFrame(pipes[["pipe_id", "exp_breaks", *facts]]).sort_values("rank")
    listed = by_rank[
        (np.arange(len(by_rank)) < _LISTED_BY_RANK)
        | by_rank.index.isin(by_rank["p_fail"].nlargest(_LISTED_BY_CHANCE).index)
    ]
    shown = ("grade_100m", "p_fail", "rate", "n_breaks", "material", "inst_year", "diam_mm", "length_m", "why")
    columns = {"rank": facts["rank"], "pipe_id": ("Pipe", str), **{name: facts[name] for name in shown}}
    length_m, breaks = (np.r_[0, by_rank[name].cumsum()] for name in ("length_m", "exp_breaks"))
    worst = by_rank[length_m[:-1] < WORST_SHARE * length_m[-1]]
    sizeable = worst[worst["length_m"] >= _SHORTEST_NAMED_M]
    named = (sizeable if len(sizeable) >= 3 else by_rank)[:3]
    by_material = worst.groupby("material")["length_m"].sum()
    return {
        "table": Table.of(listed, columns),
        "tied": int(np.isclose(pipes["rate"], pipes["rate"].max(), rtol=1e-9, atol=0).sum()),
        "by_rank": min(len(pipes), _LISTED_BY_RANK),
        "first": [{"name": pipe["pipe_id"], "words": _in_brief(pipe, units)} for pipe in named.to_dict("records")],
        "at_least": None if named.index.equals(by_rank.index[:3]) else units.length(_SHORTEST_NAMED_M),
        "distance": units.distance(WORST_SHARE * length_m[-1] / 1000),
        "share": np.interp(WORST_SHARE * length_m[-1], length_m, breaks) / max(breaks[-1], 1e-300),
        "material": by_material.idxmax() if by_material.max() > by_material.sum() / 2 else None,
    }


def _in_brief(pipe: dict[str, Any], units: Units) -> str:
    laid = "" if pd.isna(pipe["inst_year"]) else f", {'about ' * ('inst_year' in pipe['imputed'])}{pipe['inst_year']}"
    material = "unknown material" if pipe["material"] == "unknown" else pipe["material"]
    return f"{units.length(pipe['length_m'])} of {material}{laid}"


def districts(result: "Result", units: Units) -> dict[str, Any] | None:
    """By a column whose name says that it holds districts: an overlay's before the inventory's, names before codes."""
    found = []
    for source, table in enumerate((result.network.covariates, result.network.provenance.pipe_columns)):
        for name, values in table.items():
            named = [any(re.fullmatch(f"({each})s?", word) for word in words(str(name))) for each in _DISTRICTS]
            if (
                any(named)
                and _NO_DISTRICTS.isdisjoint(words(str(name)))
                and _are_classes(values := values[result.pipes.index])
            ):
                found.append(((source, pd.api.types.is_numeric_dtype(values), named.index(True)), str(name), values))
    if not found:
        return None
    _, name, values = min(found, key=lambda each: each[0])
    return _district_totals(result, name, as_text(values), units)


def _are_classes(values: pd.Series) -> bool:
    is_measure = pd.api.types.is_float_dtype(values) and (values.dropna() % 1 != 0).any()
    return not is_measure and values.notna().mean() > 0.5 and 2 <= as_text(values).nunique() <= _MOST_ROWS


def _district_totals(result: "Result", column: str, names: pd.Series, units: Units) -> dict[str, Any]:
    amounts = pd.DataFrame(result.pipes[["length_m", "n_breaks", "exp_breaks"]])
    table = amounts.groupby(names.rename("name"), dropna=False).sum().reset_index()
    table = _with_rates(table.assign(length_km=table["length_m"] / 1000), result)
    table = table.assign(named=table["name"].notna()).sort_values(["named", "rate"], ascending=False, kind="stable")
    sizeable = table[table["length_km"] >= min(_SMALLEST_DISTRICT, 1 / len(table)) * table["length_km"].sum()]
    first = sizeable.dropna(subset="name")[:3]
    return {
        "column": column,
        "first": [f"district {name}" if name.isdecimal() else name for name in first["name"]],
        "times": first["times"].max(),
        "passed_over": first["name"].tolist() != table["name"][: len(first)].tolist(),
        "table": Table.of(table.fillna({"name": "(in none)"}), {"name": ("District", str), **_totals(result, units)}),
    }


def zones(result: "Result", units: Units) -> dict[str, Any] | None:
    if (found := result.zones) is None:
        return None
    amounts = {"length_km": found["all_len_m"] / 1000, "n_breaks": found["all_breaks"], "exp_breaks": found["all_exp"]}
    table = _with_rates(pd.DataFrame({"zone": found["zone"], "hot": found["n_pipes"], **amounts}), result)
    table["where"] = _bearings(result)
    columns: Columns = {
        "zone": ("Zone", whole),
        "where": ("Where", capital),
        **_totals(result, units),
        "hot": ("Pipes in the hotspot", whole),
    }
    return {
        "count": len(table),
        "first": table[:3].to_dict("records"),
        "length_share": table["length_km"].sum() / result.summary["length_km"],
        "break_share": table["exp_breaks"].sum() / max(result.summary["expected_breaks"], 1e-300),
        "table": Table.of(table[:_MOST_ROWS], columns),
    }


def _bearings(result: "Result") -> list[str]:
    """The part of the network in which each zone lies."""
    places = box_centres(pipe_shapes(result))
    middle = np.nanmedian(places, axis=0)
    central_m = np.nanquantile(np.hypot(*(places - middle).T), _CENTRAL_SHARE)
    x, y = (centroids(grounded(result.zones, result.network.geometry)) - middle).T
    points = np.round(np.arctan2(x, y) / (2 * np.pi) * len(_COMPASS)).astype(int)
    return np.where(np.hypot(x, y) <= central_m, "centre", np.array(_COMPASS)[points]).tolist()


def materials(result: "Result", units: Units) -> Table:
    # The first row is the network's, and a material may itself be called "all".
    table = result.cohorts[1:].query("decade == 'all'").sort_values("exp_breaks", ascending=False, kind="stable")
    table = _with_rates(table.assign(likely=between(table, "breaks_lo", "breaks_hi", whole)), result)
    return Table.of(table[:_MOST_ROWS], {"material": ("Material", str), **_totals(result, units)})


def risk_grid(result: "Result", units: Units) -> Table | None:
    """Length by grade and consequence, the gravest consequence first."""
    cells = result.risk_matrix
    if cells["conseq_to"].nunique() < 2:
        return None
    grid = cells.pivot_table("length_km", ["conseq_from", "conseq_to"], "grade_100m", "sum")[::-1]
    names = [_plain(low) if low == high else f"{_plain(low)} to {_plain(high)}" for low, high in grid.index]
    grades = {str(grade): (f"Grade {grade}", units.distance) for grade in grid.columns[::-1]}
    return Table.of(grid.rename(columns=str).assign(name=names), {"name": ("Consequence", str), **grades})


def _with_rates(table: pd.DataFrame, result: "Result") -> pd.DataFrame:
    summary, per_km = result.summary, table["exp_breaks"] / table["length_km"]
    usual = max(summary["expected_breaks"], 1e-300) / summary["length_km"]
    return table.assign(rate=100 * per_km / summary["horizon_years"], times=per_km / usual)


def _totals(result: "Result", units: Units) -> Columns:
    return {
        "exp_breaks": (f"Breaks expected in {span(result.summary['horizon_years'])}", amount),
        "likely": ("Their 90% range", str),
        "rate": (units.rate_name, units.rate),
        "times": ("Against the network's rate", "{:.1f} ×".format),
        "length_km": ("Length", units.distance),
        "n_breaks": ("Breaks on record", whole),
    }
