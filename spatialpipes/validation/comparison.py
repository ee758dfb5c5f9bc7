"""Models and baselines side by side, on one or more trials."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import pandas as pd

from spatialpipes.common import recording_warnings, track, warn, without_progress
from spatialpipes.errors import FitError, InputError
from spatialpipes.models import Fitter, default_cutoff, workspace
from spatialpipes.network import Network
from spatialpipes.settings import Settings
from spatialpipes.validation.forecasts import BASELINES, Forecast, model_forecast
from spatialpipes.validation.headlines import HEADLINES
from spatialpipes.validation.metrics import bootstrap, calibration, curves, scores
from spatialpipes.validation.trials import Trial, random_half, trial_at

_FIRST_COLUMNS = ("cutoff", "model", *HEADLINES)


class Comparison(NamedTuple):
    scores: pd.DataFrame
    calibration: pd.DataFrame
    curves: pd.DataFrame
    forecasts: pd.DataFrame


def trials_of(network: Network, settings: Settings) -> list[Trial]:
    if network.breaks.empty:
        raise InputError("A backtest needs the date of each break. Give the log of breaks with --breaks FILE.")
    if settings.split == "random":
        if settings.cutoffs:
            raise InputError("--split random tests on all years at once, and takes no --cutoff. Give one of them.")
        return [random_half(network, settings.seed)]
    cutoffs = settings.cutoffs or [default_cutoff(network, settings.horizon)]
    return [
        trial_at(network, cutoff, min(settings.horizon, network.window_end - network.window_start))
        for cutoff in sorted(cutoffs)
    ]


def compare(trials: Sequence[Trial], models: Sequence[str], fitter: Fitter, *, resample: bool = True) -> Comparison:
    parts = []
    for trial, name in track(list(product(trials, [*models, *BASELINES])), "Backtesting"):
        forecast = BASELINES[name](trial) if name in BASELINES else _forecast(trial, name, fitter)
        parts.append(_judged(name, forecast, trial, fitter.settings.seed if resample else None))
    joined = Comparison(
        *(pd.concat([t for t in tables if len(t)] or tables, ignore_index=True) for tables in zip(*parts, strict=True))
    )
    columns = list(dict.fromkeys([*_FIRST_COLUMNS, *joined.scores.columns.drop("note", errors="ignore"), "note"]))
    return joined._replace(scores=joined.scores.reindex(columns=columns))


def _forecast(trial: Trial, name: str, fitter: Fitter) -> Forecast | FitError:
    try:
        # Doubts about a fit to part of the records would read as doubts about the whole.
        with without_progress(), workspace(), recording_warnings(pass_on=False) as doubts:
            forecast = model_forecast(fitter.for_trials().fit(name, trial.seen), trial)
    except FitError as error:
        warn(f"The {name} model is missing from the backtest of {trial.label}. {error}")
        return error
    return replace(forecast, note=" ".join(doubts))


def _judged(name: str, forecast: Forecast | FitError, trial: Trial, seed: int | None) -> Comparison:
    def labelled(table: pd.DataFrame) -> pd.DataFrame:
        return table.assign(cutoff=trial.label, model=name)[["cutoff", "model", *table.columns]]

    nothing = pd.DataFrame()
    if isinstance(forecast, FitError):
        failed = pd.DataFrame([{"observed": trial.breaks.sum(), "years": trial.years, "note": str(forecast)}])
        return Comparison(labelled(failed), nothing, nothing, nothing)
    row = scores(forecast, trial) | ({} if seed is None else bootstrap(forecast, trial, seed))
    each_pipe = trial.asked.pipes.loc[trial.tested, ["pipe_id"]].assign(observed=trial.breaks)
    return Comparison(
        labelled(pd.DataFrame([{**row, "years": trial.years, "pipes": len(each_pipe), "note": forecast.note}])),
        nothing if forecast.expected is None else labelled(calibration(forecast, trial)),
        labelled(curves(forecast, trial)),
        nothing
        if name in BASELINES
        else labelled(each_pipe.assign(predicted=forecast.expected, p_fail=forecast.chance)),
    )
