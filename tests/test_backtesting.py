import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import spatialpipes as sp
from spatialpipes.backtesting import backtest_of_run
from spatialpipes.cli import main
from spatialpipes.models import Fitter, model_class
from spatialpipes.overlays import find_streets
from tests import simulation
from tests.helpers import break_log, parallel_pipes, quietly

CONTRACT = ["cutoff", "model", "caught_1", "caught_5", "caught_10", "caught_20", "area", "auc", "predicted", "observed"]
QUICK = ["auto", "logistic", "poisson", "weibull", "leyp", "boosted"]


@pytest.fixture(scope="module")
def network():
    return simulation.simulated("leyp", 3000, 2)


def test_the_command_tests_every_quick_model_and_both_baselines(town_project, tmp_path, capsys):
    assert not main(
        ["backtest", str(town_project), "--cutoff", "2019-12-31", "--cutoff", "2014", "--out", str(tmp_path)]
    )
    scores = pd.read_csv(tmp_path / "backtest.csv")
    assert list(scores.columns[: len(CONTRACT)]) == CONTRACT
    assert scores["model"].tolist() == [*QUICK, "age", "past"] * 2
    assert scores["cutoff"].unique().tolist() == ["2014-12-31", "2019-12-31"]
    assert ((scores["area_low"] < scores["area"]) & (scores["area"] < scores["area_high"])).all()
    means = json.loads((tmp_path / "summary.json").read_text(encoding="utf-8"))["means"]
    assert means["leyp"]["area"] == pytest.approx(scores.query("model == 'leyp'")["area"].mean())
    assert f"{means['auto']['area']:.3f}" in capsys.readouterr().out


def test_scrambling_later_breaks_changes_the_scores_and_no_forecast(town):
    log = town.breaks.copy()
    later = log["BREAK_DATE"] > "2017-12-31"
    log.loc[later, "ASSET_ID"] = np.random.default_rng(0).choice(town.pipes["FACILITYID"], later.sum())
    with quietly():
        real, scrambled = (sp.backtest(pipes=town.pipes, breaks=each, cutoff="2017") for each in (town.breaks, log))
    pd.testing.assert_frame_equal(
        *(each.forecasts.drop(columns=["observed", "waited_years"]) for each in (real, scrambled))
    )
    assert set(real.forecasts["model"]) == set(QUICK)
    assert real.summary["means"]["auto"]["area"] > 0.7 > scrambled.summary["means"]["auto"]["area"]


def test_the_tenths_add_up_to_the_totals(network):
    result = sp.backtest(network, model="leyp")
    tenths, row = result.calibration.query("model == 'leyp'"), result.scores.iloc[0]
    assert tenths[["predicted", "observed"]].sum().tolist() == pytest.approx([row["predicted"], row["observed"]])
    assert tenths["length_km"].max() < 1.1 * tenths["length_km"].min()
    assert tenths["predicted_wait_years"].tolist() == pytest.approx(tenths["observed_wait_years"].tolist(), rel=0.06)


def test_a_random_half_is_forecast_without_its_history(network):
    result = sp.backtest(network, model=["poisson", "auto"], split="random")
    means = result.summary["means"]
    assert means["past"]["area"] == pytest.approx(0.5)
    assert min(means["poisson"]["area"], means["auto"]["area"]) > 0.6
    assert means["poisson"]["ratio"] == pytest.approx(1, abs=0.25)
    assert result.scores["pipes"].iloc[0] <= len(network.pipes) / 2 + 1


def test_a_model_that_cannot_be_fitted_keeps_its_row_with_the_reason(town):
    with pytest.warns(sp.DataWarning) as caught:
        result = sp.backtest(pipes=town.pipes.drop(columns="INSTALLDATE"), breaks=town.breaks, model="leyp,poisson")
    assert any("leyp model is missing" in str(each.message) for each in caught)
    assert "needs the pipes' ages" in result.scores.set_index("model").loc["leyp", "note"]
    assert result.summary["means"]["leyp"]["area"] is None


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"cutoff": "1990-01-01"}, "outside the records"),
        ({"cutoff": "2024-12-30"}, "too soon after"),
        ({"cutoff": "2000-01-05"}, "No model could be fitted"),
        ({"cutoff": "2015", "split": "random"}, "takes no --cutoff"),
        ({"model": "leyb"}, "leyp"),
        ({"breaks_where": {"TYPE": "MAIN"}}, "already read"),
        ({"overlays": {"soil": "soil.gpkg"}}, "with_covariates"),
    ],
)
def test_refusals(network, options, message):
    with quietly(), pytest.raises(sp.SpatialPipesError, match=message):
        sp.backtest(network, **options)


def test_a_run_carries_the_backtest_that_the_command_would_give(town_project, town_result):
    own = town_result.summary["backtest"]
    with quietly():
        means = sp.backtest(town_project, model="logistic", cutoff=own["cutoff"]).summary["means"]
    assert own["caught_5"] == pytest.approx(means["logistic"]["caught_5"])
    assert own["sentence"].count(
        f"worst 5% of length caught {own['caught_5']:.0f}% of the next breaks; "
        f"oldest-first caught {means['age']['caught_5']:.0f}%"
    )


def test_a_run_on_a_short_record_says_why_it_has_no_backtest():
    log = break_log(*((f"2024-{month:02}-15", f"P{month}") for month in range(1, 13)))
    with quietly():
        result = sp.run(pipes=parallel_pipes(40), breaks=log, records_from="2024-01-01", permutations=99)
    assert result.backtest is None
    assert result.summary["backtest"]["sentence"].startswith("No backtest was possible. ")


def test_the_cohorts_add_up_and_their_intervals_hold_the_forecast(town_result):
    cohorts, summary = town_result.cohorts, town_result.summary
    for part in ("material == 'all'", "material != 'all' and decade == 'all'", "decade != 'all'"):
        totals = cohorts.query(part)[["pipes", "exp_breaks"]].sum().tolist()
        assert totals == pytest.approx([summary["pipes"], summary["expected_breaks"]])
    large = cohorts.query("exp_breaks > 1")
    assert large["exp_breaks"].between(large["breaks_lo"], large["breaks_hi"], inclusive="neither").all()
    assert summary["expected_breaks_low"] < summary["expected_breaks"] < summary["expected_breaks_high"]


def test_kitchener(real_data):
    folder = real_data / "kitchener"
    with quietly():
        result = sp.backtest(
            pipes=folder / "mains_placed.gpkg",
            breaks=folder / "Water_Main_Breaks.csv",
            breaks_where={"BREAK_TYPE": "MAIN"},
            cutoffs=["2005-12-31", "2010-12-31", "2015-12-31"],
        )
    area = {name: means["area"] for name, means in result.summary["means"].items()}
    assert [area["age"], area["past"]] == pytest.approx([0.785, 0.687], abs=0.005)  # from an independent script
    assert min(area["logistic"], area["weibull"], area["leyp"]) >= 0.82
    assert area["poisson"] >= 0.79
    assert area["auto"] > max(area[name] for name in ("logistic", "poisson", "weibull", "leyp"))
    auto = result.scores.query("model == 'auto'")
    assert auto["observed"].between(auto["predicted_low"], auto["predicted_high"]).all()
    assert 0.9 <= auto["ratio"].mean() <= 1.1


def own_backtest(network, settings):
    return backtest_of_run(network, find_streets(network, settings), settings, Fitter(settings), [], None)


def test_a_run_gives_the_real_cause_when_its_backtest_cannot_forecast(town_result, monkeypatch):
    def refuse(network, options):
        raise sp.InputError("The column 'soil' holds text.")

    monkeypatch.setattr(model_class("poisson"), "fit", refuse)
    settings = sp.Settings(model="poisson")
    tested, verdict = own_backtest(town_result.network, settings)
    assert tested is None
    assert verdict["sentence"] == "No backtest was possible. The column 'soil' holds text."


def test_a_run_says_when_the_latest_years_hold_no_break(town_result):
    network, settings = town_result.network, sp.Settings(model="poisson")
    quiet = replace(network, breaks=network.breaks[network.breaks["date"] < "2015"])
    assert "latest years hold no break" in own_backtest(quiet, settings)[1]["sentence"]


def test_a_run_and_the_backtest_command_agree(town_result):
    with quietly():
        alone = sp.backtest(town_result.network, model="logistic")
    assert alone.summary | {"warnings": []} == town_result.backtest.summary
