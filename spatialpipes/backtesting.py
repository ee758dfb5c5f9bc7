"""Fit on the past, and compare with what then broke."""

import os
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any, Unpack

from spatialpipes.common import REPORT, recording_warnings, warn
from spatialpipes.errors import FitError, InputError, SpatialPipesError
from spatialpipes.formats import check_destination
from spatialpipes.keywords import BacktestKeywords
from spatialpipes.models import Fitter, Model, load_lightgbm, suspect_covariates
from spatialpipes.network import HOW_TO_OVERLAY, Network, build_network
from spatialpipes.overlays import Streets, find_streets, with_overlays
from spatialpipes.results import (
    BACKTEST,
    SCORES,
    Backtest,
    backtest_with_weather,
    network_summary,
    protected_inputs,
    summary_header,
)
from spatialpipes.settings import (
    MODELS,
    QUICK_MODELS,
    ModelChoice,
    Settings,
    alternatives,
    gather_settings,
    options_of,
    parse,
    refuse_idle,
    several,
)
from spatialpipes.topology import stretch_numbers
from spatialpipes.validation import (
    BASELINES,
    Comparison,
    Trial,
    against_baselines,
    compare,
    compare_saved,
    honest_cutoff,
    mean_scores,
    no_verdict,
    top_calibration,
    trials_of,
    variants_of,
    verdict,
    warn_if_far_off,
)
from spatialpipes.weather import weather_for_tests
from spatialpipes.wording import WITH_SUSPECTS

__all__ = ["backtest"]


def backtest(
    source: Network | str | os.PathLike[str] | None = None,
    *,
    model: str | Sequence[str] = (),
    **options: Unpack[BacktestKeywords],
) -> Backtest:
    """Fit models on the past, and judge them by the breaks that followed.

    At each cutoff, a model sees only what was known on that day. Its forecast is compared with the breaks of the next
    ``horizon`` years, beside two baselines: ``age`` (oldest first) and ``past`` (each pipe's recorded rate). The main
    score is the capture curve, the share of the breaks that fell on the worst-ranked share x of the length.
    ``caught_5`` is its percentage at x = 5%, and ``area`` is the area under it, which is 0.5 for a random order.

    Parameters
    ----------
    source : Network, str or path-like, optional
        A network that is already read, or a project file.
    model : str or sequence of str, optional
        The models to test, by default every quick one.
    **options
        The options of :func:`run`, and ``cutoffs`` or ``split="random"``. With a network, those of reading and of
        overlays are refused.

    Returns
    -------
    Backtest

    References
    ----------
    Martins, "Stochastic models for prediction of pipe failures in water supply systems", 2011.

    Examples
    --------
    >>> import spatialpipes as sp
    >>> town = sp.synthetic_town(600)
    >>> tested = sp.backtest(pipes=town.pipes, breaks=town.breaks, model="poisson", cutoffs=["2015-12-31"])
    >>> tested.scores["model"].tolist()
    ['poisson', 'age', 'past']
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
        names = _models_to_test(model, settings)
        network = network or with_overlays(build_network(settings), settings)
        weather = weather_for_tests(network, settings, settings.split)
        suspects = suspect_covariates(network, f"Only the rows ending in {WITH_SUSPECTS} use it.")
        trials, variants = _trials(network, find_streets(network, settings), settings), variants_of(network, suspects)
        comparison = compare(trials, names, Fitter(settings), settings.rate_limits, variants=variants)
        _require_a_fit(comparison, names)
        for name in names:
            if not settings.follows_drift(name):
                warn_if_far_off(comparison.scores, name)
    result = _as_result(comparison, network, settings, inputs, suspects, warnings)
    result = backtest_with_weather(result, network, weather)
    if settings.out is not None:
        result.write(settings.out)
    return result


def backtest_of_run(
    network: Network, streets: Streets, settings: Settings, fitter: Fitter, suspects: list[str], saved: Model | None
) -> tuple[Backtest | None, dict[str, Any]]:
    """Test a run's own model on the latest years, and return the backtest with its verdict.

    A run goes on where that is not possible. The backtest is then None, and the verdict says why.
    """
    if network.undated_counts is not None:
        return None, no_verdict("The breaks have no dates.")
    settings = settings.updated({"cutoffs": (), "split": "time"})
    if saved is not None:
        return _backtest_of_saved(saved, network, streets, settings, suspects)
    with recording_warnings(pass_on=False):
        try:
            trials = _trials(network, streets, settings)
        except InputError:  # its message would point to --cutoff, which a run does not take
            return None, no_verdict("The records are too short, or their latest years hold no break.")
        try:
            comparison = compare(
                trials,
                [settings.model],
                fitter,
                settings.rate_limits,
                resample=False,
                variants=variants_of(network, suspects),
            )
        except SpatialPipesError as error:
            return None, no_verdict(str(error))
    outcome = verdict(comparison.scores, settings.model)
    if outcome["cutoff"] is None:
        return None, outcome
    if not settings.follows_drift(settings.model):
        warn_if_far_off(comparison.scores, settings.model)
    return _as_result(comparison, network, settings, settings.input_paths(), suspects, []), outcome


def _backtest_of_saved(
    saved: Model, network: Network, streets: Streets, settings: Settings, suspects: list[str]
) -> tuple[Backtest | None, dict[str, Any]]:
    with recording_warnings(pass_on=False):
        try:
            cutoff, basis = honest_cutoff(saved, network, settings.horizon, suspects)
            try:
                (trial,) = _trials(network, streets, settings.updated({"cutoffs": [cutoff]}))
            except InputError:
                return None, no_verdict(f"The records are too short, or hold no break after {cutoff}.")
            comparison, outcome = compare_saved(saved, trial, settings.rate_limits, basis)
        except SpatialPipesError as error:
            return None, no_verdict(str(error))
    return _as_result(comparison, network, settings, settings.input_paths(), suspects, []), outcome


def _trials(network: Network, streets: Streets, settings: Settings) -> list[Trial]:
    return trials_of(network, settings, partial(stretch_numbers, streets=streets, gap_m=settings.gap_m))


def _as_result(
    comparison: Comparison,
    network: Network,
    settings: Settings,
    inputs: list[Path],
    suspects: list[str],
    warnings: list[str],
) -> Backtest:
    means = mean_scores(comparison.scores)
    fitted = [name for name in means if name in MODELS and means[name]["area"] is not None]
    summary = summary_header(BACKTEST) | network_summary(network)
    summary |= {
        "horizon_years": settings.horizon,
        "split": settings.split,
        "seed": settings.seed,
        "cutoffs": comparison.scores["cutoff"].unique().tolist(),
        "means": means,
        "against": {name: against_baselines(comparison.scores, name) for name in fitted},
        "top": {name: top_calibration(comparison.scores, name) for name in fitted},
        "suspect_covariates": suspects,
        "class_limits": list(settings.rate_limits),
        "warnings": warnings,
    }
    return Backtest(
        **comparison._asdict(), summary=summary, input_paths=inputs, settings=settings, findings=network.findings
    )


def _require_a_fit(comparison: Comparison, names: Sequence[str]) -> None:
    of_models = comparison.scores[comparison.scores["model"].isin(names)]
    if len(of_models) and of_models["area"].isna().all():
        first = of_models.iloc[0]
        raise FitError(f"No model could be fitted for the backtest of {first['cutoff']}. {first['note']}")


def _models_to_test(model: str | Sequence[str], choice: ModelChoice) -> list[str]:
    if choice.use_model is not None:
        warn("A backtest fits each model anew at each cutoff, so use_model is ignored.")
    if given := [name for each in several(str)(model or ()) for name in alternatives(each)]:
        return list(dict.fromkeys(parse("model", name) for name in given if name not in BASELINES))
    names = list(dict.fromkeys((*QUICK_MODELS, choice.model)))
    try:
        load_lightgbm()
    except FitError as error:
        warn(f"The boosted model is left out. {error}")
        names.remove("boosted")
    return names
