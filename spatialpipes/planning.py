"""The plan job: renewal projects within a yearly budget, from the results of a run."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any, Unpack

from spatialpipes.common import recording_warnings, step, warn
from spatialpipes.keywords import PlanKeywords
from spatialpipes.renewal import build_programme, read_costs, yearly_budgets
from spatialpipes.results import (
    PROJECT_FILE,
    Plan,
    Result,
    check_plan_destination,
    plan_summary,
    read_run_pipes,
    read_run_summary,
)
from spatialpipes.settings import Settings, gather_settings, idle_in, refuse_idle

__all__ = ["Plan", "plan"]


def plan(
    results: Result | str | os.PathLike[str],
    project: str | os.PathLike[str] | None = None,
    **options: Unpack[PlanKeywords],
) -> Plan:
    """Group pipes into projects, and schedule those that avoid the most consequence-weighted breaks.

    The benefit of renewing a pipe is::

        (its expected breaks − those of a new pipe of its length) × its consequence

    Projects grow along connected pipes from those with the most benefit for their cost. Each year then takes the set
    of projects with the most benefit within its budget. This is a heuristic, not a proven optimum; docs/renewal.md
    has the details.

    Parameters
    ----------
    results : Result, str or path
        The result of :func:`run`, or its folder.
    project : str or path, optional
        A TOML file of options, to use in place of the run's own.
    **options
        The options of the plan, and ``budgets``, ``costs``, ``encoding``, ``seed``, ``threads``, ``out``, ``formats``
        and ``units``; see docs/options.md. They win over the project file, or without one over the run's options. One
        budget is required. Nothing is written unless ``out`` is given, which may be the run's folder.

    Returns
    -------
    Plan
        The projects of each year, and a comparison with the rules of thumb.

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
        _repeat_filter_warnings(run_summary)
        with step("Reading"):
            costs = read_costs(settings.costs, settings.encoding)
            scored = read_run_pipes(results)
        programme = build_programme(scored, run_summary, costs, budgets, settings)
    result = Plan(
        projects=programme.projects,
        pipes=programme.chosen_pipes,
        years=programme.years,
        comparison=programme.comparison,
        costs=costs.table(),
        summary=plan_summary(programme, run_summary, costs.basis, settings, warnings),
        settings=settings,
        all_pipes=programme.all_pipes,
        run_summary=run_summary,
    )
    if settings.out is not None:
        result.write(settings.out)
    return result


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


def _repeat_filter_warnings(run_summary: dict[str, Any]) -> None:
    """Repeat the run's warnings about pipes that --pipes-where should perhaps have left out."""
    for text in run_summary.get("warnings", ()):
        if "--pipes-where" in text:
            warn(f"The plan may renew pipes that should have been left out of the run. {text}")
