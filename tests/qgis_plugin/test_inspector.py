import shutil

import geopandas as gpd
import pandas as pd
import pytest

import spatialpipes as sp
from tests.helpers import quietly

AWKWARD = '<b>O\'Neil\\ "7"'


@pytest.fixture(scope="module")
def results(town_project, town_result, tmp_path_factory):
    """The town with an id that looks like code on its most broken pipe, one id on two pipes, and two alike."""
    worst = town_result.pipes.nlargest(5, "n_breaks")["pipe_id"]
    renamed = dict(zip(worst, [AWKWARD, "twin", "twin", "7", "007"]))
    pipes = gpd.read_file(town_project.with_name("mains.gpkg")).replace({"FACILITYID": renamed})
    pipes.loc[pipes["FACILITYID"] == "twin", "DIAMETER"] = None
    breaks = pd.read_csv(town_project.with_name("breaks.csv")).replace({"ASSET_ID": renamed})
    folder = tmp_path_factory.mktemp("inspected")
    with quietly():
        return sp.run(pipes=pipes, breaks=breaks, model="logistic", period=3, permutations=19, out=folder), folder


@pytest.fixture
def inspect(qgis, results):
    layer = qgis.add_layer(f"{results[1] / 'results.gpkg'}|layername=pipes")
    return lambda pipe: qgis.inspect(layer, f"rank = {pipe['rank']}")


def test_a_pipes_figures_breaks_and_reasons(inspect, results):
    result = results[0]
    pipe = result.pipes.set_index("pipe_id").loc[AWKWARD]
    days = sorted(result.breaks.loc[result.breaks["pipe_id"] == AWKWARD, "date"])
    seen = inspect(pipe)
    texts = seen["texts"]
    assert seen["is_plain"]
    assert texts[0] == f"Pipe {AWKWARD}"
    assert texts[texts.index("Chance of a break in 5 years") + 1] == f"{pipe['p_fail']:.0%}"
    assert texts[texts.index("Likely breaks (90% interval)") + 1] == f"{pipe['breaks_lo']} to {pipe['breaks_hi']}"
    assert f"Why it ranks {pipe['rank']} of {len(result.pipes):,}" in texts
    assert "; ".join(text[2:] for text in texts if text.startswith("• ")) == pipe["why"]
    assert len(days) > 2
    assert ", ".join(map(str, days)) in texts
    start, now = (pd.Timestamp(result.summary[key]) for key in ("records_from", "as_of"))
    places = [(pd.Timestamp(day) - start).days / ((now - start).days + 5 * 365) for day in days]
    margin = 0.07
    for place in places:
        assert min(abs(dot - margin - place * (1 - 2 * margin)) for dot in seen["dots"]) < 0.015


def test_a_stretch_has_the_breaks_of_all_its_pipes(qgis, results):
    result, folder = results
    pipes = result.pipes[result.pipes["n_breaks"] > 0]
    number = pipes["stretch"][~pipes["pipe_id"].isin(["twin"])].value_counts().idxmax()
    ids = pipes["pipe_id"][pipes["stretch"] == number]
    stretch = result.stretches.set_index("stretch").loc[number]
    layer = qgis.add_layer(f"{folder / 'results.gpkg'}|layername=stretches")
    texts = qgis.inspect(layer, f"stretch = {number}")["texts"]
    assert len(ids) > 1 and texts[0] == f"Stretch {number}"
    assert any(text.startswith(f"Break rate: class {stretch['rate_class']}") for text in texts)
    assert ", ".join(map(str, sorted(result.breaks["date"][result.breaks["pipe_id"].isin(ids)]))) in texts
    assert f"Why it ranks {stretch['rank']} of {len(result.stretches):,}" in texts
    assert "; ".join(text[2:] for text in texts if text.startswith("• ")) == stretch["why"]


def test_the_source_of_the_consequence_is_named(inspect, results):
    pipes = results[0].pipes.sort_values("conseq")
    assert "No rule raises its consequence." in inspect(pipes.iloc[0])["texts"]
    assert f"Its consequence comes from: {pipes['conseq_by'].iloc[-1]}" in inspect(pipes.iloc[-1])["texts"]


def test_a_pipe_without_breaks(inspect, results):
    pipes = results[0].pipes
    seen = inspect(pipes[pipes["n_breaks"] == 0].nlargest(1, "rank").iloc[0])
    assert any(text.startswith("None since the records begin") for text in seen["texts"])
    assert seen["dots"] == []
    assert "0%" not in seen["texts"]


def test_pipes_that_share_an_id_are_not_given_each_others_breaks(inspect, results):
    twins = results[0].pipes.query("pipe_id == 'twin'")
    assert (twins["n_breaks"] > 0).all()
    seen = inspect(twins.iloc[0])
    assert f"{twins['n_breaks'].iloc[0]} on record. The dates are not known for it alone." in seen["texts"]
    assert seen["dots"] == []
    assert "Missing from the inventory, and filled in: diameter." in seen["texts"]


def test_ids_that_are_the_same_number_are_kept_apart(inspect, results):
    result = results[0]
    for name in ("7", "007"):
        days = sorted(result.breaks.loc[result.breaks["pipe_id"] == name, "date"])
        assert days
        assert ", ".join(map(str, days)) in inspect(result.pipes.set_index("pipe_id").loc[name])["texts"]


def test_a_filtered_layer_still_shows_the_dates(qgis, results, tmp_path):
    """Setting a filter puts the GeoPackage in a mode in which QGIS 3.22 can fail to open its other layers."""
    folder = shutil.copytree(results[1], tmp_path / "copy")
    layer, other = (qgis.add_layer(f"{folder / 'results.gpkg'}|layername=pipes") for _ in range(2))
    qgis.set_filter(layer, "n_breaks > 0")
    assert qgis.inspect(other, "pipe_id = '007'")["dots"]
    assert qgis.inspect(layer, "pipe_id = '007'")["dots"]


def test_other_layers_are_not_inspected(qgis, results, town_files):
    for source in (town_files / "mains.gpkg", f"{results[1] / 'results.gpkg'}|layername=breaks"):
        assert qgis.inspect(qgis.add_layer(source), "true") is None
