import numpy as np
import pytest
from scipy.stats import chi2

import spatialpipes as sp
from spatialpipes.models.poisson import ward_cuts
from tests import simulation
from tests.helpers import break_log, parallel_pipes, quietly, read


def test_a_rate_is_breaks_over_length_and_years_with_garwoods_interval():
    pipes = parallel_pipes(40, material=["CI"] * 20 + ["PVC"] * 20)
    log = break_log(*((f"{2000 + n % 10}-06-01", f"P{n}") for n in [*range(15), *range(20, 26)]))
    with quietly():
        model = sp.fit(read(pipes, log, records_from="2000", as_of="2009"), "poisson")
    iron = model.coefficients.set_index("term").loc["cast iron, any mm, any m"]
    hundred_km_years = 2 / 100 * 10
    wanted = np.array([15, chi2.ppf(0.025, 30) / 2, chi2.ppf(0.975, 32) / 2]) / hundred_km_years
    np.testing.assert_allclose(iron[["ratio", "ratio_low", "ratio_high"]].astype(float), wanted, rtol=2e-3)


def test_ward_classes_part_three_clear_groups():
    assert ward_cuts(np.repeat([100, 110, 300, 320, 900.0], 700)) == [205, 610]
    assert ward_cuts(np.full(9, 150.0)) == []


def test_the_true_rates_and_the_soil_effect_are_recovered():
    network = simulation.poisson(simulation.bare_town(8000, one_material=False), np.random.default_rng(1))
    model = sp.fit(network, "poisson")
    soil = model.coefficients.set_index("term").loc["soil, per standard deviation"]
    assert abs(soil["estimate"] - simulation.SOIL) < 3 * soil["std_error"] < 0.1
    material = network.pipes["material"]
    ratio = model.expected_breaks(network, 1).groupby(material).sum()
    ratio /= network.pipes.assign(true=simulation.material_rates(network)).groupby(material)["true"].sum()
    assert ratio[["cast iron", "ductile iron"]].tolist() == pytest.approx([1, 1], abs=0.12)
