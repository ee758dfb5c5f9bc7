"""Works out where a run expects its breaks: by district, zone and material."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from spatialpipes.inputs import as_text, words
from spatialpipes.maps import PipeLayers
from spatialpipes.numerics import Array, box_centres, centroids
from spatialpipes.report.table import Columns, Table, between
from spatialpipes.wording import Units, amount, capital, span, whole

Summary = Mapping[str, Any]

_MOST_ROWS = 200
# These patterns match the usual names of a column of districts, the likeliest first.
_DISTRICTS = (
    "district|ward|borough|neighbou?rhood|suburb|quarter|quartier|bezirk|commune|municipality",
    "dma|sector|zone",
)
_NOT_DISTRICTS = {"soil", "land", "flood", "seismic", "climate", "frost", "time", "utm"}
_SMALLEST_DISTRICT = 0.01  # of the length; a smaller one is not named as the worst
_CENTRAL_SHARE = 0.15  # the share of the pipes, nearest the middle, that make up the centre
_COMPASS = ("north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west")


def districts(
    pipes: pd.DataFrame, attributes: Sequence[pd.DataFrame], summary: Summary, units: Units
) -> dict[str, Any] | None:
    """Total the forecast by district, if the name of a column says that it holds districts.

    ``attributes`` are the tables to search, the preferred one first. Within a table, names are preferred to codes.
    """
    candidates = []
    for table_number, table in enumerate(attributes):
        for name, column in table.items():
            pattern_number = _district_pattern(str(name))
            if pattern_number is None:
                continue
            values = column[pipes.index]
            if _are_classes(values):
                preference = (table_number, pd.api.types.is_numeric_dtype(values), pattern_number)
                candidates.append((preference, str(name), values))
    if not candidates:
        return None
    _, name, values = min(candidates, key=lambda candidate: candidate[0])
    return _district_totals(pipes, name, as_text(values), summary, units)


def _district_pattern(name: str) -> int | None:
    """Return the position of the first pattern that matches a word of the column's name, if it may hold districts."""
    name_words = words(name)
    if _NOT_DISTRICTS.isdisjoint(name_words):
        for number, pattern in enumerate(_DISTRICTS):
            if any(re.fullmatch(f"({pattern})s?", word) for word in name_words):
                return number
    return None


def _are_classes(values: pd.Series) -> bool:
    """Return whether the values are mostly filled in and form a modest number of classes."""
    is_measure = pd.api.types.is_float_dtype(values) and (values.dropna() % 1 != 0).any()
    return not is_measure and values.notna().mean() > 0.5 and 2 <= as_text(values).nunique() <= _MOST_ROWS


def _district_totals(
    pipes: pd.DataFrame, column: str, names: pd.Series, summary: Summary, units: Units
) -> dict[str, Any]:
    amounts = pd.DataFrame(pipes[["length_m", "n_breaks", "exp_breaks"]])
    table = amounts.groupby(names.rename("name"), dropna=False).sum().reset_index()
    table = _with_rates(table.assign(length_km=table["length_m"] / 1000), summary)
    table = table.assign(named=table["name"].notna()).sort_values(["named", "rate"], ascending=False, kind="stable")
    sizeable = table[table["length_km"] >= min(_SMALLEST_DISTRICT, 1 / len(table)) * table["length_km"].sum()]
    first = sizeable.dropna(subset="name")[:3]
    return {
        "column": column,
        "of_pipes": names.mask(names.str.isdecimal().fillna(False), "district " + names),
        "first": [f"district {name}" if name.isdecimal() else name for name in first["name"]],
        "times": first["times"].tolist(),
        "passed_over": first["name"].tolist() != table["name"][: len(first)].tolist(),
        "table": Table.of(
            table.fillna({"name": "(in none)"}), {"name": ("District", str), **_total_columns(summary, units)}
        ),
    }


def zones(layers: PipeLayers | None, summary: Summary, units: Units) -> dict[str, Any] | None:
    """Total the forecast by hot zone, if there are any."""
    if layers is None or layers.zones is None or layers.zone_shapes_m is None:
        return None
    outlines = layers.zones
    amounts = {
        "length_km": outlines["all_len_m"] / 1000,
        "n_breaks": outlines["all_breaks"],
        "exp_breaks": outlines["all_exp"],
    }
    table = _with_rates(pd.DataFrame({"zone": outlines["zone"], **amounts}), summary)
    bearings = pd.Series(_bearings(layers.pipe_shapes_m, layers.zone_shapes_m), table.index)
    table = table.assign(where=outlines["name"].fillna("in the " + bearings), times_town=outlines["times_town"])
    columns: Columns = {
        "zone": ("Zone", whole),
        "where": ("Where", capital),
        "times_town": ("Recorded rate against the network's", "{:.1f} ×".format),
        **_total_columns(summary, units),
    }
    return {
        "count": len(table),
        "first": table[:3].to_dict("records"),
        "length_share": table["length_km"].sum() / summary["length_km"],
        "break_share": table["exp_breaks"].sum() / max(summary["expected_breaks"], 1e-300),
        "table": Table.of(table[:_MOST_ROWS], columns),
    }


def _bearings(pipe_shapes_m: Array, zone_shapes_m: Array) -> list[str]:
    """Return the part of the network in which each zone lies: the centre, or a point of the compass."""
    pipe_centres = box_centres(pipe_shapes_m)
    middle = np.nanmedian(pipe_centres, axis=0)
    central_m = np.nanquantile(np.hypot(*(pipe_centres - middle).T), _CENTRAL_SHARE)
    x, y = (centroids(zone_shapes_m) - middle).T
    directions = np.round(np.arctan2(x, y) / (2 * np.pi) * len(_COMPASS)).astype(int)
    return np.where(np.hypot(x, y) <= central_m, "centre", np.array(_COMPASS)[directions]).tolist()


def materials(cohorts: pd.DataFrame, summary: Summary, units: Units) -> Table:
    """Tabulate the forecast by material, from the table of cohorts."""
    # The first row is the network's, and a material may itself be called "all".
    table = cohorts[1:].query("decade == 'all'").sort_values("exp_breaks", ascending=False, kind="stable")
    table = _with_rates(table.assign(likely=between(table, "breaks_lo", "breaks_hi", whole)), summary)
    return Table.of(table[:_MOST_ROWS], {"material": ("Material", str), **_total_columns(summary, units)})


def _with_rates(table: pd.DataFrame, summary: Summary) -> pd.DataFrame:
    """Add the expected ``rate`` per 100 km a year, and how many ``times`` the network's rate that is."""
    per_km = table["exp_breaks"] / table["length_km"]
    network_per_km = max(summary["expected_breaks"], 1e-300) / summary["length_km"]
    return table.assign(rate=100 * per_km / summary["horizon_years"], times=per_km / network_per_km)


def _total_columns(summary: Summary, units: Units) -> Columns:
    return {
        "exp_breaks": (f"Breaks expected in {span(summary['horizon_years'])}", amount),
        "likely": ("Their 90% range", str),
        "rate": (units.rate_name, units.rate),
        "times": ("Forecast against the network's", "{:.1f} ×".format),
        "length_km": ("Length", units.distance),
        "n_breaks": ("Breaks on record", whole),
    }
