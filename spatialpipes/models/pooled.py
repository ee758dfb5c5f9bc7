"""One model of several networks, for a utility with too few breaks of its own."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd
import shapely

from spatialpipes.common import listing, warn
from spatialpipes.errors import FitError, InputError
from spatialpipes.models.adjustments import Adjustments
from spatialpipes.models.boosted import Baseline, FrailtyModel, Panel, fit_histories
from spatialpipes.models.data_checks import check_enough_breaks
from spatialpipes.models.fingerprint import fingerprint
from spatialpipes.models.interface import Model
from spatialpipes.models.training_data import describe_training_data
from spatialpipes.network import Network, after_first_year, restart_histories
from spatialpipes.numerics import Floats, one_blas_thread
from spatialpipes.settings import FitOptions, RandomOptions


def fit_pooled(networks: Mapping[str, Network], *, seed: int = 0) -> Model:
    """Fit one frailty model to several networks, with an intercept for each and all other coefficients in common.

    The model takes no covariates, so that any inventory can use it. On a network with breaks, its forecast is scaled to
    that network's own rate. On one without, it is scaled to the geometric mean of the networks it was fitted on.

    Parameters
    ----------
    networks : mapping of str to Network
        At least two networks with dated breaks, by name.
    seed : int, default 0
        The seed for sampling the pipe-years without a break.

    Returns
    -------
    Model

    Examples
    --------
    >>> import spatialpipes as sp
    >>> towns = {"north": sp.synthetic_town(600, seed=1), "south": sp.synthetic_town(600, seed=2)}
    >>> model = sp.fit_pooled({name: sp.read_network(town.pipes, town.breaks) for name, town in towns.items()})
    >>> model.name, model.fitted_on["networks"]
    ('frailty', ['north', 'south'])
    """
    if not isinstance(networks, Mapping) or not all(isinstance(each, Network) for each in networks.values()):
        raise InputError('Give the networks by name, like {"north": read_network(...), "south": read_network(...)}.')
    usable = {str(name): each for name, each in networks.items() if len(each.breaks)}
    if undated := [name for name in networks if str(name) not in usable]:
        warn(f"Left out of the pooled model for having no dated breaks: {listing(undated)}.")
    if len(usable) < 2:
        raise FitError("A pooled model needs at least two networks with dated breaks. Add more projects.")
    usable = {name: replace(each, covariates=each.covariates[[]]) for name, each in sorted(usable.items())}
    whole = _stacked(usable)
    usable = {name: restart_histories(each).network for name, each in usable.items()}
    check_enough_breaks(whole, FrailtyModel.name, needs_dates=False)
    with one_blas_thread():
        model = _fit({name: after_first_year(each) for name, each in usable.items()}, RandomOptions(seed=seed).seed)
    fitted_on = describe_training_data(whole) | {"networks": list(usable), "fingerprint": fingerprint(usable.values())}
    return replace(model, fitted_on=fitted_on, adjustments=Adjustments(rehabilitation=FitOptions().assumed_effect))


def _fit(networks: Mapping[str, Network], seed: int) -> FrailtyModel:
    stack = _stacked(networks)
    baseline = Baseline.fit(stack, stack.pipes["network"])
    panels = (Panel(each, baseline) for each in networks.values())
    histories, _ = fit_histories(panels, len(stack.pipes), seed)
    unscaled = FrailtyModel(baseline, histories, [], None)
    # A network's scale is its present rate relative to the common baseline.
    log_scales = [np.log(unscaled.predict_unadjusted(each).scale) for each in networks.values()]
    return replace(unscaled, scale=float(np.exp(np.mean(log_scales))))


def for_pooling(network: Network) -> Network:
    """Strip a network to what :func:`fit_pooled` reads, so that hundreds fit in memory."""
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
