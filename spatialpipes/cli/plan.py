"""The plan command."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import click

from spatialpipes.cli.flags import PATH, Options, with_options
from spatialpipes.cli.outlook_lines import outlook_lines
from spatialpipes.cli.summaries import report_line
from spatialpipes.common import PLAN_REPORT, PROJECT_PAGES, REPORT, counted
from spatialpipes.wording import amount, money, ratio, sum_given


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
        f"Avoided    about {amount(totals['net_avoid'])} of {amount(totals['breaks_without'])} breaks by the end of "
        f"{last}, counted from the day of building; then {amount(totals['per_year'])} a year",
        f"{'':11}at the same spend, by the run's own forecast:",
        *(
            f"           {each['net_avoid']:,.1f} ({each['net_risk']:,.1f} weighted by consequence): {name}"
            for name, each in totals["comparison"].items()
        ),
        *_worth_lines(totals),
        f"Schedule   within {totals['gap'] + 0.00005:.2%} of the best for the candidate projects",
        *outlook_lines(totals["outlook"]),
        f"Results    {folder / 'projects.xlsx'}",
        *([f"           {folder / 'project.qgz'} (open it in QGIS)"] if (folder / "project.qgz").exists() else []),
        report_line(folder, PLAN_REPORT if (folder / PLAN_REPORT).exists() else REPORT),
        f"           {folder / PROJECT_PAGES} has a page for each project",
    ]
    click.echo("\n".join(lines))


def _worth_lines(totals: Mapping[str, Any]) -> list[str]:
    prices = totals["economics"]
    guessed = ", at placeholder prices" * bool(prices["placeholders"] or totals["cost_basis"] == "placeholder")
    scaled = " (scaled by consequence, as the customers are not known)" * (prices["basis"] == "consequence")
    median = prices["median_breakeven"]
    return [
        f"Pays       {prices['projects_that_pay']:,} of {totals['projects']:,} projects; npv {prices['npv']:,.0f}, "
        f"benefit / cost {ratio(prices['bc_ratio'])}{guessed}",
        f"{'':11}with a repair at {sum_given(prices['break_cost'])}{scaled}"
        + (f"; half would pay at {money(median)}" if median else ""),
    ]
