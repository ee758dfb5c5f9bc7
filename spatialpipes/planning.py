"""The plan job: renewal projects within a yearly budget, from the results of a run."""

import os
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any, Unpack

from spatialpipes.common import recording_warnings, step, warn
from spatialpipes.keywords import PlanKeywords
from spatialpipes.renewal import (
    Outlook,
    Programme,
    ScoredRun,
    build_outlook,
    build_programme,
    read_costs,
    read_road_works,
    warn_if_on_record,
    warn_if_past,
    yearly_budgets,
)
from spatialpipes.results import (
    PROJECT_FILE,
    Plan,
    Result,
    check_plan_destination,
    plan_summary,
    read_project_breaks,
    read_run_pipes,
    read_run_stretches,
    read_run_summary,
)
from spatialpipes.settings import Settings, gather_settings, idle_in, refuse_idle

__all__ = ["Plan", "plan"]


def plan(
    results: Result | str | os.PathLike[str],
    project: str | os.PathLike[str] | None = None,
    **options: Unpack[PlanKeywords],
) -> Plan:
    """Group stretches into projects, schedule those that avoid the most, and say whether they pay.

    The benefit of renewing a pipe is, for each year from the day of building to the end of the plan::

        (its expected breaks − those of a new pipe of its length) × its consequence

    Projects grow along connected stretches from those with the most benefit for their cost. An integer programme then
    puts them into years within the budgets. Each gets its net present value, which excludes none. docs/plan.md has
    the details.

    Parameters
    ----------
    results : Result, str or path
        The result of :func:`run`, or its folder.
    project : str or path, optional
        A TOML file of options, to use in place of the run's own.
    **options
        The options of the plan and its outlook, and ``budgets``, ``costs``, ``encoding``, ``seed``, ``threads``,
        ``out``, ``formats`` and ``units``; see docs/options.md. They win over the project file, or without one over
        the run's options. One budget is required. Nothing is written unless ``out`` is given, which may be the run's
        folder.

    Returns
    -------
    Plan
        The projects of each year with their worth, the outlook, and a comparison with the rules of thumb.

    Examples
    --------
    >>> import spatialpipes as sp
    >>> town = sp.synthetic_town(600)
    >>> result = sp.run(pipes=town.pipes, breaks=town.breaks, model="poisson", permutations=99)
    >>> plan = sp.plan(result, budgets=["500k"], years=3)
    >>> list(plan.projects.columns[:5])
    ['project', 'year', 'length_m', 'cost', 'avoided']
    >>> (plan.years["cost"] <= 500_000).tolist()
    [True, True, True]
    """
    idle = idle_in("plan")
    refuse_idle(options, idle, "on a plan, which takes the run's forecast as it is. Give it to run, or leave it out.")
    run_summary = read_run_summary(results)
    settings = _inherited_settings(results, project).updated(options)
    budgets = yearly_budgets(settings.budgets, int(run_summary["as_of"][:4]), settings)
    if settings.out is not None:
        check_plan_destination(settings.out, run_summary, settings)
    with recording_warnings() as warnings:
        _repeat_warnings(run_summary)
        begins_in_past = warn_if_past(min(budgets), date.today())
        warn_if_on_record(min(budgets), date.fromisoformat(run_summary["as_of"]))
        with step("Reading"):
            costs = read_costs(settings.costs, settings.encoding)
            run = ScoredRun(read_run_pipes(results), read_run_stretches(results, run_summary), run_summary)
            works = read_road_works(run.pipes, settings)
        programme = build_programme(run, costs, works, budgets, settings)
        outlook = _outlook(programme, run_summary, budgets, settings)
    more = {
        "outlook": outlook.summary,
        "begins_in_past": begins_in_past,
        "road_works": works.summary if works else None,
        "warnings": warnings,
    }
    result = Plan(
        projects=programme.projects,
        pipes=programme.chosen_pipes,
        years=programme.years,
        comparison=programme.comparison,
        costs=costs.table(),
        summary=plan_summary(programme, run_summary, costs.basis, settings, **more),
        settings=settings,
        all_pipes=programme.all_pipes,
        run_summary=run_summary,
        outlook=outlook.table,
        outlook_curve=outlook.curve,
        due=programme.due,
        breaks=read_project_breaks(results, programme.chosen_pipes),
    )
    if settings.out is not None:
        result.write(settings.out)
    return result


def _outlook(
    programme: Programme, run_summary: dict[str, Any], budgets: dict[int, float], settings: Settings
) -> Outlook:
    """Return the outlook, in which other budgets spend the same share on sites as the plan does."""
    years = programme.years.set_index("year")
    cost_ratio = years["cost"].sum() / (years["cost"] - years["site_cost"]).sum()
    with step("Projecting breaks"):
        pipes, projection = programme.valued_pipes, programme.economics.projection
        return build_outlook(
            pipes, projection, run_summary, budgets, settings, cost_ratio, plan_costs=years["cost"].to_dict()
        )


def _inherited_settings(results: Result | str | os.PathLike[str], project: str | os.PathLike[str] | None) -> Settings:
    """Return the options of the project file, or else of the run, without those that say what the run wrote."""
    if project is not None:
        settings = gather_settings(project, {})
    elif isinstance(results, Result):
        settings = results.settings
    else:
        stored = Path(results) / PROJECT_FILE
        settings = gather_settings(stored if stored.is_file() else None, {})
    return replace(settings, out=None, formats=())


def _repeat_warnings(run_summary: dict[str, Any]) -> None:
    """Repeat the run's warnings about pipes that --pipes-where should perhaps have left out, and about its GIS."""
    for text in run_summary.get("warnings", ()):
        if "--pipes-where" in text:
            warn(f"The plan may renew pipes that should have been left out of the run. {text}")
    for doubt in (run_summary.get("shutoffs") or {}).get("doubts", ()):
        warn(f"The plan rests on shut-offs that are in doubt. {doubt}")
