import html
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import spatialpipes as sp
from spatialpipes.models import rehabilitation_summary
from spatialpipes.models.adjustments import Adjustments
from spatialpipes.models.rehabilitation import Effect
from spatialpipes.network import restart_histories, without_rehabilitation, years_observed
from spatialpipes.settings import QUICK_MODELS
from tests.helpers import quietly, read
from tests.simulation import lined

EFFECT = 0.25


@pytest.mark.parametrize("effect", [EFFECT, 1.5])
def test_a_known_effect_is_recovered(effect):
    (group,) = rehabilitation_summary(lined(effect)[0], 0.5)["groups"]
    assert group["effect"] == pytest.approx(effect, rel=0.15)
    assert group["rate_after"] / group["rate_before"] == pytest.approx(effect, rel=0.2)
    assert group["weight_of_records"] > 0.95


@pytest.mark.parametrize("model", QUICK_MODELS)
def test_the_worst_pipes_lose_their_history_when_lined(model, tmp_path):
    network, chosen, truth = lined(EFFECT, worst=True)
    with quietly():
        fitted = sp.fit(network, model, period=3)
    expected = fitted.expected_breaks(network, 5)
    assert expected[chosen].sum() == pytest.approx(truth, rel=0.25)
    fitted.save(tmp_path / "model.json")
    pd.testing.assert_series_equal(sp.load_model(tmp_path / "model.json").expected_breaks(network, 5), expected)
    assert sp.forecast(network, fitted)["why"][chosen].str.startswith("rehabilitated in 20").all()


def test_without_the_role_they_are_forecast_far_too_high():
    network, chosen, truth = lined(EFFECT, worst=True)
    unaware = without_rehabilitation(network)
    assert sp.fit(unaware).expected_breaks(unaware, 5)[chosen].sum() > 1.5 * truth


def test_work_from_before_the_records_is_a_class_that_the_model_learns():
    network, chosen, truth = lined(EFFECT, 1985, 1989)
    assert sp.fit(network).expected_breaks(network, 5)[chosen].sum() == pytest.approx(truth, rel=0.25)


@pytest.mark.parametrize("assumed", [None, 0.2])
def test_with_no_time_since_the_work_the_assumed_effect_is_used(assumed):
    network, chosen, truth = lined(EFFECT, 2026, 2026)
    expected = sp.fit(network, "poisson", rehabilitation_effect=assumed).expected_breaks(network, 5)
    assert expected[chosen].sum() == pytest.approx(truth / EFFECT * (assumed or 0.5), rel=0.15)
    assert rehabilitation_summary(network, 0.5)["groups"][0]["weight_of_records"] < 0.01


def test_the_assumption_does_not_hide_a_few_pipes_that_go_on_breaking():
    assert Effect.of(0, 0, 0.5).effect == pytest.approx(0.5)
    assert Effect.of(8, 0.8, 0.5).effect > 6


def test_no_break_and_no_year_is_lost_by_the_restart():
    network = lined(EFFECT)[0]
    records = restart_histories(network)
    assert records.network.break_counts().sum() == len(network.breaks)
    assert years_observed(records.network).sum() == pytest.approx(years_observed(network).sum(), abs=1)
    assert records.network.pipes["in_service"].to_numpy()[records.current].tolist() == list(network.pipes["in_service"])
    cut_first, cut_last = restart_histories(network.as_of("2012")).network, records.network.as_of("2012")
    pd.testing.assert_frame_equal(cut_first.pipes, cut_last.pipes)
    pd.testing.assert_frame_equal(cut_first.breaks, cut_last.breaks)


def test_a_backtest_knows_only_the_work_done_by_its_cutoff():
    network = lined(EFFECT, 2016, 2018)[0]

    def forecasts(each, cutoff):
        return sp.backtest(each, model="auto", cutoffs=[cutoff], horizon=3).forecasts

    unaware = without_rehabilitation(network)
    pd.testing.assert_frame_equal(forecasts(network, 2014), forecasts(unaware, 2014))
    of_lined = [
        each[each["pipe_id"].isin(network.pipes["pipe_id"][lined(EFFECT, 2016, 2018)[1]])][
            ["predicted", "observed"]
        ].sum()
        for each in (forecasts(network, 2021), forecasts(unaware, 2021))
    ]
    assert of_lined[0]["predicted"] == pytest.approx(of_lined[0]["observed"], rel=0.4)
    assert of_lined[1]["predicted"] > 2 * of_lined[1]["observed"]


@pytest.fixture(scope="module")
def inventory(town):
    is_lined = town.pipes["FACILITYID"].isin(town.breaks["ASSET_ID"].value_counts().index[:12])
    return town.pipes.assign(LINED_DATE=np.where(is_lined, "2022-06-01", None))


def test_a_run_says_what_it_assumed(town, inventory, tmp_path):
    with quietly():
        result = sp.run(pipes=inventory, breaks=town.breaks, permutations=19, out=tmp_path)
    pipes = result.pipes[result.pipes["LINED_DATE"].notna()]
    assert result.summary["rehabilitation"]["pipes"] == len(pipes) > 5 and (pipes["n_breaks"] > 1).all()
    stretches = result.stretches[result.stretches["stretch"].isin(pipes["stretch"])]
    assert stretches["why"].str.startswith("rehabilitated in 2022").mean() > 0.8
    assert "<b>assumed</b> to break at 50%" in html.unescape((tmp_path / "report.html").read_text(encoding="utf-8"))


def test_counts_without_dates_and_no_log_at_all_get_the_assumed_effect(town, inventory):
    network = read(town.pipes, town.breaks)
    counted = inventory.assign(BREAKS=network.break_counts())
    counted = read(counted, None, columns={"break_count": "BREAKS"}, records_from="2000", as_of="2024")
    is_lined = counted.pipes["rehabilitated"].notna()
    with quietly():
        aware, unaware = (sp.fit(n).expected_breaks(n, 5) for n in (counted, without_rehabilitation(counted)))
        model = sp.fit(network)
    assert aware[is_lined].sum() < 0.5 * unaware[is_lined].sum()
    aware, unaware = (model.expected_breaks(read(each, None), 5) for each in (inventory, town.pipes))
    np.testing.assert_allclose(aware / unaware, np.where(is_lined, 0.5, 1))


def test_a_model_of_the_first_release_forecasts_as_it_did_and_says_so(town, inventory, tmp_path):
    with quietly():
        model = replace(sp.fit(read(town.pipes, town.breaks)), adjustments=Adjustments())
    model.save(path := tmp_path / "model.json")
    with quietly():
        aware, unaware = (
            sp.run(pipes=p, breaks=town.breaks, use_model=path, permutations=19) for p in (inventory, town.pipes)
        )
    pd.testing.assert_series_equal(aware.pipes["exp_breaks"], unaware.pipes["exp_breaks"])
    assert any("takes no notice of rehabilitation" in each for each in aware.summary["warnings"])


@pytest.mark.parametrize("model", ["auto", "boosted"])
def test_fresh_work_leaves_the_forecast_of_the_other_pipes_alone(model):
    network, chosen, _ = lined(EFFECT, 2026, 2026)
    others = network.pipes["in_service"] & ~chosen
    aware, unaware = (
        sp.fit(n, model).expected_breaks(n, 5)[others].sum() for n in (network, without_rehabilitation(network))
    )
    assert aware == pytest.approx(unaware, rel=0.04)


def test_a_saved_model_takes_the_effect_that_is_given(town, inventory, tmp_path):
    with quietly():
        sp.fit(read(town.pipes, town.breaks), "poisson").save(path := tmp_path / "model.json")
        usual, given = (
            sp.run(pipes=inventory, use_model=path, rehabilitation_effect=each, permutations=19).pipes
            for each in (None, 0.1)
        )
    np.testing.assert_allclose(given["rate"] / usual["rate"], np.where(usual["LINED_DATE"].notna(), 0.2, 1))


def test_a_plan_leaves_out_fresh_work_unless_it_is_forced_in(town, inventory, tmp_path):
    with quietly():
        result = sp.run(
            pipes=inventory, breaks=town.breaks, model="poisson", rehabilitation_effect=2, permutations=19, out=tmp_path
        )
    ids = result.pipes["pipe_id"][result.pipes["rehab_year"] == 2022].tolist()
    with quietly():
        plan = sp.plan(tmp_path, budget="1M", force_in=ids[0])
    assert f"leaves out {len(ids) - 1} pipes rehabilitated in 2015 or later" in " ".join(
        plan.summary["plan"]["warnings"]
    )
    assert set(plan.pipes["pipe_id"]) & set(ids) == {ids[0]}
