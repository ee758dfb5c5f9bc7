"""The check command."""

from pathlib import Path

import click

from spatialpipes.cli.flags import PATH, Options, with_options

# A folder of its own, so that it never replaces the results of a run.
_DEFAULT_OUT = Path("check")


@click.command()
@click.argument("project", required=False, type=PATH)
@with_options("read", "overlay", "streets", "shutoffs", "out")
def check(project: Path | None, options: Options) -> None:
    """Show how the inputs are understood, and what is wrong with them.

    Reads and links only; the breaks may be left out. Writes a project file to correct and run, by default in the
    folder "check".
    """
    from spatialpipes.checking import check_with
    from spatialpipes.settings import gather_settings

    # The "out" of a project file is overridden, because that folder is for the results of a run.
    result = check_with(gather_settings(project, {"out": _DEFAULT_OUT, **options}), project)
    folder = result.settings.out or _DEFAULT_OUT
    click.echo(result)
    click.echo(f"Findings   {folder / 'findings.csv'} lists each row that was left out, repaired or guessed")
    click.echo(f"Project    {folder / 'project.toml'}: correct it if need be, then give it to spatialpipes run")
