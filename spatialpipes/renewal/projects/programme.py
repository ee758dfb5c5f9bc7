"""The steps from a run's scored pipes to a programme of renewal projects."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame

from spatialpipes.common import step, warn
from spatialpipes.errors import InputError
from spatialpipes.fields import PROJECT_FIELDS
from spatialpipes.inputs import Table
from spatialpipes.numerics import collect_lines
from spatialpipes.renewal.costs import Costs
from spatialpipes.renewal.projection import project_breaks
from spatialpipes.renewal.projects.benefits import benefits, new_pipe_breaks_per_m, sound_breaks_per_m
from spatialpipes.renewal.projects.economics import BreakCosts, Economics, Prices
from spatialpipes.renewal.projects.exact import exact_lengths, exact_rates
from spatialpipes.renewal.projects.grouping import Grouper, Rules, open_ends
from spatialpipes.renewal.projects.names import project_names
from spatialpipes.renewal.projects.paving import PipeCosts, costs_by_year
from spatialpipes.renewal.projects.run_pipes import INPUT_COLUMNS, input_pipes, lines_in_metres, places_of
from spatialpipes.renewal.projects.schedule import Schedule, schedule
from spatialpipes.renewal.projects.shortfalls import warn_of_pipes_left_out, warn_of_unspent_money
from spatialpipes.renewal.projects.strategies import compare_strategies
from spatialpipes.renewal.projects.tables import due_table, project_columns, project_table, year_table
from spatialpipes.renewal.projects.units import Units, form_units, warn_of_split_stretches
from spatialpipes.renewal.road_works import RoadWorks
from spatialpipes.settings import PlanOptions, Settings
from spatialpipes.topology import Connections
from spatialpipes.units import distance_m

_CHOSEN_COLUMNS = [
    "project", "year", *INPUT_COLUMNS, "cost", "avoided", "risk_avoid", "forced_in", "risk_rate", "stretch", "street",
    "sound", "net_avoid", "works_save", "cust_out",
]  # fmt: skip


@dataclass(frozen=True)
class ScoredRun:
    """What a plan starts from. ``stretches`` has their names by number, and is None for a run from before them."""

    pipes: Table
    stretches: pd.DataFrame | None
    summary: Mapping[str, Any]


@dataclass(frozen=True)
class Programme:
    """The projects that were chosen for each year. The tables have geometry where noted, if the pipes had it."""

    projects: pd.DataFrame  # with geometry
    chosen_pipes: pd.DataFrame  # with their cost and benefit
    all_pipes: pd.DataFrame  # with geometry, and with the project and year of those that are chosen
    valued_pipes: pd.DataFrame  # all pipes with their cost and benefit, in the order of the projection
    years: pd.DataFrame
    comparison: pd.DataFrame  # with the rules of thumb
    due: pd.DataFrame
    economics: Economics
    gap: float  # by which the schedule may fall short of the best of its candidates, as a share
    new_breaks_per_m: float  # of a new pipe within the horizon


def build_programme(
    run: ScoredRun, costs: Costs, works: RoadWorks | None, budgets: dict[int, float], options: Settings
) -> Programme:
    """Group a run's stretches into projects, and choose the best of them for each year of ``budgets``."""
    pipes, new_breaks_per_m = valued_pipes(run.pipes, run.summary, costs, options)
    prices = Prices.of(options, own_costs=not costs.are_placeholders, has_customers="cust_per_break" in pipes)
    with step("Connecting pipes"):
        lines_m = lines_in_metres(run.pipes, pipes.index)
        connections = Connections(lines_m, places_of(run.pipes, run.summary, options).loc[pipes.index], options.gap_m)
        can_connect = run.pipes.geometry is not None or options.street is not None or bool(connections.sources)
    by_year = costs_by_year(pipes["cost"], works, list(budgets), prices.road_works_saving, options.moratorium)
    rules = _rules(options, prices.project_cost, can_connect=can_connect)
    sound_rate = sound_breaks_per_m(pipes, run.summary)
    units, rules, found = _choose(pipes, by_year, connections, rules, sound_rate, list(budgets.values()), prices)
    pipes = pipes.assign(
        has_line=~shapely.is_missing(lines_m),
        sound=units.is_sound[units.of_pipe],
        forced_out=units.forced_out[units.of_pipe],
        **project_columns(found.by_year, list(budgets), units.of_pipe, rules.site_cost),
    )
    if rules.site_cost != prices.project_cost:
        prices = replace(
            prices, project_cost=0, placeholders=tuple(n for n in prices.placeholders if n != "project_cost")
        )
    prices.warn_of_placeholders()
    economics = Economics(
        projection=project_breaks(pipes, run.summary, new_breaks_per_m, options),
        break_costs=BreakCosts.of(pipes, prices),
        prices=prices,
        first_year=min(budgets),
        benefit_years=options.benefit_years,
    )
    with step("Valuing projects"):
        chosen = _with_savings(pipes, by_year, economics, len(budgets)).dropna(subset="project")
        projects = _projects(project_table(chosen, costs.basis, rules), pipes, run, units, economics)
        years = year_table(projects, budgets)
        comparison, due = compare_strategies(pipes, years, economics), due_table(pipes, run.stretches, economics)
    warn_of_split_stretches(pipes)
    warn_of_pipes_left_out(pipes, years["budget"].max() - rules.site_cost, rules.min_m)
    warn_of_unspent_money(years)
    all_pipes = pipes.filter(["pipe_id", "project", "year", "street"]).sort_index()
    if run.pipes.geometry is not None:
        lines = collect_lines(run.pipes.geometry, pipes["project"][pipes["has_line"]], len(projects))
        projects = GeoDataFrame(projects, geometry=lines)
        all_pipes = GeoDataFrame(all_pipes, geometry=run.pipes.geometry)
    return Programme(
        projects=projects,
        chosen_pipes=chosen.sort_index().sort_values(["project", "pipe_id"]).filter(_CHOSEN_COLUMNS),
        all_pipes=all_pipes,
        valued_pipes=pipes,
        years=years,
        comparison=comparison,
        due=due,
        economics=economics,
        gap=found.gap,
        new_breaks_per_m=new_breaks_per_m,
    )


def valued_pipes(
    scored: Table, run_summary: Mapping[str, Any], costs: Costs, options: PlanOptions
) -> tuple[pd.DataFrame, float]:
    """Return the pipes with their cost and benefit, and the breaks of a metre of new pipe within the horizon."""
    pipes = input_pipes(scored, run_summary, options)
    new_breaks_per_m = new_pipe_breaks_per_m(pipes)
    pipes = pipes.assign(**benefits(pipes, new_breaks_per_m))
    benefit_per_m = exact_rates(pipes["risk_avoid" if options.avoid == "risk" else "avoided"] / pipes["length_m"])
    pipes["length_m"] = exact_lengths(pipes["length_m"])
    return pipes.assign(cost=costs.of(pipes, scored), benefit=benefit_per_m * pipes["length_m"]), new_breaks_per_m


def _rules(options: PlanOptions, site_cost: float, *, can_connect: bool) -> Rules:
    min_m, max_m, short_piece_m = map(distance_m, (options.min_length, options.max_length, options.short_piece))
    if not can_connect:
        warn(
            "The pipes have no geometry, so each is a project of its own and --min-length does not apply. "
            "To group them, name a column of streets with --street COL."
        )
        return Rules(0, max_m, short_piece_m, site_cost)
    if min_m >= max_m:
        raise InputError(f"--min-length {options.min_length} must be less than --max-length {options.max_length}.")
    return Rules(min_m, max_m, short_piece_m, site_cost)


def _choose(
    pipes: pd.DataFrame,
    by_year: PipeCosts,
    connections: Connections,
    rules: Rules,
    sound_rate: float,
    budgets: list[float],
    prices: Prices,
) -> tuple[Units, Rules, Schedule]:
    """Return the units, the rules that held and the schedule, or raise an error if no project can be built."""
    units = form_units(pipes, by_year, connections, max(budgets) - rules.site_cost, sound_rate)
    try:
        found = schedule(Grouper(units, rules), np.array(budgets, dtype=float))
        if any(found.by_year):
            return units, rules, found
        site = f", and a site {rules.site_cost:,.0f}" if rules.site_cost else ""
        raise InputError(
            f"No project of at least {rules.min_m:g} m can be formed for {max(budgets):,.0f} a year; a typical metre "
            f"costs {(pipes['cost'] / pipes['length_m']).median():,.0f}{site}. Check --budget, --costs and "
            "--force-out, or give a smaller --min-length or a wider --gap."
        )
    except InputError:
        if not rules.site_cost or "project_cost" not in prices.placeholders:
            raise
    # A sum that the user never gave must not stand in the way of a plan.
    chosen = _choose(pipes, by_year, connections, replace(rules, site_cost=0), sound_rate, budgets, prices)
    warn(
        f"The budget is too small for the placeholder of {rules.site_cost:,.0f} for each site, so sites were taken "
        "to cost nothing. Give your own with --project-cost."
    )
    return chosen


def _with_savings(pipes: pd.DataFrame, by_year: PipeCosts, economics: Economics, years: int) -> pd.DataFrame:
    """Give each pipe its cost in the year of its project, and the breaks that it avoids from the day of building."""
    year = (pipes["year"].fillna(economics.first_year) - economics.first_year).to_numpy(dtype=int)
    cost, built = by_year.cost[np.arange(len(pipes)), year], year + 0.5
    net_avoid = economics.avoided(built, built, years)
    return pipes.assign(
        cost=cost,
        works_save=pipes["cost"] - cost,
        net_avoid=net_avoid,
        net_risk=net_avoid * pipes["weight"],
        per_year=economics.avoided(built, built, built + 1),
    )


def _projects(
    table: pd.DataFrame, pipes: pd.DataFrame, run: ScoredRun, units: Units, economics: Economics
) -> pd.DataFrame:
    """Add to the table of projects their names, their worth and their ends."""
    chosen = np.flatnonzero(pipes["project"].notna())
    pipes, economics = pipes.iloc[chosen], economics.of_pipes(chosen)
    project, cost = pipes["project"].to_numpy(dtype=int) - 1, table["cost"].to_numpy()
    year = table["year"].to_numpy() - economics.first_year
    table = table.assign(
        **economics.of_projects(project, year, cost), due_year=economics.due(project, cost)["due_year"]
    )
    if "street" in pipes:
        table = table.join(project_names(pipes, run.stretches), on="project")
    if "segment" in pipes:
        members = pd.Series(units.of_pipe[chosen]).groupby(project).unique()
        table["open_ends"] = np.array([open_ends(units, tuple(each.tolist())) for each in members], dtype="int32")
    return table.filter(PROJECT_FIELDS)
