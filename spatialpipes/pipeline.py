"""The main job: read, link, overlay, fit, forecast, score, find hotspots, write."""

import os
from pathlib import Path
from typing import Unpack

from spatialpipes.backtesting import own_backtest
from spatialpipes.common import recording_warnings
from spatialpipes.keywords import RunKeywords
from spatialpipes.models import Fitter, expected_on_record, saved_model, workspace
from spatialpipes.network import build_network
from spatialpipes.overlays import with_overlays
from spatialpipes.renewal import risk_summary, with_consequence
from spatialpipes.results import (
    Result,
    break_table,
    check_run_destination,
    forecast_summary,
    network_summary,
    pipe_table,
    summary_header,
)
from spatialpipes.scoring import assess
from spatialpipes.settings import Settings, gather_settings
from spatialpipes.zones import check_pipe_band, find_pipe_hotspots

__all__ = ["run"]


def run(project: str | os.PathLike[str] | None = None, **options: Unpack[RunKeywords]) -> Result:
    """Forecast, score and map a network's pipes.

    ``options`` are those of :class:`Settings` (see docs/options.md) and win over the ``project`` file.
    Every input is a path or a (Geo)DataFrame. The results folder is written if ``out`` is set.

    >>> result = run(pipes=mains, breaks="breaks.xlsx", overlays={"soil": soil})
    >>> result.pipes.nsmallest(20, "rank")
    >>> result.write("out")
    """
    return run_with(gather_settings(project, options), None if project is None else Path(project))


def run_with(settings: Settings, project: Path | None) -> Result:
    check_run_destination(settings, project)
    with recording_warnings() as warnings:
        saved, fitter = saved_model(settings), Fitter(settings)
        network = build_network(settings)
        check_pipe_band(network, settings)
        network, consequence = with_consequence(with_overlays(network, settings), settings)
        with workspace():
            model = saved or fitter.fit(settings.model, network)
            condition = assess(network, model, settings)
            backtest, verdict = own_backtest(network, fitter)
        scored = pipe_table(network, condition.table)[0]
        hot = find_pipe_hotspots(network, scored, settings, lambda: expected_on_record(model, network))
    pipes, renamed = pipe_table(network, condition.table.join(hot.local).join(consequence.deciding))
    summary = summary_header("run") | network_summary(network)
    summary |= forecast_summary(network, model, condition, settings.horizon)
    summary["risk"] = risk_summary(pipes, consequence)
    summary |= {"backtest": verdict, "moran": hot.summary, "renamed_columns": renamed, "warnings": warnings}
    resolved = settings.updated(network.provenance.resolved)
    if resolved.worst_share is None:
        resolved = resolved.updated({"discount": condition.discount})
    result = Result(
        pipes=pipes,
        breaks=break_table(network),
        summary=summary,
        network=network,
        model=model,
        settings=resolved,
        cohorts=condition.cohorts,
        zones=hot.zones,
        backtest=backtest,
        consequence_rules=consequence.rules,
        project_file=project,
        moran=hot.moran,
    )
    if settings.out is not None:
        result.write(settings.out)
    return result
