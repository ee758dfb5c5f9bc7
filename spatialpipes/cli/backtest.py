"""The backtest command."""

from pathlib import Path

import click

from spatialpipes.cli import summaries
from spatialpipes.cli.flags import PATH, Options, with_options
from spatialpipes.settings import FITTING, OPTIONS

# A folder of its own, so that it never replaces the results of a run.
_DEFAULT_OUT = Path("backtest")


@click.command()
@click.argument("project", required=False, type=PATH)
@click.option(
    "--model", "models", metavar=OPTIONS["model"].metavar, multiple=True,
    help="A model to test. Repeatable. Default: all but nhpp and nhpp_counts, which are slow.",
)  # fmt: skip
@with_options(
    "read", "overlay", "streets", "weather", "gap", "backtest", *FITTING, "horizon", "class_limits", "random", "out",
    "units",
)  # fmt: skip
def backtest(project: Path | None, models: tuple[str, ...], options: Options) -> None:
    """Fit on the past, and compare with what then broke.

    Oldest-first (age) and the past break rate (past) are always shown too. Writes by default to the folder "backtest".
    """
    from spatialpipes import backtesting

    # The "out" of a project file is overridden, because that folder is for the results of a run.
    folder = options["out"] = Path(options.get("out", _DEFAULT_OUT))
    result = backtesting.backtest(project, model=models, **options)
    click.echo("\n".join(summaries.backtest_lines(result.summary, folder)))
