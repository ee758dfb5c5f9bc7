import numpy as np
import pytest

import spatialpipes as sp
from spatialpipes.exploring import length_by_age, vintage_rates
from tests import simulation
from tests.helpers import break_log, parallel_pipes, read


@pytest.fixture
def network():
    pipes = parallel_pipes(material=["CI", "CI", "PVC", "PVC"], installed=["1960-01-01"] * 3 + ["2005-01-01"])
    log = break_log(("2002-01-01", "P0"), ("2006-01-01", "P0"), ("2009-07-01", "P3"))
    return read(pipes, log, records_from="2000", as_of="2009")


def test_rates_by_hand(network):
    by_material = sp.break_rates(network, "material").set_index("class")
    assert by_material["per_100_km"].to_dict() == pytest.approx({"cast iron": 100, "PVC": 100 / 1.5}, rel=2e-3)
    np.testing.assert_allclose(by_material["per_100_mi_high"], by_material["per_100_km_high"] * 1.609344)
    earlier = sp.break_rates(network, "earlier_breaks")
    assert earlier["breaks"].tolist() == [2, 1, 0]
    assert earlier["km_years"].tolist() == pytest.approx([2.65, 0.45, 0.4], rel=5e-3)
    assert sp.break_rates(network, "month").query("breaks > 0")["class"].tolist() == ["Jan", "Jul"]
    assert sp.break_rates(network, "age").query("breaks > 0")["class"].tolist() == ["0 to 10 years", "40 to 50 years"]


def test_every_table_holds_all_breaks_and_all_exposure(town_result):
    totals = sp.break_rates(town_result.network).groupby("by")[["breaks", "km_years"]].sum()
    assert len(totals) == 8
    assert set(totals["breaks"]) == {town_result.summary["breaks_used"]}
    np.testing.assert_allclose(totals["km_years"], totals["km_years"].iloc[0], rtol=1e-4)


def test_vintages_and_ages_by_hand(network):
    rates = vintage_rates(network).set_index(["by", "laid", "class"])["per_100_km"]
    assert rates["decade"].to_dict() == pytest.approx(
        {(1960, "PVC"): 0, (1960, "cast iron"): 100, (2000, "PVC"): 200}, rel=2e-3
    )
    assert rates["year_laid", 2005, "PVC"] == rates["decade", 2000, "PVC"]
    assert rates["year", 2000, "2009"] == pytest.approx(1000, rel=5e-3)
    assert length_by_age(network)[["to_years", "material", "pipes"]][:1].to_numpy().tolist() == [[10, "PVC", 1]]
    assert length_by_age(network)["length_km"].tolist() == pytest.approx([0.1, 0.1, 0.2], rel=2e-3)


def test_the_vintages_hold_all_breaks_and_all_exposure(town_result):
    totals = vintage_rates(town_result.network).groupby("by")[["breaks", "km_years"]].sum()
    whole = sp.break_rates(town_result.network, "material")[["breaks", "km_years"]].sum()
    np.testing.assert_allclose(totals, [whole] * 3, rtol=1e-4)


def test_the_hazard_of_a_steady_process_is_flat():
    town = simulation.bare_town(3000)
    network = simulation.by_year(town, np.random.default_rng(0), lambda *_: np.full(len(town.pipes), 0.2))
    hazard = sp.empirical_hazard(network).query("breaks > 300")
    assert len(hazard) > 5
    np.testing.assert_allclose(hazard["hazard"], 0.2, rtol=0.12)


def test_correlations_are_pearsons(network):
    table = sp.correlations(network)
    assert table.loc["inst_year", "n_breaks"] == pytest.approx(np.corrcoef([0, 0, 0, 45], [2, 0, 0, 1])[0, 1])


def test_an_unknown_table_suggests_the_nearest(network):
    with pytest.raises(sp.InputError, match="diameter"):
        sp.break_rates(network, "diamter")
