from datetime import date

import numpy as np
import pandas as pd
import pytest
from sklearn import metrics

import spatialpipes as sp
from spatialpipes.validation.forecasts import Forecast
from spatialpipes.validation.metrics import bootstrap, scores
from spatialpipes.validation.ranking import Ranking
from spatialpipes.validation.trials import trial_at
from spatialpipes.validation.waits import kaplan_meier
from tests import simulation
from tests.helpers import break_log, parallel_pipes, read


def test_tied_pipes_make_one_straight_step():
    capture = Ranking(np.array([9.0, 1, 1, 0])).capture(np.array([10.0, 10, 30, 50]), np.array([2, 2, 0, 0]))
    area = 0.1 * 0.25 + 0.4 * 0.75 + 0.5
    assert capture == pytest.approx({"caught_1": 5, "caught_5": 25, "caught_10": 50, "caught_20": 62.5, "area": area})
    assert Ranking(np.zeros(3)).area(np.array([1, 2, 3]), np.array([5, 0, 1])) == pytest.approx(0.5)


@pytest.fixture(scope="module")
def trial():
    return trial_at(simulation.simulated("leyp", 3000, 2), date(2019, 12, 31), 5)


def test_scores_agree_with_scikit_learn(trial):
    chance = (trial.length_m / 1000 + np.random.default_rng(0).random(len(trial.breaks)) / 10).astype(np.float32)
    ours, broke = scores(Forecast(chance, chance, chance, chance), trial), trial.breaks > 0
    flagged = chance >= np.sort(chance)[-broke.sum()]
    assert ours["auc"] == pytest.approx(metrics.roc_auc_score(broke, chance))
    assert ours["average_precision"] == pytest.approx(metrics.average_precision_score(broke, chance))
    assert ours["brier"] == pytest.approx(metrics.brier_score_loss(broke, chance), rel=1e-5)
    assert ours["mcc"] == pytest.approx(metrics.matthews_corrcoef(broke, flagged))
    assert ours["false_positives"] == metrics.confusion_matrix(broke, flagged)[0, 1]


def test_the_bootstrap_interval_of_a_random_order_holds_chance(trial):
    orders = np.random.default_rng(1).random((30, len(trial.breaks)))
    limits = pd.DataFrame([bootstrap(Forecast(order), trial, 0) for order in orders])
    assert ((limits["area_low"] < 0.5) & (limits["area_high"] > 0.5)).mean() >= 0.75
    assert (limits["area_high"] - limits["area_low"]).mean() < 0.12


def test_waiting_times_respect_censoring():
    rng = np.random.default_rng(0)
    wait, watched = rng.exponential(10, 20_000), np.minimum(rng.uniform(0, 10, 20_000), 5)
    assert kaplan_meier(np.minimum(wait, watched), wait < watched, 5).mean_wait == pytest.approx(
        10 * -np.expm1(-0.5), rel=0.01
    )


def test_a_trial_counts_only_breaks_within_the_horizon_on_pipes_in_service_at_the_cutoff():
    pipes = parallel_pipes(installed=[1960, 1960, 1960, 2012], retired=[None, "2012-12-31", "2008-01-01", None])
    rows = [
        ("2010-12-31", "P0"),
        ("2011-01-01", "P0"),
        ("2015-12-31", "P0"),
        ("2016-01-01", "P0"),
        ("2014-01-01", "P3"),
    ]
    trial = trial_at(read(pipes, break_log(*rows), records_from="2000", as_of="2020"), date(2010, 12, 31), 5)
    assert trial.breaks.tolist() == [2, 0]
    assert trial.follow_up == pytest.approx([5, 2], abs=0.01)
    with pytest.raises(sp.InputError, match="too soon after --cutoff"):
        trial_at(read(pipes, break_log(*rows), records_from="2000"), date(2015, 12, 31), 5)
