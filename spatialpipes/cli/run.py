"""The run and demo commands."""

from pathlib import Path

import click

from spatialpipes.cli import summaries
from spatialpipes.cli.flags import DEFAULT_OUT, PATH, Options, with_options
from spatialpipes.common import step
from spatialpipes.settings import Settings


@click.command()
@click.argument("project", required=False, type=PATH)
@with_options(
    "read",
    "overlay",
    "streets",
    "weather",
    "gap",
    "model",
    "score",
    "consequence",
    "shutoffs",
    "hotspot",
    "random",
    "write",
)
def run(project: Path | None, options: Options) -> None:
    """Forecast, score and map a network's pipes.

    PROJECT is a TOML file of options; flags win over it.
    """
    _run(project, options)


@click.command()
@with_options("model", "score", "hotspot", "random", "write")
def demo(options: Options) -> None:
    """Run on a synthetic sample town.

    Its files are written to sample_town in the results folder.
    """
    from spatialpipes.results import check_run_destination
    from spatialpipes.synthetic import synthetic_town

    settings = Settings(out=DEFAULT_OUT).updated(options)
    assert settings.out is not None
    check_run_destination(settings, None)
    with step("Making the sample town"):
        project = synthetic_town().write(settings.out / "sample_town")
    _run(project, options)


def _run(project: Path | None, options: Options) -> None:
    from spatialpipes.settings import gather_settings

    settings = gather_settings(project, options)
    folder = settings.out or DEFAULT_OUT

    from spatialpipes.pipeline import run_with

    result = run_with(settings.updated({"out": folder}), project)
    click.echo("\n".join(summaries.run_lines(result.summary, folder)))
