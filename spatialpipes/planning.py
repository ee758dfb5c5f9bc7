"""Renewal projects within a yearly budget, from the results of a run."""

import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Unpack

import pandas as pd
from geopandas import GeoDataFrame

from spatialpipes.common import listing, recording_warnings, step, warn
from spatialpipes.errors import InputError
from spatialpipes.inputs import PIPES, read_table
from spatialpipes.keywords import PlanKeywords
from spatialpipes.renewal import PIPE_INPUTS, Costs, Programme, compare, draw_up, read_costs
from spatialpipes.results import (
    PROJECT_FILE,
    Result,
    check_plan_destination,
    read_run_pipes,
    read_run_summary,
    summary_header,
    write_plan,
)
from spatialpipes.settings import OPTIONS, Settings, gather_settings, idle_in, options_of, refuse_idle

__all__ = ["Plan", "plan"]

_PIPE_COLUMNS = ["project", "year", *PIPE_INPUTS, "cost", "avoided", "risk_avoid", "forced_in"]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Plan:
    """What :func:`plan` chose. docs/renewal.md describes the columns.

    Attributes:
        projects: One row for each project; a GeoDataFrame if the pipes had geometry.
        pipes: The pipes of the projects, indexed by their position among the run's.
        years: Each year's budget, spend and benefit.
        comparison: Running totals of the plan and of the rules of thumb, at the same spend.
        costs: The costs that were used.
        summary: The content of ``summary.json``; the plan's own figures are under ``"plan"``.
        settings: The run's options under the plan's.
    """

    projects: pd.DataFrame
    pipes: pd.DataFrame
    years: pd.DataFrame
    comparison: pd.DataFrame
    costs: pd.DataFrame
    summary: dict[str, Any]
    settings: Settings
    all_pipes: pd.DataFrame  # every pipe, as the backdrop of a map
    run_summary: dict[str, Any]  # the run's summary

    def __repr__(self) -> str:
        totals = self.summary["plan"]
        return f"<Plan: {totals['projects']:,} projects, {totals['length_km']:,.1f} km for {totals['cost']:,.0f}>"

    def _repr_html_(self) -> str:
        from spatialpipes.report import plan_html

        return plan_html(vars(self))

    def write(self, out: str | os.PathLike[str]) -> Path:
        """Add the plan to its run's results folder, or write it to a folder of its own."""
        write_plan(Path(out), vars(self), self.summary, self.run_summary, self.settings)
        return Path(out)


def plan(
    results: Result | str | os.PathLike[str],
    project: str | os.PathLike[str] | None = None,
    **options: Unpack[PlanKeywords],
) -> Plan:
    """Group pipes into projects, and schedule those that avoid the most consequence-weighted breaks.

    ``results`` is a :class:`Result` or its folder. ``options`` win over the ``project`` file, or without one over the
    run's own options. Nothing is written unless ``out`` is given, which may be the run's folder.

    >>> plan(result, budget="2M", years=5, costs="costs.csv").projects
    """
    idle = idle_in("plan")
    refuse_idle(options, idle, "on a plan, which takes the run's forecast as it is. Give it to run, or leave it out.")
    if isinstance(results, Result):
        run, inherited = results.summary, results.settings
    elif isinstance(results, str | os.PathLike):
        run, own = read_run_summary(Path(results)), Path(results) / PROJECT_FILE
        inherited = gather_settings(own if project is None and own.is_file() else None, {})
    else:
        raise InputError(f"A plan is made from a Result or a results folder, not from a {type(results).__name__}.")
    inherited = inherited if project is None else gather_settings(project, {})
    settings = replace(inherited, out=None, formats=()).updated(options)
    budgets = _budgets(settings, int(run["as_of"][:4]) + 1)
    if settings.out is not None:
        check_plan_destination(settings.out, run, settings)
    with recording_warnings() as warnings:
        for doubt in run.get("warnings", ()):
            if "--pipes-where" in doubt:
                warn(f"The plan may renew pipes that should have been left out of the run. {doubt}")
        with step("Reading"):
            costs = read_costs(settings.costs, settings.encoding)
            frame = results.pipes if isinstance(results, Result) else read_run_pipes(Path(results))
            scored = replace(read_table(frame, PIPES), label="the run's table of pipes")
        if missing := [name for name in PIPE_INPUTS if name not in scored.frame]:
            raise InputError(f"The run's pipes have lost the fields {listing(missing)}. Run spatialpipes again.")
        if not ((scored.frame["length_m"] > 0) & (scored.frame["exp_breaks"] >= 0)).fillna(False).all():
            raise InputError("Some of the run's pipes have no length or no forecast. Run spatialpipes again.")
        programme = draw_up(scored, costs, budgets, settings)
    comparison = compare(programme.pipes, programme.years)
    summary = summary_header("plan") | {key: run[key] for key in ("as_of", "horizon_years", "model")}
    summary["plan"] = _totals(programme, comparison, costs, run["horizon_years"], settings) | {"warnings": warnings}
    chosen = programme.pipes.dropna(subset="project").sort_values(["project", "pipe_id"])[_PIPE_COLUMNS]
    network = programme.pipes[["pipe_id", "project", "year"]]
    network = network if scored.geometry is None else GeoDataFrame(network, geometry=scored.geometry)
    result = Plan(
        projects=programme.projects,
        pipes=chosen,
        years=programme.years,
        comparison=comparison,
        costs=costs.table(),
        summary=summary,
        settings=settings,
        all_pipes=network,
        run_summary=run,
    )
    if settings.out is not None:
        result.write(settings.out)
    return result


def _budgets(settings: Settings, next_year: int) -> dict[int, float]:
    if len(settings.budgets) != 1:
        raise InputError(
            "A plan needs one --budget, the money for each year, like --budget 2M. "
            "For a year that differs, add --year-budget YEAR=AMOUNT."
        )
    first = settings.start_year or next_year
    budgets = dict.fromkeys(range(first, first + settings.years), settings.budgets[0])
    for year, amount in settings.year_budgets.items():
        if int(year) not in budgets:
            raise InputError(
                f"--year-budget {year} is outside the plan, {first} to {max(budgets)}. Check --start-year and --years."
            )
        budgets[int(year)] = amount
    if not any(budgets.values()):
        raise InputError("A budget of 0 buys nothing. Give --budget the money for each year, like 2M.")
    return budgets


def _totals(
    programme: Programme, comparison: pd.DataFrame, costs: Costs, horizon: float, settings: Settings
) -> dict[str, Any]:
    years, final = programme.years, comparison.groupby("strategy", sort=False).last()
    return {
        "first_year": int(years["year"].min()),
        "years": len(years),
        "budget": float(years["budget"].sum()),
        "projects": len(programme.projects),
        "length_km": float(years["length_m"].sum() / 1000),
        **{name: float(years[name].sum()) for name in ("cost", "avoided", "risk_avoid")},
        "expected_breaks": float(programme.pipes["exp_breaks"].sum()),
        "new_pipe_rate": programme.new_breaks_per_m * 100_000 / horizon,
        "cost_basis": costs.basis,
        "comparison": final[["avoided", "risk_avoid"]].to_dict("index"),
        "options": {OPTIONS[name].key: getattr(settings, name) for name in options_of("budgets", "plan")},
    }
