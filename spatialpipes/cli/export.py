"""The export command."""

from pathlib import Path

import click

from spatialpipes.cli.flags import PATH, Options, with_options
from spatialpipes.settings import Settings


@click.command()
@click.argument("results", type=PATH)
@with_options("formats")
def export(results: Path, options: Options) -> None:
    """Write results in another format.

    Adds the layers of the RESULTS folder to it, by default as shapefiles; zip holds them in one file.
    """
    from spatialpipes.results import export_all

    for path in export_all(results, Settings().updated(options).formats or ["shp"]):
        click.echo(f"Exported   {path}")
