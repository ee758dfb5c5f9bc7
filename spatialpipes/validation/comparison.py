"""Models and baselines side by side, on one or more trials."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import pandas as pd

from spatialpipes.common import recording_warnings, track, warn, without_progress
from spatialpipes.errors import FitError, InputError
from spatialpipes.models import AppliedModel, Fitter, default_cutoff
from spatialpipes.network import Network
from spatialpipes.numerics import one_blas_thread
from spatialpipes.settings import BacktestOptions
from spatialpipes.validation.by_stretch import class_outcomes, stretch_scores
from spatialpipes.validation.check_columns import check_columns
from spatialpipes.validation.forecasts import BASELINES, Forecast, model_forecast
from spatialpipes.validation.headlines import HEADLINES
from spatialpipes.validation.leads import lead_errors
from spatialpipes.validation.metrics import bootstrap, calibration, curves, scores
from spatialpipes.validation.trials import Trial, random_half, trial_at
from spatialpipes.validation.variants import trial_without

_FIRST_COLUMNS = ("cutoff", "model", *HEADLINES)


class Comparison(NamedTuple):
    """The tables of a backtest. Each has the columns ``cutoff`` and ``model``."""

    scores: pd.DataFrame
    calibration: pd.DataFrame
    curves: pd.DataFrame
    forecasts: pd.DataFrame
    classes: pd.DataFrame


def trials_of(network: Network, options: BacktestOptions, stretches_of: Callable[[Network], pd.Series]) -> list[Trial]:
    """Split the records as the options say, or raise an ``InputError`` where they leave nothing to test.

    ``stretches_of`` numbers the stretches of an earlier network. A random half of the pipes forms none.
    """
    if network.breaks.empty:
        raise InputError("A backtest needs the date of each break. Give the log of breaks with --breaks FILE.")
    if options.split == "random":
        if options.cutoffs:
            raise InputError("--split random tests on all years at once, and takes no --cutoff. Give one of them.")
        return [random_half(network, options.seed)]
    cutoffs = options.cutoffs or [default_cutoff(network, options.horizon)]
    trials = [
        trial_at(network, cutoff, min(options.horizon, network.window_end - network.window_start))
        for cutoff in sorted(cutoffs)
    ]
    return [replace(trial, stretch=stretches_of(trial.test).to_numpy()) for trial in trials]


def compare(
    trials: Sequence[Trial],
    models: Sequence[str],
    fitter: Fitter,
    class_limits: Sequence[float],
    *,
    resample: bool = True,
    variants: Mapping[str, Sequence[str]] | None = None,
) -> Comparison:
    """Score each model and baseline on each trial. ``resample`` adds bootstrap intervals.

    ``variants`` are as ``variants_of`` gives them. All but a model's own are in the scores alone.
    """
    rows = [*product(models, (variants or {"": []}).items()), *((name, ("", [])) for name in BASELINES)]
    parts = []
    for trial, (name, (suffix, left_out)) in track(list(product(trials, rows)), "Backtesting"):
        fitter.forget_unusable(trial.training)
        forecast = (
            BASELINES[name](trial) if name in BASELINES else _forecast(trial_without(trial, left_out), name, fitter)
        )
        part = _scored(name + suffix, forecast, trial, class_limits, fitter.options.seed if resample else None)
        parts.append(Comparison._make([part.scores, *(each[:0] for each in part[1:])]) if suffix else part)
    return _joined(parts)


def compare_given(
    name: str, forecast: Forecast, trial: Trial, class_limits: Sequence[float], seed: int | None
) -> Comparison:
    """Score a forecast that is already made, and the baselines. A ``seed`` adds bootstrap intervals."""
    forecasts = {name: forecast} | {rule: baseline(trial) for rule, baseline in BASELINES.items()}
    return _joined([_scored(each, forecasts[each], trial, class_limits, seed) for each in forecasts])


def _joined(parts: Sequence[Comparison]) -> Comparison:
    joined = Comparison(*map(_stacked, zip(*parts, strict=True)))
    columns = list(dict.fromkeys([*_FIRST_COLUMNS, *joined.scores.columns.drop("note", errors="ignore"), "note"]))
    return joined._replace(scores=joined.scores.reindex(columns=columns))


def _stacked(tables: Sequence[pd.DataFrame]) -> pd.DataFrame:
    # Empty tables are left out, or they would change the columns' types.
    return pd.concat([table for table in tables if len(table)] or tables, ignore_index=True)


def _forecast(trial: Trial, name: str, fitter: Fitter) -> Forecast | FitError:
    try:
        # These warnings go into the row's note. Given to the user, they would seem to be about the whole records.
        with without_progress(), one_blas_thread(), recording_warnings(pass_on=False) as warnings:
            applied = fitter.for_backtest().fit(name, trial.training)
            if trial.test is not trial.training:
                applied = AppliedModel.of(applied.model, trial.test)
            forecast = model_forecast(applied, trial)
    except FitError as error:
        warn(f"The {name} model is missing from the backtest of {trial.label}. {error}")
        return error
    return replace(forecast, note=" ".join(warnings))


def _scored(
    name: str, forecast: Forecast | FitError, trial: Trial, class_limits: Sequence[float], seed: int | None
) -> Comparison:
    def labelled(table: pd.DataFrame) -> pd.DataFrame:
        return table.assign(cutoff=trial.label, model=name)[["cutoff", "model", *table.columns]]

    nothing = pd.DataFrame()
    if isinstance(forecast, FitError):
        failed = pd.DataFrame([{"observed": trial.breaks.sum(), "years": trial.years, "note": str(forecast)}])
        return Comparison(labelled(failed), nothing, nothing, nothing, nothing)
    row = scores(forecast, trial) | ({} if seed is None else bootstrap(forecast, trial, seed))
    row |= stretch_scores(forecast, trial)
    if name not in BASELINES:
        row |= lead_errors(forecast, {rule: baseline(trial) for rule, baseline in BASELINES.items()}, trial)
    each_pipe = trial.test.pipes.loc[trial.tested, ["pipe_id"]].assign(observed=trial.breaks)
    return Comparison(
        labelled(pd.DataFrame([{**row, "years": trial.years, "pipes": len(each_pipe), "note": forecast.note}])),
        nothing if forecast.expected is None else labelled(calibration(forecast, trial)),
        labelled(curves(forecast, trial)),
        nothing
        if name in BASELINES
        else labelled(
            each_pipe.assign(predicted=forecast.expected, p_fail=forecast.chance, **check_columns(forecast, trial))
        ),
        nothing if name in BASELINES else labelled(class_outcomes(forecast, trial, class_limits)),
    )
