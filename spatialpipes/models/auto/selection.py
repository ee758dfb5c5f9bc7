"""Which models go into the blend, with what weights, and why."""

from collections.abc import Sequence
from contextlib import suppress
from contextvars import Context, copy_context
from typing import Any, NamedTuple

import numpy as np

from spatialpipes.common import recording_warnings, track, warn, without_progress
from spatialpipes.errors import FitError
from spatialpipes.models.auto.weights import blend_weights, log_score
from spatialpipes.models.boosted import load_lightgbm
from spatialpipes.models.data_checks import LEAST_BROKEN_PIPES, broken_pipes
from spatialpipes.models.fitter import Fitter, default_cutoff
from spatialpipes.models.interface import Model
from spatialpipes.models.trend import CALIBRATION_YEARS
from spatialpipes.network import Network, after_first_year
from spatialpipes.numerics import Floats, workers

_PROCESSES = ("weibull", "leyp")
_BROKEN_PIPES_FOR_TREES = 200
_BROKEN_PIPES_FOR_PROCESSES = 30
_LEAST_HELD_OUT_BREAKS = 10


class Choice(NamedTuple):
    members: list[Model]
    weights: Floats
    details: dict[str, Any]


def choose(fitter: Fitter, network: Network) -> Choice:
    names, reasons = _candidates(network)
    held_out, network = _held_out(fitter, network, names), after_first_year(network)
    _prepare(fitter, network, names, CALIBRATION_YEARS, "Fitting the models")
    members, errors = [], []
    for name in names:
        try:
            with without_progress():
                member = fitter.member(name, network)
            member.expected_breaks(network, CALIBRATION_YEARS)
        except FitError as error:
            errors.append(error)
            reasons.append(f"{name} is left out. {error}")
        else:
            members.append(member)
    if not members:
        raise errors[0]
    tried = [each for each in members if held_out and each.name in held_out.log_expected]
    if not held_out or len(tried) < 2:
        if len(members) > 1:
            reasons.append("The records are too short or too thin to test the models, so they count evenly.")
        return Choice(members, np.full(len(members), 1 / len(members)), {"reasons": reasons, "held_out": None})
    reasons += [f"{each.name} is left out: it could not be tested." for each in members if each not in tried]
    weights = blend_weights(np.column_stack([held_out.log_expected[each.name] for each in tried]), held_out.breaks)
    reasons.append(
        f"The weights are those that best place the {held_out.breaks.sum():,.0f} breaks after {held_out.cutoff} from "
        "the records before, drawn towards an even blend."
    )
    return Choice(tried, weights, {"reasons": reasons, "held_out": held_out.summary()})


def _prepare(fitter: Fitter, network: Network, names: Sequence[str], years: float, label: str) -> None:
    """Fit and forecast on two threads. All is remembered, and what went wrong is met again in order."""

    def prepare(lane: Sequence[str]) -> None:
        for name in lane:
            with without_progress(), recording_warnings(pass_on=False), suppress(FitError):
                fitter.member(name, network).expected_breaks(network, years)

    # boosted builds on the work of frailty.
    lanes = [[name for name in names if (name in _PROCESSES) == which] for which in (True, False)]
    with workers(fitter.settings.thread_count) as spread:
        done = spread(Context.run, [copy_context() for _ in lanes], [prepare] * len(lanes), lanes)
        for _ in track(lanes, label):
            next(done)


def _candidates(network: Network) -> tuple[list[str], list[str]]:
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
    cutoff: str
    breaks: Floats
    log_expected: dict[str, Floats]
    log_exposure: Floats

    def summary(self) -> dict[str, Any]:
        """Each model's gain in log-likelihood for each break, over one rate for every metre."""
        even = log_score(self.log_exposure, self.breaks)
        gains = {n: (log_score(each, self.breaks) - even) / self.breaks.sum() for n, each in self.log_expected.items()}
        return {"cutoff": self.cutoff, "breaks": int(self.breaks.sum()), "gain_per_break": gains}


def _held_out(fitter: Fitter, network: Network, names: Sequence[str]) -> _HeldOut | None:
    if len(names) < 2 or (cutoff := default_cutoff(network, CALIBRATION_YEARS)) <= network.records_from:
        return None
    past = network.as_of(cutoff)
    years, pipes = network.window_end - past.window_end, past.pipes.index
    watched = np.fmin(network.pipes["retired"][pipes].to_numpy() - past.window_end, years) / years
    tested = past.pipes["in_service"].to_numpy() & (watched > 0)
    log = after_first_year(network).breaks
    later = log.loc[log["date"] > np.datetime64(cutoff), "pipe"]
    breaks = later.value_counts().reindex(pipes, fill_value=0).to_numpy(float)[tested]
    if breaks.sum() < _LEAST_HELD_OUT_BREAKS or broken_pipes(past := after_first_year(past)) < LEAST_BROKEN_PIPES:
        return None
    _prepare(fitter, past, names, years, "Weighing the models")
    log_expected = {}
    for name in names:
        try:
            with without_progress(), recording_warnings(pass_on=False):
                expected = fitter.member(name, past).expected_breaks(past, years).to_numpy()
        except FitError:
            continue
        log_expected[name] = np.log(np.maximum(expected * watched, 1e-12)[tested])
    log_exposure = np.log((past.pipes["length_m"].to_numpy() * watched)[tested])
    return _HeldOut(cutoff.isoformat(), breaks, log_expected, log_exposure)
