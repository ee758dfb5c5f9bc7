"""The entry point: runs a command, and turns its outcome into an exit status."""

import io
import sys
from collections.abc import Sequence

import click

from spatialpipes.cli.commands import commands
from spatialpipes.cli.console import show_error
from spatialpipes.errors import SpatialPipesError

_EXIT_USER_ERROR = 2
_EXIT_INTERRUPTED = 130


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command in ``arguments``, by default those of the process."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a redirected Windows console cannot encode every name
    try:
        commands.main(arguments, prog_name="spatialpipes", standalone_mode=False, windows_expand_args=False)
    except (click.ClickException, SpatialPipesError) as error:
        show_error(error)
        sys.exit(_EXIT_USER_ERROR)
    except click.Abort:
        click.echo("Stopped. Earlier results are unchanged.", err=True)
        sys.exit(_EXIT_INTERRUPTED)
