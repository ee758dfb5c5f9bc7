"""The shutoffs command."""

from pathlib import Path

import click

from spatialpipes.cli.flags import PATH, Options, with_options
from spatialpipes.cli.shutoff_lines import study_lines
from spatialpipes.cli.summaries import pipes_line, report_line
from spatialpipes.settings import KEYWORDS

# A folder of its own, so that it never replaces the results of a run.
_DEFAULT_OUT = Path("shutoffs")


@click.command()
@click.argument("project", required=False, type=PATH)
@with_options(*KEYWORDS["shutoffs"])
def shutoffs(project: Path | None, options: Options) -> None:
    """Find which valves to close, and who loses water.

    Needs --pipes and --valves, or only --hydraulic-model, and no breaks. PROJECT is a TOML file of options; flags win
    over it. Writes by default to the folder "shutoffs".
    """
    from spatialpipes.isolating import shutoffs_with
    from spatialpipes.settings import gather_settings

    # The "out" of a project file is overridden, because that folder is for the results of a run.
    result = shutoffs_with(gather_settings(project, {"out": _DEFAULT_OUT, **options}), project)
    folder = result.settings.out or _DEFAULT_OUT
    has_map = (folder / "project.qgz").exists()
    results = f"{folder / 'project.qgz'} (open it in QGIS)" if has_map else str(folder / "pipes.csv")
    lines = [pipes_line(result.summary), *study_lines(result.summary["shutoffs"])]
    click.echo("\n".join([*lines, f"Results    {results}", report_line(folder)]))
