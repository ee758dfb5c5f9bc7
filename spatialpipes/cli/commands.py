"""The list of commands. Each imports its heavy modules only when it runs, so that --help is instant."""

import click

from spatialpipes.cli.backtest import backtest
from spatialpipes.cli.batch import batch
from spatialpipes.cli.check import check
from spatialpipes.cli.export import export
from spatialpipes.cli.hotspots import hotspots
from spatialpipes.cli.plan import plan
from spatialpipes.cli.run import demo, run
from spatialpipes.cli.service_life import service_life
from spatialpipes.cli.shutoffs import shutoffs
from spatialpipes.cli.track import track
from spatialpipes.version import __version__


@click.group(
    commands=[run, demo, check, backtest, hotspots, shutoffs, service_life, plan, track, export, batch],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
@click.version_option(__version__)
def commands() -> None:
    """Failure forecasts, condition scores and hotspots for water mains.

    Try it with: spatialpipes demo --out demo
    """
