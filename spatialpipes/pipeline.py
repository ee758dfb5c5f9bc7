"""The main job: read, link, overlay, fit, forecast, score, find hotspots, write."""

import os
from pathlib import Path
from typing import Any, Unpack

from spatialpipes.backtesting import backtest_of_run
from spatialpipes.common import recording_warnings
from spatialpipes.forecasting import Prepared, chosen_model, prepare, result_fields
from spatialpipes.hotspots import LOCAL_FIELDS
from spatialpipes.keywords import RunKeywords
from spatialpipes.models import Fitter, Model, expected_on_record, saved_model
from spatialpipes.network import Network, build_network_and_mains
from spatialpipes.renewal import risk_summary
from spatialpipes.results import (
    Backtest,
    Result,
    break_table,
    check_run_destination,
    forecast_summary,
    network_summary,
    pipe_table,
    renamed_fields,
    run_with_shutoffs,
    run_with_weather,
    stretch_layer,
    stretch_summary,
    summary_header,
    without_fields,
    zone_summary,
)
from spatialpipes.scoring import Condition, assess
from spatialpipes.settings import Settings, gather_settings
from spatialpipes.weather import study_weather
from spatialpipes.zones import check_pipe_band, find_pipe_hotspots

__all__ = ["run"]


def run(project: str | os.PathLike[str] | None = None, **options: Unpack[RunKeywords]) -> Result:
    """Forecast, score and map a network's pipes.

    This is the whole job: it reads and links the inputs, joins the overlays, fits a failure model, scores every pipe
    as :func:`forecast` does, adds the pipes up by stretch of street, tests the model on the latest years, and finds
    hotspots as :func:`moran` does.

    Parameters
    ----------
    project : str or path-like, optional
        A TOML file of options.
    **options
        Any option of docs/options.md, with ``_`` for ``-``. They win over the project file. Every input is a path or
        a (Geo)DataFrame. The results folder is written only if ``out`` is given.

    Returns
    -------
    Result

    Raises
    ------
    InputError
        If a file or an option cannot be used as given.
    FitError
        If the records cannot support the model.
    OutputError
        If the results cannot be written to ``out``.

    References
    ----------
    Rifaai, "Integrated approach for pipe failure prediction and condition scoring in water infrastructure systems",
    2020.

    Examples
    --------
    >>> import spatialpipes as sp
    >>> town = sp.synthetic_town(600)
    >>> result = sp.run(pipes=town.pipes, breaks=town.breaks, overlays={"soil": town.soil}, model="poisson")
    >>> result.stretches["rank"][:3].tolist()
    [1, 2, 3]
    >>> (result.write("out") / "report.html").exists()
    True
    """
    return run_with(gather_settings(project, options), None if project is None else Path(project))


def run_with(settings: Settings, project: Path | None) -> Result:
    """Do the job of :func:`run`, with settings that are already gathered from ``project``."""
    check_run_destination(settings, project)
    with recording_warnings() as warnings:
        saved = saved_model(settings, settings)
        network, mains = build_network_and_mains(settings)
        check_pipe_band(network, settings)
        weather = study_weather(network, settings)
        prepared = prepare(network, mains, settings)
        network, consequence, grouped = prepared.network, prepared.consequence, prepared.stretches
        model, condition, suspects, backtest, verdict = _forecast_and_test(prepared, saved, settings)
        results, shutoffs = result_fields(prepared, condition, settings.horizon)
        street = results["street"]
        pipes, renamed = pipe_table(network, results, later=LOCAL_FIELDS)
        testable = without_fields(pipes, LOCAL_FIELDS, network)
        hot = find_pipe_hotspots(
            network, testable, settings, lambda: expected_on_record(model, network), streets=street
        )
    pipes = pipes.assign(**hot.local)
    stretches = stretch_layer(network, grouped.of_pipes, condition.stretches)
    summary = summary_header("run") | network_summary(network) | forecast_summary(network, model, condition, settings)
    summary |= {
        "stretches": stretch_summary(stretches, grouped.connected_by, list(prepared.streets.shares)),
        "risk": risk_summary(pipes, stretches, consequence),
        "suspect_covariates": suspects,
        "backtest": verdict,
        "moran": hot.summary,
        "zones": zone_summary(hot.zones, summary["length_km"]),
        "renamed_columns": renamed,
        "renamed_fields": renamed_fields(network, results),
        "warnings": warnings,
    }
    result = Result(
        pipes=pipes,
        stretches=stretches,
        breaks=break_table(network),
        summary=summary,
        network=network,
        model=model,
        settings=_resolved(settings, network, condition),
        cohorts=condition.cohorts,
        zones=hot.zones,
        backtest=backtest,
        consequence_rules=consequence.rules,
        project_file=project,
        moran=hot.moran,
    )
    result = run_with_shutoffs(run_with_weather(result, weather), shutoffs)
    if settings.out is not None:
        result.write(settings.out)
    return result


def _forecast_and_test(
    prepared: Prepared, saved: Model | None, settings: Settings
) -> tuple[Model, Condition, list[str], Backtest | None, dict[str, Any]]:
    """The fit and the backtest share one fitter, whose memory is freed when this returns."""
    network, fitter = prepared.network, Fitter(settings)
    applied, suspects = chosen_model(network, saved, fitter, settings)
    condition = assess(applied, settings, prepared.stretches)
    tested = backtest_of_run(network, prepared.streets, settings, fitter, suspects, saved)
    return applied.model, condition, suspects, *tested


def _resolved(settings: Settings, network: Network, condition: Condition) -> Settings:
    """Fill in the options that were found or left to their defaults, so that the project file repeats the run."""
    resolved = settings.updated(network.provenance.resolved)
    return resolved.updated({"discount": condition.discount}) if resolved.worst_share is None else resolved
