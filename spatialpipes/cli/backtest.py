"""The backtest command."""

from pathlib import Path

import click

from spatialpipes.cli import summaries
from spatialpipes.cli.flags import PATH, Options, with_options
from spatialpipes.settings import FITTING, OPTIONS

# Not the folder of a run, whose results a backtest must not replace.
_DEFAULT_OUT = Path("backtest")


@click.command()
@click.argument("project", required=False, type=PATH)
@click.option(
    "--model", "models", metavar=OPTIONS["model"].metavar, multiple=True,
    help="A model to test. Repeatable. Default: all but nhpp, which is slow.",
)  # fmt: skip
@with_options("read", "overlay", "backtest", *FITTING, "horizon", "random", "out", "units")
def backtest(project: Path | None, models: tuple[str, ...], options: Options) -> None:
    """Fit on the past, and compare with what then broke.

    Oldest-first (age) and the past break rate (past) are always shown too. Writes by default to the folder "backtest".
    """
    from spatialpipes import backtesting

    # A project file's own "out" is where its run's results go.
    folder = options["out"] = Path(options.get("out", _DEFAULT_OUT))
    result = backtesting.backtest(project, model=models, **options)
    click.echo("\n".join(summaries.backtest_lines(result.summary, folder)))
