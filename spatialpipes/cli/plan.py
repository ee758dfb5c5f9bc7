"""The plan command."""

from pathlib import Path

import click

from spatialpipes.cli.flags import PATH, Options, with_options
from spatialpipes.cli.summaries import report_line
from spatialpipes.common import PLAN_REPORT, REPORT, counted


@click.command()
@click.argument("results", type=PATH)
@click.argument("project", required=False, type=PATH)
@with_options("money", "plan", "outlook", "write")
def plan(results: Path, project: Path | None, options: Options) -> None:
    """Plan renewal projects within a yearly budget.

    RESULTS is the folder of a run; the plan is added to it unless --out names another. PROJECT is a TOML file of
    options, by default the run's own; flags win over it.
    """
    from spatialpipes import planning

    result = planning.plan(results, project, **{"out": results, **options})
    totals, folder = result.summary["plan"], result.settings.out or results
    first, last = totals["first_year"], totals["first_year"] + totals["years"] - 1
    lines = [
        f"Projects   {counted(totals['projects'], 'project')} of {totals['length_km']:,.1f} km in all, "
        + (f"{first} to {last}" if last > first else f"in {first}"),
        f"Cost       {totals['cost']:,.0f} of a budget of {totals['budget']:,.0f} over all years"
        + (", at placeholder costs" if totals["cost_basis"] == "placeholder" else ""),
        f"Avoided    of about {totals['expected_breaks']:,.0f} breaks expected within "
        f"{result.summary['horizon_years']:g} years, at the same spend and by the run's own forecast:",
        *(
            f"           {each['avoided']:,.1f} ({each['risk_avoid']:,.1f} weighted by consequence): {name}"
            for name, each in totals["comparison"].items()
        ),
        f"Results    {folder / 'projects.xlsx'}",
        *([f"           {folder / 'project.qgz'} (open it in QGIS)"] if (folder / "project.qgz").exists() else []),
        report_line(folder, PLAN_REPORT if (folder / PLAN_REPORT).exists() else REPORT),
    ]
    click.echo("\n".join(lines))
