"""Neighbours along the network, for inventories with nodes and no lines."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import spatialpipes as sp
from spatialpipes.models.boosted.along import neighbourhoods_along
from tests import simulation


def chain(pipes):
    """The town's pipes, without lines, joined end to end in the order of their rows."""
    town = simulation.bare_town(pipes)
    nodes = np.arange(len(town.pipes))
    places = pd.DataFrame({"from_node": nodes, "to_node": nodes + 1}, town.pipes.index).astype("str")
    places = town.places.assign(**places)
    return replace(town, geometry=None, lines_m=None, places=places)


def test_the_nearest_neighbourhood_weighs_two_pipes_either_way():
    network = chain(600)
    count = len(network.pipes)
    near = neighbourhoods_along(network)["breaks within 2 pipes along the network"]
    one_break = np.zeros((count, 1), np.float32)
    one_break[100] = 1
    around = near.around(one_break, np.arange(count), np.zeros(count, int))
    assert around[97:104] == pytest.approx([0, 5 / 9, 8 / 9, 0, 8 / 9, 5 / 9, 0], abs=1e-6)
    assert around.sum() == pytest.approx(26 / 9)


def test_bad_runs_of_pipe_are_found_by_their_nodes_in_any_order_of_the_rows():
    town, rng = chain(3000), np.random.default_rng(0)
    ground = np.repeat(rng.gamma(0.8, 1.25, len(town.pipes)), 25)[: len(town.pipes)]
    network = simulation.by_year(town, rng, lambda *_: 0.02 * np.exp(simulation.true_log_rate(town)) * ground)
    joined, apart = (sp.backtest(each, model="auto") for each in (network, replace(network, places=None)))
    assert joined.summary["means"]["auto"]["area"] > apart.summary["means"]["auto"]["area"] + 0.03
    shuffled = network.pipes.sample(frac=1, random_state=0)
    shuffled = replace(network, pipes=shuffled, covariates=network.covariates.loc[shuffled.index])
    first, second = (sp.fit(each, "boosted").expected_breaks(each, 5).sort_index() for each in (network, shuffled))
    np.testing.assert_allclose(first, second, rtol=1e-3)
