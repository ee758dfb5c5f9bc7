from dataclasses import replace

import numpy as np
import pytest

import spatialpipes as sp
from benchmarks.pooled_model import compared
from tests import simulation

LEVELS = {"calm": -0.7, "usual": 0.0, "troubled": 0.7}


def with_level(level, seed):
    town = simulation.bare_town(3000, seed, one_material=False)
    rate = 2 * np.exp(level) * simulation.material_rates(town)
    return simulation.by_year(town, np.random.default_rng(seed), lambda *_: rate)


@pytest.fixture(scope="module")
def networks():
    return {name: with_level(level, seed) for seed, (name, level) in enumerate(LEVELS.items())}


def test_each_network_has_its_level_and_all_share_the_slopes(networks):
    model = sp.fit_pooled(networks)
    estimates = model.coefficients.query("group == 'baseline'").set_index("term")["estimate"]
    levels = estimates[[f"level of {name}" for name in LEVELS]]
    assert (levels - levels.mean()).tolist() == pytest.approx(list(LEVELS.values()), abs=0.15)
    assert not estimates.index.str.contains("soil").any()
    for network in networks.values():
        assert model.expected_breaks(network, 5).sum() == pytest.approx(len(network.breaks) / 5, rel=0.35)
    blank = networks["troubled"].without_history()
    typical = model.expected_breaks(networks["troubled"], 5).sum() * np.exp(-0.7)
    assert model.expected_breaks(blank, 5).sum() == pytest.approx(typical, rel=0.3)


def test_small_utilities_are_forecast_better_with_it_than_alone():
    found, _ = compared(15)
    assert found.loc["pooled", "area"].mean() > found.loc["alone", "area"].mean()


def test_networks_without_dates_are_left_out_and_one_is_too_few(networks):
    undated = replace(networks["calm"], breaks=networks["calm"].breaks[:0])
    with pytest.warns(sp.DataWarning, match="'calm'"), pytest.raises(sp.FitError, match="at least two networks"):
        sp.fit_pooled({"calm": undated, "usual": networks["usual"]})
