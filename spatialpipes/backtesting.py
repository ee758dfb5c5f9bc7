"""Fit on the past, and compare with what then broke."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Unpack

from spatialpipes.common import REPORT, recording_warnings, warn
from spatialpipes.errors import FitError, SpatialPipesError
from spatialpipes.formats import check_destination
from spatialpipes.keywords import BacktestKeywords
from spatialpipes.models import Fitter, load_lightgbm
from spatialpipes.network import HOW_TO_OVERLAY, Network, build_network
from spatialpipes.overlays import with_overlays
from spatialpipes.results import BACKTEST, SCORES, Backtest, network_summary, protected_inputs, summary_header
from spatialpipes.settings import Settings, alternatives, gather_settings, options_of, parse, refuse_idle, several
from spatialpipes.validation import BASELINES, compare, mean_scores, no_verdict, trials_of, verdict

__all__ = ["backtest"]

_QUICK = ("auto", "logistic", "poisson", "weibull", "leyp", "boosted")


def backtest(
    source: Network | str | os.PathLike[str] | None = None,
    *,
    model: str | Sequence[str] = (),
    **options: Unpack[BacktestKeywords],
) -> Backtest:
    """Judge models by the breaks that followed each cutoff, beside the baselines ``age`` and ``past``.

    ``source`` is a project file or a network, and ``options`` are those of :func:`run`, with ``cutoffs`` or
    ``split="random"``. ``model`` is one name or several; by default every quick one.

    >>> backtest(pipes=mains, breaks=log, cutoffs=["2010-12-31", "2015-12-31"]).scores
    """
    network, project = (source, None) if isinstance(source, Network) else (None, source)
    if network is not None:
        refuse_idle(options, options_of("read"), "on a network that is already read. Give it to read_network.")
        refuse_idle(options, options_of("overlay"), f"on a network that is already read. {HOW_TO_OVERLAY}")
    settings = gather_settings(project, options)
    inputs = protected_inputs(settings, None if project is None else Path(project))
    if settings.out is not None:
        check_destination(settings.out, BACKTEST, [SCORES, REPORT, "summary.json"], inputs)
    with recording_warnings() as warnings:
        names = _names(model, settings)
        network = network or with_overlays(build_network(settings), settings)
        comparison = compare(trials_of(network, settings), names, Fitter(settings))
    failed = comparison.scores[comparison.scores["area"].isna()]
    if len(failed) == comparison.scores["model"].isin(names).sum() > 0:
        raise FitError(
            f"No model could be fitted for the backtest of {failed['cutoff'].iloc[0]}. {failed['note'].iloc[0]}"
        )
    summary = _summary(network, settings) | {"cutoffs": comparison.scores["cutoff"].unique().tolist()}
    summary |= {"means": mean_scores(comparison.scores), "warnings": warnings}
    result = Backtest(
        **comparison._asdict(), summary=summary, input_paths=inputs, settings=settings, findings=network.findings
    )
    if settings.out is not None:
        result.write(settings.out)
    return result


def own_backtest(network: Network, fitter: Fitter) -> tuple[Backtest | None, dict[str, Any]]:
    """The one that a run carries: of its model, on the latest years."""
    settings = fitter.settings.updated({"cutoffs": (), "split": "time"})
    if settings.use_model is not None:
        return None, no_verdict("A saved model may have seen the years on which it would be tested.")
    if network.undated_counts is not None:
        return None, no_verdict("The breaks have no dates.")
    try:
        with recording_warnings(pass_on=False):
            comparison = compare(trials_of(network, settings), [settings.model], fitter, resample=False)
    except SpatialPipesError:
        return None, no_verdict("The records are too short, or their latest years hold no break.")
    found = verdict(comparison.scores, settings.model)
    if found["cutoff"] is None:
        return None, found
    summary = _summary(network, settings) | {"cutoffs": [found["cutoff"]], "means": mean_scores(comparison.scores)}
    tested = Backtest(
        **comparison._asdict(),
        summary=summary | {"warnings": []},
        input_paths=settings.input_paths(),
        settings=settings,
        findings=network.findings,
    )
    return tested, found


def _summary(network: Network, settings: Settings) -> dict[str, Any]:
    options = {"horizon_years": settings.horizon, "split": settings.split, "seed": settings.seed}
    return summary_header(BACKTEST) | network_summary(network) | options


def _names(model: str | Sequence[str], settings: Settings) -> list[str]:
    if settings.use_model is not None:
        warn("A backtest fits each model anew at each cutoff, so use_model is ignored.")
    if given := [name for each in several(str)(model or ()) for name in alternatives(each)]:
        return list(dict.fromkeys(parse("model", name) for name in given if name not in BASELINES))
    try:
        load_lightgbm()
    except FitError as error:
        warn(f"The boosted model is left out. {error}")
        return [name for name in dict.fromkeys((*_QUICK, settings.model)) if name != "boosted"]
    return list(dict.fromkeys((*_QUICK, settings.model)))
