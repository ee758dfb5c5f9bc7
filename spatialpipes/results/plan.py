"""The result of the plan job, and its summary."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from spatialpipes.common import PROJECT_PAGES, step
from spatialpipes.formats import replacing
from spatialpipes.results.plan_folder import (
    PLAN_REPORT_FILES,
    PLAN_TABLE_FILES,
    add_plan_to_run,
    check_plan_destination,
    write_plan_alone,
    write_plan_tables,
)
from spatialpipes.settings import Settings
from spatialpipes.wording import Units


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Plan:
    """The renewal projects that :func:`plan` chose.

    docs/renewal.md describes the columns of the tables.

    Attributes
    ----------
    projects : pandas.DataFrame
        One row for each project. It is a GeoDataFrame if the pipes had geometry.
    pipes : pandas.DataFrame
        The pipes of the projects, indexed by their position among the run's.
    years : pandas.DataFrame
        Each year's budget, spending and benefit.
    comparison : pandas.DataFrame
        The running totals of the plan and of the rules of thumb, for the same spending.
    costs : pandas.DataFrame
        The unit costs that were used.
    summary : dict
        The content of ``summary.json``. The plan's own figures are under ``"plan"``.
    settings : Settings
        The run's options, updated with the plan's.
    all_pipes : pandas.DataFrame
        Every pipe of the run, with its project and year if it has any. Maps draw it as their backdrop.
    run_summary : dict
        The summary of the run that the plan was made from.
    due : pandas.DataFrame
        The year in which each stretch falls due, the soonest first.
    breaks : pandas.DataFrame or None
        The breaks on record of the projects' pipes, or None if the run's folder does not hold them.
    outlook, outlook_curve : pandas.DataFrame
        The breaks a year under no renewal, the plan and other budgets, and what further sums buy; see docs/outlook.md.
    """

    projects: pd.DataFrame
    pipes: pd.DataFrame
    years: pd.DataFrame
    comparison: pd.DataFrame
    costs: pd.DataFrame
    summary: dict[str, Any]
    settings: Settings
    all_pipes: pd.DataFrame
    run_summary: dict[str, Any]
    due: pd.DataFrame = field(default_factory=pd.DataFrame)
    breaks: pd.DataFrame | None = None
    outlook: pd.DataFrame = field(default_factory=pd.DataFrame)
    outlook_curve: pd.DataFrame = field(default_factory=pd.DataFrame)

    def __repr__(self) -> str:
        totals = self.summary["plan"]
        return f"<Plan: {totals['projects']:,} projects, {totals['length_km']:,.1f} km for {totals['cost']:,.0f}>"

    def _repr_html_(self) -> str:
        from spatialpipes.report import plan_html

        return plan_html(vars(self))

    def write(self, out: str | os.PathLike[str]) -> Path:
        """Add the plan to its run's results folder, or write it to a folder of its own.

        Parameters
        ----------
        out : str or path
            The folder of the run that the plan was made from, or a folder for the plan alone.

        Returns
        -------
        pathlib.Path
            The folder.

        Examples
        --------
        >>> import spatialpipes as sp
        >>> town = sp.synthetic_town(600)
        >>> result = sp.run(pipes=town.pipes, breaks=town.breaks, model="poisson", permutations=99)
        >>> folder = sp.plan(result, budgets=["500k"], years=3).write("plan")
        >>> (folder / "projects.xlsx").is_file()
        True
        """
        from spatialpipes.report import write_plan_report, write_project_pages  # matplotlib is slow to import

        folder, settings = Path(out), self.settings
        kind = check_plan_destination(folder, self.run_summary, settings)
        with step("Writing"), replacing(folder, kind, settings.input_paths(), adding=kind == "run") as staging:
            write_plan_tables(staging, {name: getattr(self, name) for name in PLAN_TABLE_FILES}, self.summary)
            write_plan_report(
                staging / PLAN_REPORT_FILES[kind],
                projects=self.projects,
                pipes=self.pipes,
                all_pipes=self.all_pipes,
                years=self.years,
                comparison=self.comparison,
                costs=self.costs,
                due=self.due,
                outlook=self.outlook,
                outlook_curve=self.outlook_curve,
                summary=self.summary,
                backtest_sentence=self.run_summary.get("backtest", {}).get("sentence", ""),
                settings=settings,
            )
            write_project_pages(
                staging / PROJECT_PAGES,
                **{name: getattr(self, name) for name in ("projects", "pipes", "all_pipes", "breaks", "summary")},
                run_summary=self.run_summary,
                units=Units.named(settings.units),
            )
            if kind == "run":
                add_plan_to_run(folder, staging, self.projects, self.summary, self.run_summary, settings.formats)
            else:
                write_plan_alone(staging, self.projects, self.all_pipes, self.summary, settings.formats)
        return folder
