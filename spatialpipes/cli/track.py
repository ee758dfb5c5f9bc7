"""The track command."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import click

from spatialpipes.cli.flags import PATH, Options, with_options
from spatialpipes.cli.summaries import report_line
from spatialpipes.common import counted
from spatialpipes.settings import KEYWORDS
from spatialpipes.wording import amount, span

# Within the run's folder, so that it stays with its forecast and replaces none of its files.
_DEFAULT_SUBFOLDER = "track"


@click.command()
@click.argument("results", type=PATH)
@with_options(*KEYWORDS["track"])
def track(results: Path, options: Options) -> None:
    """Score a stored forecast on the breaks since.

    RESULTS is the folder of a run; a plan in it is tracked too. --breaks is a log of the breaks since, or of all.
    --pipes is today's inventory, for pipes that were renewed or renumbered, and --as-of the last day to score. Other
    options default to the run's own. Writes by default to the folder "track" within RESULTS.
    """
    from spatialpipes import tracking

    folder = options["out"] = Path(options.get("out", results / _DEFAULT_SUBFOLDER))
    click.echo("\n".join(_lines(tracking.track(results, **options).summary, folder)))


def _lines(summary: Mapping[str, Any], folder: Path) -> list[str]:
    low, high, observed = summary["predicted_low"], summary["predicted_high"], summary["observed"]
    place = "below" if observed < low else "above" if observed > high else "within"
    ties = [rule for rule, outcome in summary["against"].items() if outcome == "tie"]
    lines = [
        f"Time       after {summary['cutoff']} up to {summary['as_of']}: {summary['years']:.1f} of the forecast's "
        f"{span(summary['horizon_years'])}",
        f"Breaks     {summary['breaks_used']:,} used of {summary['breaks_read']:,} read",
        *(f"           {count:,} left out: {reason}" for reason, count in summary["breaks_left_out"].items()),
        f"Pipes      {summary['pipes']:,} forecast, of which {summary['pipes_retired']:,} count until their retirement",
        *(
            [f"           in today's inventory: {_counts(summary['pipes_matched'])}"]
            if summary["pipes_matched"]
            else []
        ),
        f"Total      {amount(summary['predicted'])} forecast (90% interval {low:,} to {high:,}); {observed:,.0f} came, "
        f"which is {place} it",
        f"Ranking    the worst 5% of length caught {summary['caught_5']:.0f}% of them; oldest-first caught "
        f"{summary['age']['caught_5']:.0f}%, and past breaks {summary['past']['caught_5']:.0f}%",
        *([f"           that is within the noise of: {', '.join(ties)}"] if ties else []),
    ]
    if projects := summary["projects"]:
        unknown = "; to see which were built, give today's inventory as --pipes" * (not summary["pipes_matched"])
        lines.append(f"Plan       {counted(sum(projects.values()), 'project')}: {_counts(projects)}{unknown}")
    return [*lines, f"Results    {folder / 'track.csv'}", report_line(folder)]


def _counts(counts: Mapping[str, int]) -> str:
    return ", ".join(f"{count:,} {'by ' * name.endswith(('id', 'place'))}{name}" for name, count in counts.items())
