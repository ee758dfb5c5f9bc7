"""The views of a run that the papers show: of its records, and of how its forecast is spread over the pipes."""

from collections.abc import Mapping
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from spatialpipes.exploring import length_by_age, vintage_rates
from spatialpipes.formats import write_csv
from spatialpipes.models import Model, NhppModel
from spatialpipes.network import Network, history_before
from spatialpipes.numerics import NOISE
from spatialpipes.results.tables import without_geometry
from spatialpipes.scoring import CLASSES, TOP_SCORE, grade_limits_years, grades_of, scores_of

_SINCE_EDGES_YEARS = (0, 1, 2, 5, 10, 15, 20)
_QUANTILES = {"q05": 0.05, "q25": 0.25, "median": 0.5, "q75": 0.75, "q95": 0.95}
_DISCOUNTS = (0.02, 0.04, 0.1, 0.2)
_CLUSTERS = ("HH", "HL", "LH", "LL", "ns")
_CHANCE_EDGES = (0, 0.02, 0.05, 0.15, 0.4, 1)  # as on the map


def run_checks(
    network: Network, model: Model, pipes: pd.DataFrame, summary: Mapping[str, Any]
) -> dict[str, pd.DataFrame]:
    """Return the tables by name. Those that the records do not allow are left out."""
    pipes = without_geometry(pipes[["pipe_id", "length_m", "p_fail", "mtf_years", "grade", "score_100m", "cluster"]])
    tables = {
        "length_by_age": length_by_age(network),
        "vintage_rates": vintage_rates(network) if network.break_counts().any() else None,
        "since_last_break": _since_last_break(network, pipes) if len(network.breaks) else None,
        "flagged_pipes": _flagged(pipes),
        "discounts": _by_discount(pipes, summary),
        "clusters": _by_cluster(pipes) if pipes["cluster"].isin(_CLUSTERS[:-1]).any() else None,
        "pipe_shapes": model.pipe_shapes(network) if isinstance(model, NhppModel) else None,
    }
    return {name: table for name, table in tables.items() if table is not None and len(table)}


def write_checks(checks: Mapping[str, pd.DataFrame], folder: Path) -> None:
    """Write each table into the subfolder ``checks``."""
    (folder / "checks").mkdir()
    for name, table in checks.items():
        write_csv(table, folder / "checks" / f"{name}.csv")


def _since_last_break(network: Network, pipes: pd.DataFrame) -> pd.DataFrame:
    """Give the quantiles of the pipes' chance of a break and mean time to failure, by the time since their last."""
    since = pd.Series(network.window_end - history_before(network, network.window_end)[1], network.pipes.index)
    names = [f"{low} to {high} years" for low, high in pairwise(_SINCE_EDGES_YEARS)]
    names += [f"{_SINCE_EDGES_YEARS[-1]} years or more", "none on record"]
    groups = pipes.groupby(np.searchsorted([*_SINCE_EDGES_YEARS[1:], np.inf], since[pipes.index], "right"))
    return pd.DataFrame(
        {"measure": measure, "class": names[number], "pipes": len(values)}
        | dict(zip(_QUANTILES, values.quantile(list(_QUANTILES.values())), strict=True))
        for measure in ("p_fail", "mtf_years")
        for number, values in groups[measure]
    )


def _flagged(pipes: pd.DataFrame) -> pd.DataFrame:
    """List the likeliest pipes, as many as are expected to break: there the expected precision equals the recall."""
    ordered = pipes[["pipe_id", "length_m", "p_fail"]].sort_values("p_fail", ascending=False, kind="stable")
    count = round(ordered["p_fail"].sum())
    return ordered[ordered["p_fail"] >= ordered["p_fail"].iloc[count - 1] * (1 - NOISE)] if count else ordered[:0]


def _by_discount(pipes: pd.DataFrame, summary: Mapping[str, Any]) -> pd.DataFrame:
    """Give the share of the length that each ``grade`` and ``grade_100m`` would have at the run's and other rates."""
    length_share = pipes["length_m"].to_numpy() / pipes["length_m"].sum()
    mtf_100m = np.log(TOP_SCORE / pipes["score_100m"].to_numpy()) / np.log1p(summary["discount_100m"])
    times = {"length_share": pipes["mtf_years"].to_numpy(), "length_share_100m": mtf_100m}
    tables = []
    for discount in sorted({*_DISCOUNTS, summary["discount"], summary["discount_100m"]}):
        limits = pd.Series(grade_limits_years(discount)).reindex(CLASSES).to_numpy()
        shares = {
            name: np.bincount(grades_of(scores_of(years, discount)), length_share, TOP_SCORE + 1)[1:]
            for name, years in times.items()
        }
        tables.append(pd.DataFrame({"discount": discount, "grade": CLASSES, "mtf_under_years": limits, **shares}))
    return pd.concat(tables, ignore_index=True)


def _by_cluster(pipes: pd.DataFrame) -> pd.DataFrame:
    """Count the pipes of each local Moran cluster by their class of chance, and by their grade."""
    chance_names = [f"{low:.0%} to {high:.0%}" for low, high in pairwise(_CHANCE_EDGES)]
    measures = {
        "p_fail": (np.searchsorted(_CHANCE_EDGES[1:-1], pipes["p_fail"], "right"), chance_names),
        "grade": (pipes["grade"].to_numpy(dtype=int) - 1, list(map(str, CLASSES))),
    }
    members = {cluster: pipes["cluster"].isin([cluster]).to_numpy() for cluster in _CLUSTERS}
    return pd.DataFrame(
        {"measure": measure, "cluster": cluster, "class": name, "pipes": count, "share": count / inside.sum()}
        for measure, (numbers, names) in measures.items()
        for cluster, inside in members.items()
        if inside.any()
        for name, count in zip(names, np.bincount(numbers[inside], minlength=len(names)), strict=True)
    )
