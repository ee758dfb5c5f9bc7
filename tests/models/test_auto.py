import os
import subprocess
import sys

import numpy as np
import pytest

import spatialpipes as sp
from spatialpipes.models.auto.weights import blend_weights
from tests import simulation
from tests.helpers import quietly


def test_weights_follow_strong_evidence_and_stay_near_even_on_thin():
    rng = np.random.default_rng(0)
    truth = rng.normal(0, 1, 5000)
    forecasts = np.column_stack([truth + rng.normal(0, 0.1, 5000), truth + rng.normal(0, 0.7, 5000)])
    assert blend_weights(forecasts, rng.poisson(np.exp(truth)))[0] > 0.9
    assert 0.35 < blend_weights(forecasts, rng.poisson(np.exp(truth) / 2000))[0] < 0.75


@pytest.mark.parametrize("process", ["leyp", "patchy"])
def test_it_is_not_clearly_worse_than_the_best_single_model(process):
    means = sp.backtest(simulation.simulated(process, 5000, 50), model="auto,poisson,weibull,leyp,boosted").summary[
        "means"
    ]
    assert means.pop("auto")["area"] > max(each["area"] for each in means.values()) - 0.015


@pytest.mark.parametrize(
    ("pipes", "members", "reason"),
    [
        (200, ["frailty"], "only the frailty model"),
        (600, ["weibull", "leyp", "frailty"], "too few for trees"),
        (3000, ["weibull", "leyp", "frailty", "boosted"], "best place the"),
    ],
)
def test_it_records_what_it_chose_and_why(pipes, members, reason):
    with quietly():
        summary = sp.fit(simulation.simulated("poisson", pipes, 2)).summary()
    assert list(summary["weights"]) == members
    assert sum(summary["weights"].values()) == pytest.approx(1)
    assert reason in " ".join(summary["reasons"])


def test_without_lightgbm_it_goes_on_and_a_saved_model_still_opens(monkeypatch, tmp_path):
    network = simulation.simulated("poisson", 3000, 2)
    (whole := sp.fit(network)).save(tmp_path / "model.json")
    monkeypatch.setitem(sys.modules, "lightgbm", None)
    with pytest.warns(sp.DataWarning, match="goes on without boosted trees.*pip install lightgbm"):
        assert "boosted" not in sp.fit(network).summary()["weights"]
    with pytest.raises(sp.FitError, match="LightGBM cannot be loaded"):
        sp.fit(network, "boosted")
    assert sp.load_model(tmp_path / "model.json").expected_breaks(network, 5).equals(whole.expected_breaks(network, 5))


def test_the_total_follows_a_trend_that_a_steady_rate_misses():
    town = simulation.bare_town(4000)
    rate = 0.1 * np.exp(simulation.true_log_rate(town))
    network = simulation.by_year(town, np.random.default_rng(0), lambda year, _: rate * np.exp(-0.04 * (year - 2000)))
    with pytest.warns(sp.DataWarning, match="the poisson model forecast"):
        means = sp.backtest(network, model=["auto", "poisson"]).summary["means"]
    assert means["auto"]["ratio"] == pytest.approx(1, abs=0.15)
    assert means["poisson"]["ratio"] > 1.5


def test_breaks_logged_as_a_pipe_was_laid_do_not_make_new_pipes_look_bad():
    network = simulation.simulated("poisson", 3000, 2)
    laid = network.pipes["installed"].to_numpy()
    renewed = np.flatnonzero(laid > 2001)[::3]
    pipe, moment = np.r_[network.break_positions, renewed], np.r_[network.break_times, laid[renewed] + 0.1]
    marked = simulation.with_breaks(network, pipe, moment)
    assert len(marked.breaks) > len(network.breaks) + 50
    with pytest.warns(sp.DataWarning, match="within a year of their pipe's install date"):
        model = sp.fit(marked)
    np.testing.assert_allclose(model.expected_breaks(marked, 5), sp.fit(network).expected_breaks(network, 5), rtol=1e-6)


def test_a_long_horizon_stays_believable():
    network = simulation.simulated("leyp", 3000, 2)
    model = sp.fit(network)
    assert 20 < model.expected_breaks(network, 100).sum() / model.expected_breaks(network, 5).sum() <= 100


def test_the_number_of_threads_changes_no_digit(tmp_path):
    sp.synthetic_town(2500, seed=4).write(tmp_path)
    for threads in ("1", "4"):
        limits = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"], threads)
        command = ["spatialpipes", "run", tmp_path / "project.toml", "--threads", threads, "--out", tmp_path / threads]
        subprocess.run([sys.executable, "-m", *command], env=os.environ | limits, check=True, capture_output=True)
    assert b'"boosted"' in (tmp_path / "1" / "model.json").read_bytes()
    for name in ("pipes.csv", "model.json"):
        assert (tmp_path / "1" / name).read_bytes() == (tmp_path / "4" / name).read_bytes()
