import html
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import spatialpipes as sp
from spatialpipes.models.leakage import find_leaks
from tests import simulation
from tests.helpers import quietly, read


def flagged(network, **columns):
    network = replace(network, covariates=pd.DataFrame(columns, network.pipes.index))
    return [leak.column for leak in find_leaks(network)]


def test_columns_made_from_the_breaks_are_found_and_others_are_not():
    network, rng = simulation.simulated("patchy", 5000, 3), np.random.default_rng(0)
    counts, noise = network.break_counts(), rng.normal(size=len(network.pipes))
    made = {
        "count": counts.astype(float),
        "rate": counts / network.pipes["length_m"],
        "score": 10 - 2 * np.minimum(counts, 3) + noise / 2,
        "flag": pd.Series(np.where((counts > 0) & (noise > 0.5), "Y", "N"), counts.index, dtype="str"),
        "last repair": network.breaks.groupby("pipe")["date"].max().astype("str").reindex(counts.index),
    }
    assert flagged(network, **made, noise=noise, age=network.pipes["inst_year"]) == list(made)


def test_a_flag_for_many_breaks_is_found_by_the_repeats_that_the_other_pipes_lack():
    network = simulation.simulated("town", 5000, 3)
    (leak,) = find_leaks(replace(network, covariates=(network.break_counts() >= 3).to_frame()))
    assert "have 0 breaks beyond the first 2 of each" in leak.evidence


@pytest.mark.parametrize("cause", simulation.CAUSES)
def test_true_causes_are_rarely_flagged_even_strong_ones_with_no_frailty_to_hide_in(cause):
    assert np.mean([simulation.is_flagged(cause, seed) for seed in range(1000, 1060)]) <= 0.05


def test_a_log_of_first_breaks_only_makes_no_column_suspect():
    network = simulation.simulated("poisson", 5000, 3)
    network = replace(network, breaks=network.breaks.drop_duplicates("pipe"))
    assert flagged(network, soil=network.covariates["soil"]) == []


@pytest.fixture(scope="module")
def inputs():
    town = sp.synthetic_town(2500, seed=5)
    counts = read(town.pipes, town.breaks).break_counts()
    pipes = town.pipes.assign(**{"<SCORE>": 10 - 2.0 * counts.clip(upper=4), "DEPTH": np.arange(len(counts)) % 7 / 3})
    return {"pipes": pipes, "breaks": town.breaks, "model": "poisson"}


@pytest.mark.parametrize("suspects", ["drop", "keep"])
def test_a_suspect_never_makes_the_headline(inputs, suspects, tmp_path):
    with quietly():
        honest = sp.run(**inputs, covariates=["DEPTH"], permutations=19)
        bare = sp.backtest(**inputs).scores.set_index("model")
        result = sp.run(**inputs, covariates=["<SCORE>", "DEPTH"], suspects=suspects, permutations=19, out=tmp_path)
    summary, scores = result.summary, pd.read_csv(tmp_path / "backtest.csv", index_col="model")
    assert (summary["suspect_covariates"], honest.summary["suspect_covariates"]) == (["<SCORE>"], [])
    assert any("'<SCORE>' seems to be made from the breaks" in each for each in summary["warnings"])
    assert list(scores.index) == ["poisson", "poisson_with_suspects", "poisson_no_covariates", "age", "past"]
    assert summary["backtest"]["area"] == honest.summary["backtest"]["area"]
    assert scores["area"]["poisson_with_suspects"] > summary["backtest"]["area"] + 0.1
    assert scores["area"]["poisson_no_covariates"] == pytest.approx(bare["area"]["poisson"])
    assert result.pipes["rate"].equals(honest.pipes["rate"]) == (suspects == "drop")
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "<SCORE> seems to be made from the breaks" in html.unescape(report) and "<SCORE>" not in report


def test_check_fit_and_backtest_all_screen_an_overlay(inputs, tmp_path):
    zones = inputs["pipes"][["<SCORE>", "geometry"]].rename(columns={"<SCORE>": "heat"})
    zones = zones.set_geometry(zones.buffer(0.5, cap_style="flat"))
    options = {**inputs, "overlays": {"map": zones}, "overlay_fields": {"map": "heat"}}
    with quietly():
        checked, tested = sp.check(**options), sp.backtest(**options, out=tmp_path)
    assert checked.summary["suspect_covariates"] == tested.summary["suspect_covariates"] == ["map_heat"]
    assert "map_heat (measure): seems to be made from the breaks" in str(checked)
    assert f"had {tested.summary['means']['poisson']['caught_5']:.0f}% of the later" in (
        tmp_path / "report.html"
    ).read_text(encoding="utf-8")
    with pytest.warns(sp.DataWarning, match="map_heat.*left out"):
        assert not sp.fit(checked.network, "poisson").coefficients["term"].str.contains("heat").any()
