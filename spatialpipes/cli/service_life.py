"""The service-life command."""

from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

import click

from spatialpipes.cli.flags import PATH, Options, with_options
from spatialpipes.cli.outlook_lines import outlook_lines
from spatialpipes.cli.summaries import pipes_line, report_line

# A folder of its own, so that it never replaces the results of a run.
_DEFAULT_OUT = Path("service_life")
_COHORTS_SHOWN = 8


@click.command("service-life")
@click.argument("project", required=False, type=PATH)
@with_options(
    "read", "overlay", "life", "money", "model", "horizon", "consequence", "avoid", "outlook", "seed", "out", "units"
)
def service_life(project: Path | None, options: Options) -> None:
    """Estimate service lives and the long-term need for renewal.

    Needs install and retirement dates, with --records-from as the start of the retirement records; or else a
    --lifetime for each cohort. The breaks may be left out; with them, they are forecast as run does. Writes by default
    to the folder "service_life".
    """
    from spatialpipes.lifetimes import service_life_with
    from spatialpipes.settings import gather_settings

    # The "out" of a project file is overridden, because that folder is for the results of a run.
    result = service_life_with(gather_settings(project, {"out": _DEFAULT_OUT, **options}), project)
    click.echo("\n".join(_summary_lines(result.summary, result.settings.out or _DEFAULT_OUT)))


def _summary_lines(summary: dict[str, Any], folder: Path) -> Iterator[str]:
    need, new = summary["need"], summary["replacements"]
    yield f"{pipes_line(summary)}, on {summary['as_of']}"
    if summary["records_from"]:
        yield f"Retired    {summary['retirements']:,} since {summary['records_from']}"
    for number, (cohort, life) in enumerate(islice(summary["cohorts"].items(), _COHORTS_SHOWN)):
        yield f"{'' if number else 'Lives':<11}{cohort}: median {life['median_life']:,.0f} years ({life['curve']})"
    if (more := len(summary["cohorts"]) - _COHORTS_SHOWN) > 0:
        yield f"           and {more} more"
    yield f"New pipes  median {new['median_life']:,.0f} years, " + (
        "as assumed" if "new" in summary["assumed"] else f"like {new['like']}"
    )
    yield (
        f"Need       {need['mean_km_a_year']:,.1f} km and {need['mean_cost_a_year']:,.0f} a year from "
        f"{need['first_year']} to {need['last_year']}, most in {need['peak_year']}"
        + (", at placeholder costs" if summary["cost_basis"] == "placeholder" else "")
    )
    for number, scenario in enumerate(need["in_last_year"]):
        breaks = "" if scenario["exp_breaks"] is None else f", {scenario['exp_breaks']:,.0f} breaks a year"
        yield (
            f"{'' if number else 'In ' + str(need['last_year']):<11}{scenario['scenario']}: "
            f"mean age {scenario['mean_age']:.0f}, {scenario['backlog_km']:,.0f} km overdue{breaks}"
        )
    yield from outlook_lines(summary["outlook"])
    yield f"Results    {folder / 'service_life.csv'}, {folder / 'renewal_need.csv'}"
    yield report_line(folder)
