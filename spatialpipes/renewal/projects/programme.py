"""The steps from a run's scored pipes to a programme of renewal projects."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame

from spatialpipes.common import counted, listing, step, warn
from spatialpipes.errors import InputError
from spatialpipes.fields import pipe_field
from spatialpipes.inputs import Table, as_text, read_places
from spatialpipes.numerics import Array, collect_lines, ground_crs, lines_among, on_ground, tie_groups
from spatialpipes.renewal.costs import Costs
from spatialpipes.renewal.projects.benefits import benefits, new_pipe_breaks_per_m
from spatialpipes.renewal.projects.exact import exact_lengths, exact_prices, exact_rates
from spatialpipes.renewal.projects.forcing import forced_pipes, lately_rehabilitated
from spatialpipes.renewal.projects.grouping import Grouper, LengthLimits, PipeGroup
from spatialpipes.renewal.projects.schedule import schedule
from spatialpipes.renewal.projects.strategies import compare_strategies
from spatialpipes.renewal.projects.tables import project_columns, project_table, year_table
from spatialpipes.scoring import yearly_rate
from spatialpipes.settings import PlanOptions
from spatialpipes.topology import Connections
from spatialpipes.units import distance_m

_INPUT_COLUMNS = ["pipe_id", "length_m", "diam_mm", "material", "inst_year", "n_breaks", "exp_breaks", "conseq"]
_CHOSEN_COLUMNS = [
    "project",
    "year",
    *_INPUT_COLUMNS,
    "cost",
    "avoided",
    "risk_avoid",
    "forced_in",
    "risk_rate",
    "stretch",
]
_NOTABLE_SHARE = 0.1  # Missing more than this share of the avoided breaks, or of a budget, gets a warning.


@dataclass(frozen=True)
class Programme:
    """The projects that were chosen for each year. The tables have geometry where noted, if the pipes had it."""

    projects: pd.DataFrame  # with geometry
    chosen_pipes: pd.DataFrame  # with their cost and benefit
    all_pipes: pd.DataFrame  # with geometry, and with the project and year of those that are chosen
    years: pd.DataFrame
    comparison: pd.DataFrame  # with the rules of thumb
    expected_breaks: float  # of the whole network within the horizon, without renewal
    new_breaks_per_m: float  # of a new pipe within the horizon


def build_programme(
    scored: Table, run_summary: Mapping[str, Any], costs: Costs, budgets: dict[int, float], options: PlanOptions
) -> Programme:
    """Group a run's ``scored`` pipes into projects, and choose the best of them for each year of ``budgets``."""
    pipes = _input_pipes(scored, run_summary, options)
    new_breaks_per_m = new_pipe_breaks_per_m(pipes)
    pipes = pipes.assign(**benefits(pipes, new_breaks_per_m))
    benefit_per_m = exact_rates(pipes["risk_avoid" if options.avoid == "risk" else "avoided"] / pipes["length_m"])
    pipes["length_m"] = exact_lengths(pipes["length_m"])
    pipes = pipes.assign(cost=costs.of(pipes), benefit=benefit_per_m * pipes["length_m"])
    with step("Connecting pipes"):
        lines_m = _lines_m(scored, pipes.index)
        places = _places(scored, run_summary, options).loc[pipes.index]
        connections = Connections(lines_m, places, options.gap_m)
        can_connect = scored.geometry is not None or options.street is not None or bool(connections.sources)
        limits = _length_limits(options, can_connect=can_connect)
    by_year = _choose_projects(pipes, connections, limits, list(budgets.values()))
    pipes = pipes.assign(has_line=~shapely.is_missing(lines_m), **project_columns(by_year, list(budgets), len(pipes)))
    projects = project_table(pipes.dropna(subset="project"), costs.basis, limits)
    years = year_table(projects, budgets)
    _warn_of_pipes_left_out(pipes, years["budget"].max(), limits.min_m)
    _warn_of_unspent_money(years)

    in_run_order = pipes.sort_index()
    all_pipes = in_run_order[["pipe_id", "project", "year"]]
    if scored.geometry is not None:
        lines = collect_lines(scored.geometry, pipes["project"][pipes["has_line"]], len(projects))
        projects = GeoDataFrame(projects, geometry=lines)
        all_pipes = GeoDataFrame(all_pipes, geometry=scored.geometry)
    return Programme(
        projects=projects,
        chosen_pipes=in_run_order.dropna(subset="project").sort_values(["project", "pipe_id"]).filter(_CHOSEN_COLUMNS),
        all_pipes=all_pipes,
        years=years,
        comparison=compare_strategies(in_run_order, years),
        expected_breaks=float(in_run_order["exp_breaks"].sum()),
        new_breaks_per_m=new_breaks_per_m,
    )


def _input_pipes(scored: Table, run_summary: Mapping[str, Any], options: PlanOptions) -> pd.DataFrame:
    """Return the checked columns that a plan needs, with each pipe's forcing, risk and street, in order of id."""
    if missing := [name for name in _INPUT_COLUMNS if name not in scored.frame]:
        raise InputError(f"The run's pipes have lost the fields {listing(missing)}. Run spatialpipes again.")
    if not ((scored.frame["length_m"] > 0) & (scored.frame["exp_breaks"] >= 0)).fillna(False).all():
        raise InputError("Some of the run's pipes have no length or no forecast. Run spatialpipes again.")
    pipes = scored.frame[_INPUT_COLUMNS].astype({"length_m": float, "exp_breaks": float, "conseq": float})
    pipes["risk_rate"] = (
        yearly_rate(pipes["exp_breaks"], pipes["length_m"], run_summary["horizon_years"]) * pipes["conseq"]
    )
    if "stretches" in run_summary:
        fields = {pipe_field(name, run_summary): name for name in ("stretch", "street")}
        pipes = pipes.join(scored.frame.filter(fields).rename(columns=fields))
    pipes["forced_in"], pipes["forced_out"] = forced_pipes(scored, options.force_in, options.force_out)
    pipes["forced_out"] |= lately_rehabilitated(scored, run_summary, pipes["forced_in"])
    if options.street is not None:
        pipes["street"] = as_text(scored.frame[scored.column(options.street, "--street")])
    elif "street" in pipes:
        named = as_text(pipes.pop("street"))
        pipes = pipes.assign(street=named) if named.notna().any() else pipes
    # Ties must not go by the order of the rows.
    keys = pipes[["pipe_id"]].assign(length=tie_groups(pipes["length_m"]), breaks=tie_groups(pipes["exp_breaks"]))
    return pipes.loc[keys.sort_values(list(keys), kind="stable").index]


def _places(scored: Table, run_summary: Mapping[str, Any], options: PlanOptions) -> pd.DataFrame:
    """Return the columns that connect pipes: that of --street, or else those that the run used."""
    if options.street is not None:
        return pd.DataFrame({"street_key": as_text(scored.frame[scored.column(options.street, "--street")])})
    used, renamed = run_summary.get("understood", {}).get("columns", {}), run_summary.get("renamed_columns", {})
    columns = {role: renamed.get(used.get(role), used.get(role)) for role in ("street", "from_node", "to_node")}
    return read_places(scored, {role: name if name in scored.frame else None for role, name in columns.items()})


def _lines_m(scored: Table, order: pd.Index) -> Array:
    """Return the pipes' lines in metres in this order, with None for a pipe that has no line."""
    if scored.geometry is None:
        return np.full(len(order), None)
    return lines_among(on_ground(scored.geometry[order], ground_crs(scored.geometry, scored.label), scored.label))


def _length_limits(options: PlanOptions, *, can_connect: bool) -> LengthLimits:
    min_m, max_m, short_piece_m = map(distance_m, (options.min_length, options.max_length, options.short_piece))
    if not can_connect:
        warn(
            "The pipes have no geometry, so each is a project of its own and --min-length does not apply. "
            "To group them, name a column of streets with --street COL."
        )
        return LengthLimits(0, max_m, short_piece_m)
    if min_m >= max_m:
        raise InputError(f"--min-length {options.min_length} must be less than --max-length {options.max_length}.")
    return LengthLimits(min_m, max_m, short_piece_m)


def _choose_projects(
    pipes: pd.DataFrame, connections: Connections, limits: LengthLimits, budgets: list[float]
) -> list[list[PipeGroup]]:
    """Return each year's projects, or raise an error if no year has any."""
    length_m, cost, benefit = (pipes[name].to_numpy() for name in ("length_m", "cost", "benefit"))
    cost = exact_prices(cost / length_m) * length_m
    grouper = Grouper(length_m, cost, benefit, pipes["forced_out"].to_numpy(), connections, limits)
    by_year = schedule(grouper, budgets, np.flatnonzero(pipes["forced_in"]).tolist())
    if not any(by_year):
        raise InputError(
            f"No project of at least {limits.min_m:g} m can be formed for {max(budgets):,.0f} a year; a "
            f"typical metre costs {np.median(cost / length_m):,.0f}. Check --budget, --costs and --force-out, or give "
            "a smaller --min-length or a wider --gap."
        )
    return by_year


def _warn_of_pipes_left_out(pipes: pd.DataFrame, max_budget: float, min_length_m: float) -> None:
    """Warn of pipes that are in no project although their benefit-cost ratio is above the plan's."""
    chosen, ratio = pipes["project"].notna(), pipes["benefit"] / pipes["cost"]
    plan_ratio = (ratio * pipes["cost"])[chosen].sum() / pipes["cost"][chosen].sum()
    left_out = pipes[~chosen & ~pipes["forced_out"] & (ratio > plan_ratio)]
    over_budget = left_out["cost"] > max_budget
    if over_budget.any():
        warn(
            f"Left out though worth renewing: {counted(int(over_budget.sum()), 'pipe')} that alone cost more than a "
            f"year's budget, such as {left_out['pipe_id'][over_budget].iloc[0]!r}. Split them in the inventory."
        )
    ungrouped = left_out[~over_budget]
    if ungrouped["avoided"].sum() > _NOTABLE_SHARE * pipes["avoided"][chosen].sum() and min_length_m:
        warn(
            f"Left out though worth more than the average project: {counted(len(ungrouped), 'pipe')} "
            f"({ungrouped['length_m'].sum() / 1000:,.1f} km) that form no good project of {min_length_m:g} m. "
            "Try a smaller --min-length or a wider --gap"
            + ("." if ungrouped["has_line"].all() else ", or --street for pipes without a line.")
        )


def _warn_of_unspent_money(years: pd.DataFrame) -> None:
    underspent = years[years["unspent"] > _NOTABLE_SHARE * years["budget"]]
    if not underspent.empty:
        warn(
            f"{underspent['unspent'].sum():,.0f} is left unspent in {counted(len(underspent), 'year')}, first in "
            f"{underspent['year'].min()}: no further project that avoids breaks fits the money and the limits of "
            "length."
        )
