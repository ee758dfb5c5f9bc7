"""Which models go into the blend, with what weights, and why."""

from collections.abc import Sequence
from contextvars import Context, copy_context
from typing import Any, NamedTuple

import numpy as np

from spatialpipes.common import recording_warnings, track, warn, without_progress
from spatialpipes.errors import FitError
from spatialpipes.models.auto.weights import blend_weights, log_score
from spatialpipes.models.boosted import load_lightgbm
from spatialpipes.models.damping import excess_log_rate, fit_damping
from spatialpipes.models.data_checks import LEAST_BROKEN_PIPES, broken_pipes
from spatialpipes.models.drift import cohort_factors
from spatialpipes.models.fitter import default_cutoff
from spatialpipes.models.interface import AppliedModel, MemberFitter
from spatialpipes.models.trend import CALIBRATION_YEARS, BreakTrend
from spatialpipes.network import Network, after_first_year
from spatialpipes.numerics import Floats, Mask, thread_map

_PROCESSES = ("weibull", "leyp")
_BROKEN_PIPES_FOR_TREES = 200
_BROKEN_PIPES_FOR_PROCESSES = 30
_LEAST_HELD_OUT_BREAKS = 10


class Choice(NamedTuple):
    members: list[AppliedModel]
    weights: Floats
    details: dict[str, Any]


def choose_members(fitter: MemberFitter, network: Network) -> Choice:
    """Fit the models that the records can support, and weight them by their forecasts of held-out years."""
    names, reasons = _candidates(network)
    held_out = _test_on_latest_years(fitter, network, names)
    attempts = _try_members(fitter, after_first_year(network), names, CALIBRATION_YEARS, "Fitting the models")
    members, errors = [], []
    for name, attempt in attempts.items():
        for message in attempt.warnings:
            warn(message)
        if isinstance(attempt.outcome, FitError):
            errors.append(attempt.outcome)
            reasons.append(f"{name} is left out. {attempt.outcome}")
        else:
            members.append(attempt.outcome.fitted)
    if not members:
        raise errors[0]
    tested = [each for each in members if held_out and each.model.name in held_out.log_expected]
    if not held_out or len(tested) < 2:
        if len(members) > 1:
            reasons.append("The records are too short or too thin to test the models, so they count evenly.")
        return Choice(members, np.full(len(members), 1 / len(members)), {"reasons": reasons, "held_out": None})
    reasons += [f"{each.model.name} is left out: it could not be tested." for each in members if each not in tested]
    log_expected = np.column_stack([held_out.log_expected[each.model.name] for each in tested])
    weights = blend_weights(log_expected, held_out.breaks)
    reasons.append(
        f"The weights are those that best place the {held_out.breaks.sum():,.0f} breaks after {held_out.cutoff} from "
        "the records before, drawn towards an even blend."
    )
    damping = held_out.damping(log_expected @ weights, fitter.options.follows_drift("auto"))
    return Choice(tested, weights, {"reasons": reasons, "held_out": held_out.summary(), "damping": damping})


class _Forecast(NamedTuple):
    fitted: AppliedModel
    expected: Floats


class _Attempt(NamedTuple):
    outcome: _Forecast | FitError
    warnings: list[str]


def _try_members(
    fitter: MemberFitter, network: Network, names: Sequence[str], years: float, label: str
) -> dict[str, _Attempt]:
    """Fit each model and forecast ``years`` ahead, on two threads. The attempts are in the order of ``names``."""

    def attempt(name: str) -> _Attempt:
        with without_progress(), recording_warnings(pass_on=False) as warnings:
            try:
                fitted = fitter.member(name, network)
                return _Attempt(_Forecast(fitted, fitted.expected_breaks(years).to_numpy()), warnings)
            except FitError as error:
                return _Attempt(error, warnings)

    def attempt_in_turn(batch: Sequence[str]) -> dict[str, _Attempt]:
        return {name: attempt(name) for name in batch}

    # boosted builds on the fit of frailty, so those two share a thread.
    batches = [[name for name in names if name in _PROCESSES], [name for name in names if name not in _PROCESSES]]
    attempts: dict[str, _Attempt] = {}
    with thread_map(fitter.options.thread_count) as parallel_map:
        # A thread needs a copy of the context, which holds the listener for warnings.
        finished = parallel_map(
            Context.run, [copy_context() for _ in batches], [attempt_in_turn] * len(batches), batches
        )
        for _ in track(batches, label):
            attempts |= next(finished)
    return {name: attempts[name] for name in names}


def _candidates(network: Network) -> tuple[list[str], list[str]]:
    """Return the models that the records can support, and the reasons for leaving others out."""
    broken = broken_pipes(network)
    if network.undated_counts is not None:
        return ["frailty"], ["The breaks have no dates, so only the frailty model can use each pipe's own record."]
    if broken < _BROKEN_PIPES_FOR_PROCESSES:
        return ["frailty"], [f"With {broken} broken pipes, only the frailty model is fitted: it leans on priors most."]
    names, reasons = [*_PROCESSES, "frailty"], []
    if network.pipes["installed"].isna().any():
        names, reasons = ["weibull", "frailty"], ["leyp is left out: it needs install dates."]
    if broken < _BROKEN_PIPES_FOR_TREES:
        return names, [*reasons, f"boosted is left out: {broken} broken pipes are too few for trees."]
    try:
        load_lightgbm()
    except FitError as error:
        warn(reason := f"The auto model goes on without boosted trees. {error}")
        return names, [*reasons, reason]
    return [*names, "boosted"], reasons


class _HeldOut(NamedTuple):
    """The breaks of each pipe after a cutoff, and what each model expected from the records before it."""

    cutoff: str
    breaks: Floats
    log_expected: dict[str, Floats]
    past: Network
    tested: Mask  # the pipes of ``past`` that the arrays above are for
    share_followed: Floats  # of the years after the cutoff, by each of those

    def damping(self, log_blend: Floats, drift: bool) -> float:
        """Estimate by how much the blend's highest rates were too high, after what drift would have done to them."""
        expected = np.zeros(len(self.tested))
        expected[self.tested] = np.exp(log_blend) / self.share_followed
        trend = BreakTrend(self.past, drift=drift)
        if drift:
            expected *= cohort_factors(trend, expected)
        excess = excess_log_rate(self.past, expected)[self.tested]
        return fit_damping(np.exp(log_blend), excess, self.breaks, trend.cohort[self.tested])

    def summary(self) -> dict[str, Any]:
        """Give each model's gain in log-likelihood per break, against the same rate for every metre."""
        even = log_score(np.log(self.past.pipes["length_m"].to_numpy()[self.tested] * self.share_followed), self.breaks)
        gains = {n: (log_score(each, self.breaks) - even) / self.breaks.sum() for n, each in self.log_expected.items()}
        return {"cutoff": self.cutoff, "breaks": int(self.breaks.sum()), "gain_per_break": gains}


def _test_on_latest_years(fitter: MemberFitter, network: Network, names: Sequence[str]) -> _HeldOut | None:
    """Return None if there is only one model, or too few breaks on either side of the cutoff."""
    if len(names) < 2 or (cutoff := default_cutoff(network, CALIBRATION_YEARS)) <= network.records_from:
        return None
    past = network.as_of(cutoff)
    years, pipes = network.window_end - past.window_end, past.pipes.index
    share_followed = np.fmin(network.pipes["retired"][pipes].to_numpy() - past.window_end, years) / years
    tested = past.pipes["in_service"].to_numpy() & (share_followed > 0)
    log = after_first_year(network).breaks
    later = log.loc[log["date"] > np.datetime64(cutoff), "pipe"]
    breaks = later.value_counts().reindex(pipes, fill_value=0).to_numpy(float)[tested]
    past = after_first_year(past)
    if breaks.sum() < _LEAST_HELD_OUT_BREAKS or broken_pipes(past) < LEAST_BROKEN_PIPES:
        return None
    log_expected = {
        name: np.log(np.maximum(attempt.outcome.expected * share_followed, 1e-12)[tested])
        for name, attempt in _try_members(fitter, past, names, years, "Weighing the models").items()
        if isinstance(attempt.outcome, _Forecast)
    }
    return _HeldOut(cutoff.isoformat(), breaks, log_expected, past, tested, share_followed[tested])
