"""Drift, and the calibration of the worst pipes."""

import json
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import spatialpipes as sp
from spatialpipes.models.adjustments import Adjustments
from spatialpipes.models.damping import fit_damping
from spatialpipes.models.drift import drift_summary
from spatialpipes.models.latent_rates import Dynamics, forecast_counts
from tests import simulation
from tests.helpers import quietly
from tests.simulation import drifting


@cache
def patchy():
    network = simulation.simulated("patchy", 3000, 2)
    return network, sp.fit(network)


@pytest.mark.parametrize("change", [-0.04, 0, 0.04])
def test_rising_rates_are_forecast_as_well_as_falling_ones(change):
    network, truth = drifting(change, change)
    expected = sp.fit(network).expected_breaks(network, 5)[network.pipes["in_service"]]
    assert expected.sum() / truth.sum() == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize(("model", "drift"), [("auto", None), ("poisson", "yes"), ("leyp", "yes")])
def test_each_material_follows_its_own_drift(model, drift):
    network, truth = drifting(-0.05, 0)
    is_iron = (network.pipes["material"] == "cast iron")[network.pipes["in_service"]]

    def ratios(drift):
        expected = sp.fit(network, model, drift=drift).expected_breaks(network, 5)
        return (expected.groupby(is_iron).sum() / truth.groupby(is_iron).sum()).to_numpy()

    following, steady = ratios(drift), ratios("no")
    np.testing.assert_allclose(following, 1, atol=0.25)
    assert np.ptp(np.log(following)) < np.ptp(np.log(steady)) / 2


def test_the_summary_gives_each_materials_coming_level():
    levels = drift_summary(drifting(-0.05, 0.03)[0])["materials"]
    assert levels["cast iron"]["level"] == pytest.approx(np.exp(-0.05 * 15), rel=0.2)
    assert levels["ductile iron"]["level"] == pytest.approx(np.exp(0.03 * 15), rel=0.2)


def test_old_years_count_for_less_only_where_the_level_has_moved():
    dynamics, even = Dynamics((1e-6,), (0.001, 0.15), (0.01,)), np.full(30, 400.0)
    steady = forecast_counts(even, even, even[:5], dynamics)
    stepped = forecast_counts(np.r_[even[:24] * 2, even[24:]], even, even[:5], dynamics)
    assert steady.breaks == pytest.approx(2000, rel=0.005) and steady.memory_years in (14, 15, 16)
    assert stepped.breaks == pytest.approx(2000, rel=0.05) and stepped.memory_years <= 2


def test_a_model_without_drift_warns_when_its_backtest_is_far_off():
    network = drifting(-0.04, -0.04)[0]
    with pytest.warns(sp.DataWarning, match="poisson model forecast .* too high.*--drift yes"):
        sp.backtest(network, model="poisson")
    followed = sp.backtest(network, model="poisson", drift="yes").summary
    assert not followed["warnings"] and followed["means"]["poisson"]["ratio"] == pytest.approx(1, abs=0.12)


@pytest.mark.parametrize("truth", [0, 0.3])
def test_a_known_damping_is_recovered_whatever_each_cohorts_level(truth):
    rng = np.random.default_rng(0)
    log_rate, cohort = rng.normal(0, 1, 40_000), rng.integers(2, size=40_000)
    excess = np.maximum(log_rate + cohort - 1, 0)
    breaks = rng.poisson(np.exp(log_rate - truth * excess - cohort))
    assert fit_damping(np.exp(log_rate), excess, breaks, cohort) == pytest.approx(truth, abs=0.03)


def test_damping_lowers_the_top_and_keeps_the_order_and_the_total():
    network, model = patchy()
    in_service = network.pipes["in_service"]
    plain, damped = (
        replace(model, adjustments=Adjustments(drift=True, damping=each)).expected_breaks(network, 5)[in_service]
        for each in (0, 0.4)
    )
    order = np.argsort((plain / network.pipes["length_m"][in_service]).to_numpy())
    rates = (damped / network.pipes["length_m"][in_service]).to_numpy()[order]
    assert (np.diff(np.log(rates)) > -1e-12).all()
    assert damped.sum() == pytest.approx(plain.sum())
    assert damped.iloc[order[-30:]].sum() < 0.8 * plain.iloc[order[-30:]].sum()


def test_the_backtest_gives_the_ratio_on_the_worst_shares_of_length():
    network = patchy()[0]
    tested = sp.backtest(network, model="auto")
    pipes = tested.forecasts.merge(network.pipes[["pipe_id", "length_m", "retired"]])
    row = tested.scores.iloc[0]
    # A pipe that was retired during the test is ranked by its whole forecast.
    pipes["rate"] = pipes["predicted"] / pipes["length_m"] / np.fmin(pipes["retired"] - network.window_end + 5, 5)
    pipes = pipes.sort_values("rate", ascending=False)
    so_far = pipes[["length_m", "predicted", "observed"]].cumsum()
    for share in (1, 5, 10):
        length_m = share / 100 * pipes["length_m"].sum()
        predicted, observed = (np.interp(length_m, so_far["length_m"], so_far[n]) for n in ("predicted", "observed"))
        assert row[f"ratio_{share}"] == pytest.approx(predicted / observed, rel=1e-3)


@pytest.mark.parametrize(("key", "value"), [("damping", 1.5), ("drift", "yes"), ("rehabilitation", 0)])
def test_an_adjustment_that_was_edited_to_nonsense_is_refused(key, value, tmp_path):
    patchy()[1].save(path := tmp_path / "model.json")
    stored = json.loads(path.read_text(encoding="utf-8"))
    del stored["fitted_on"]["checksum"]
    stored["adjustments"][key] = value
    path.write_text(json.dumps(stored), encoding="utf-8")
    with quietly(), pytest.raises(sp.InputError, match=key):
        sp.load_model(path)
