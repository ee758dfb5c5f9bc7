"""The backtest of --use-model."""

import json
from dataclasses import replace

import pandas as pd
import pytest

import spatialpipes as sp
from spatialpipes.models import has_seen
from spatialpipes.models.training_data import describe_training_data
from spatialpipes.validation import honest_cutoff
from tests.helpers import ROOT, quietly, read

RELEASE = ROOT / "tests" / "promises" / "version_1"


@pytest.fixture(scope="module")
def network(town):
    return read(town.pipes, town.breaks)


@pytest.fixture(scope="module")
def others():
    return [read(each.pipes, each.breaks) for each in (sp.synthetic_town(900, seed=seed) for seed in (11, 12, 13))]


def fit(network):
    with quietly():
        return sp.fit(network, "poisson")


def run_with(model, town, folder, **options):
    model.save(folder / "model.json")
    with quietly():
        inputs = {"pipes": town.pipes, "breaks": town.breaks, "use_model": folder / "model.json"}
        return sp.run(**inputs | options, permutations=19)


def test_a_model_is_tested_on_the_years_after_its_own_records(network, town, tmp_path):
    result = run_with(fit(network.as_of("2017-12-31")), town, tmp_path, out=tmp_path / "out")
    with quietly():
        expected = sp.backtest(network, model="poisson", cutoffs=["2017-12-31"]).scores
    written = pd.read_csv(tmp_path / "out" / "backtest.csv")
    columns = ["cutoff", "model", "caught_5", "area", "predicted", "observed", "predicted_high"]
    pd.testing.assert_frame_equal(written[columns], expected[columns], check_dtype=False)
    assert "Fitted up to" not in result.summary["backtest"]["sentence"]
    assert "records that end on 2017-12-31" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")


def test_another_networks_model_is_applied_at_the_usual_cutoff_and_not_fitted_again(network, others, town, tmp_path):
    model = fit(others[0])
    result = run_with(model, town, tmp_path)
    test = result.summary["backtest"]
    assert test["years"] == 5 and "other networks" in test["sentence"]
    forecasts = result.backtest.forecasts
    expected = model.expected_breaks(network.as_of(test["cutoff"]), 5).set_axis(
        network.as_of(test["cutoff"]).pipes["pipe_id"]
    )
    kept = forecasts[forecasts["pipe_id"].isin(result.pipes["pipe_id"])]
    assert kept["predicted"].tolist() == pytest.approx(expected[kept["pipe_id"]].tolist())


@pytest.mark.parametrize(
    ("changed", "said"),
    [
        ({}, "seem to include this network's"),
        ({"fingerprint": None}, "Nothing shows"),
        ({"fingerprint": {"from": "2000-01-01", "bits": "?"}}, "Nothing shows"),
        ({"as_of": "lately"}, "does not say"),
    ],
)
def test_there_is_no_test_on_breaks_that_the_model_may_have_seen(network, town, tmp_path, changed, said):
    model = fit(network)
    result = run_with(replace(model, fitted_on={**model.fitted_on, **changed}), town, tmp_path)
    assert result.backtest is None and said in result.summary["backtest"]["sentence"]


def test_a_model_that_uses_a_suspect_column_is_not_tested(network):
    scored = network.with_covariates(network.break_counts().astype(float).to_frame("SCORE"))
    honest = fit(network.as_of("2017"))
    leaking = replace(honest, fitted_on=describe_training_data(scored.as_of("2017")))
    assert str(honest_cutoff(honest, scored, 5, ["SCORE"])[0]) == "2017-12-31"
    with pytest.raises(sp.InputError, match="uses 'SCORE'"):
        honest_cutoff(leaking, scored, 5, ["SCORE"])


def test_a_model_of_the_release_is_tested_only_after_its_records(town, tmp_path):
    path = RELEASE / "models" / "poisson.json"
    fitted_to = json.loads(path.read_text(encoding="utf-8"))["fitted_on"]["as_of"]
    later = town.breaks.assign(BREAK_DATE=pd.to_datetime(town.breaks["BREAK_DATE"]) + pd.Timedelta(days=400))
    model, options = sp.load_model(path), {"overlays": {"soil": town.soil}}
    assert run_with(model, town, tmp_path, **options).backtest is None
    assert run_with(model, town, tmp_path, breaks=later, **options).summary["backtest"]["cutoff"] == fitted_to


def test_the_fingerprint_knows_its_network_in_any_guise(network, town):
    fitted_on, pipes, log = fit(network).fitted_on, town.pipes, town.breaks
    days = pd.to_datetime(log["BREAK_DATE"])
    guises = {
        "renumbered": (pipes.assign(FACILITYID="N" + pipes["FACILITYID"]), log.assign(ASSET_ID="N" + log["ASSET_ID"])),
        "one district": (pipes[pipes.centroid.x < pipes.centroid.x.quantile(0.3)], log.dropna(subset="ASSET_ID")),
        "no years, other lengths": (pipes.drop(columns="INSTALLDATE").assign(geometry=pipes.scale(0.8, 0.8)), log),
        "a day off": (pipes, log.assign(BREAK_DATE=days - pd.Timedelta(days=1))),
        "months only": (pipes, log.assign(BREAK_DATE=days.dt.strftime("%Y-%m"))),
    }
    assert [name for name, inputs in guises.items() if not has_seen(fitted_on, read(*inputs))] == []
    few = replace(network, breaks=network.breaks[::25])
    assert has_seen(describe_training_data(few), network)
    assert has_seen(fitted_on, replace(network, breaks=network.breaks[:5])) is None


def test_a_pooled_model_knows_its_members_from_strangers(network, others):
    with quietly():
        pooled = sp.fit_pooled({"a": others[0], "b": others[1]})
    assert [has_seen(pooled.fitted_on, each) for each in (*others, network)] == [True, True, False, False]
