"""One model of several networks, for a utility with too few breaks of its own."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd
import shapely

from spatialpipes.common import listing, warn
from spatialpipes.errors import FitError, InputError
from spatialpipes.models.boosted import Baseline, FrailtyModel, fit_histories
from spatialpipes.models.data_checks import check_evidence
from spatialpipes.models.interface import Model
from spatialpipes.models.training_summary import experience_of
from spatialpipes.models.workspace import workspace
from spatialpipes.network import Network, after_first_year
from spatialpipes.numerics import Floats
from spatialpipes.settings import Settings


def fit_pooled(networks: Mapping[str, Network], *, seed: int = 0) -> Model:
    """The frailty model of several named networks, with a level for each and all else in common.

    It takes no covariates, so that any inventory can use it. On a network with breaks it follows that network's level,
    and on one without, the level of a typical member.

    >>> fit_pooled({"north": north, "south": south}).save("pooled_model.json")
    """
    if not isinstance(networks, Mapping) or not all(isinstance(each, Network) for each in networks.values()):
        raise InputError('Give the networks by name, like {"north": read_network(...), "south": read_network(...)}.')
    usable = {str(name): each for name, each in networks.items() if len(each.breaks)}
    if undated := [name for name in networks if str(name) not in usable]:
        warn(f"Left out of the pooled model for having no dated breaks: {listing(undated)}.")
    if len(usable) < 2:
        raise FitError("A pooled model needs at least two networks with dated breaks. Add more projects.")
    usable = {name: replace(each, covariates=each.covariates[[]]) for name, each in sorted(usable.items())}
    check_evidence(whole := _stacked(usable), FrailtyModel.name, needs_dates=False)
    with workspace():
        settled = {name: after_first_year(each) for name, each in usable.items()}
        baseline = Baseline.fit(stack := _stacked(settled), stack.pipes["network"])
        histories = fit_histories(list(settled.values()), baseline, Settings(seed=seed).seed)[0]
        model = FrailtyModel(baseline, histories, [], None)
        # Each member's scale is its present level against the common baseline.
        scale = float(np.exp(np.mean([np.log(model._future(each).scale) for each in settled.values()])))
    return replace(model, _scale=scale, _experience=experience_of(whole) | {"networks": list(usable)})


def for_pooling(network: Network) -> Network:
    """Only what :func:`fit_pooled` reads, so that hundreds fit in memory."""
    ground = None if network.lines_m is None else shapely.centroid(network.lines_m)
    return replace(network, covariates=network.covariates[[]], geometry=None, lines_m=ground, origin=None)


class _Stack(Network):
    """The pipes of several networks with their counts of breaks, each observed within its own network's records."""

    @cached_property
    def observation_periods(self) -> tuple[Floats, Floats]:
        return self.pipes["begins"].to_numpy(), self.pipes["ends"].to_numpy()


def _stacked(networks: Mapping[str, Network]) -> Network:
    pipes = pd.concat(
        (
            each.pipes.assign(
                network=name,
                begins=each.observation_periods[0],
                ends=each.observation_periods[1],
                n=each.break_counts(),
            )
            for name, each in networks.items()
        ),
        ignore_index=True,
    )
    pipes["pipe_id"] = pipes["network"] + " " + pipes["pipe_id"]
    first, last = min(n.records_from for n in networks.values()), max(n.records_to for n in networks.values())
    no_log = next(iter(networks.values())).breaks[:0]
    return _Stack(pipes, no_log, pipes[[]], None, first, last, undated_counts=pipes["n"])
