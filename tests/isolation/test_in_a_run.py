import json

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from bs4 import BeautifulSoup

import spatialpipes as sp
from spatialpipes.cli import main
from spatialpipes.fields import SHUTOFF_LAYER_FIELDS
from tests.helpers import ROOT, quietly
from tests.isolation.making import shutoffs


@pytest.fixture(scope="module")
def small_town():
    return sp.synthetic_town(600, seed=2)


def run(town, **options):
    inputs = {name: getattr(town, name) for name in ("pipes", "breaks", "valves", "customers", "sources")}
    with quietly():
        return sp.run(**inputs | {"model": "poisson", "permutations": 19} | options)


@pytest.fixture(scope="module")
def result(small_town):
    return run(small_town)


def test_a_run_has_the_shut_offs_of_the_command_and_the_forecast_that_it_had(small_town, result):
    alone = shutoffs(**{name: getattr(small_town, name) for name in ("pipes", "valves", "customers", "sources")})
    fields = ["pipe_id", "segment", "n_valves", "cust_out"]
    assert result.pipes[fields].equals(alone.pipes[fields])
    plain = run(small_town, valves=None, customers=None, sources=None)
    assert plain.pipes["exp_breaks"].equals(result.pipes["exp_breaks"])
    assert plain.segments is None and "segment" not in plain.pipes and "interrupts" not in plain.stretches


def test_interruptions_are_breaks_times_customers_wherever_on_its_pipe_a_break_falls(result):
    pipes, segments = result.pipes, result.segments
    # Fifty places along each pipe stand for its breaks.
    shares = (np.arange(50) + 0.5) / 50
    places = shapely.line_interpolate_point(pipes.geometry.to_numpy()[:, None], shares, normalized=True)
    nearest = shapely.STRtree(segments.geometry).nearest(places.ravel()).reshape(places.shape)
    sampled = pipes["exp_breaks"] / 5 * segments["cust_out"].to_numpy()[nearest].mean(axis=1)
    total = result.summary["shutoffs"]["interruptions"]
    assert sampled.sum() == pytest.approx(total, rel=0.005)
    assert (sampled - pipes["interrupts"]).abs().sum() < 0.01 * total
    assert [table["interrupts"].sum() for table in (pipes, result.stretches, segments)] == pytest.approx([total] * 3)
    by_stretch = pipes.groupby("stretch")["cust_out"].max()
    assert result.stretches.set_index("stretch")["cust_out"].sort_index().tolist() == by_stretch.tolist()


def test_the_best_new_valve_lowers_the_interruptions_by_what_it_promises(small_town, result):
    best = result.shutoffs.new_valves[:3]
    again = run(small_town, valves=pd.concat([small_town.valves, best[["geometry"]]], ignore_index=True))
    saved = result.summary["shutoffs"]["interruptions"] - again.summary["shutoffs"]["interruptions"]
    assert saved == pytest.approx(best["saved"].sum(), rel=1e-4) and saved > 0


def test_consequence_comes_from_the_customers_by_rules_that_can_be_given_back(small_town, result):
    pipes = result.pipes
    assert pipes["conseq"].tolist() == (np.digitize(pipes["cust_out"], [10, 30, 100, 300]) + 1).tolist()
    assert pipes["conseq"].nunique() > 2 and result.summary["risk"]["fields"] == ["cust_out"]
    assert run(small_town, consequence_rules=result.consequence_rules).pipes["conseq"].equals(pipes["conseq"])


def test_a_critical_customer_counts_where_it_loses_water_and_not_where_it_is_near(small_town, result):
    segments = result.segments.set_index("segment")
    behind = segments.index[segments["cut_by"].notna() & (segments["cust_in"] > 0)][0]
    hospital = result.shutoffs.customers.query("segment == @behind")[:1][["geometry"]]
    cutting = [behind]
    while pd.notna(next_one := segments["cut_by"][cutting[-1]]):
        cutting.append(next_one)
    pipes = run(small_town, critical=hospital).pipes
    is_cutting = pipes["segment"].isin(cutting)
    assert (pipes["crit_out"] == is_cutting).all() and (pipes.loc[is_cutting, "conseq"] == 5).all()
    near = ~is_cutting & (pipes.distance(hospital.geometry.iloc[0]) < 100)
    assert near.any() and pipes.loc[near, "conseq"].equals(result.pipes.loc[near, "conseq"])


def test_the_users_column_and_rules_win_and_rules_can_use_the_new_fields(small_town, result):
    own = run(small_town, pipes=small_town.pipes.assign(CONSEQUENCE=np.arange(len(small_town.pipes)) % 3 + 1))
    assert own.pipes["conseq"].equals(own.pipes["CONSEQUENCE"].astype(float))
    rules = pd.DataFrame({"field": ["n_valves", "cust_out"], "value": [">=4", ">50"], "conseq": [7, 9]})
    expected = np.select([result.pipes["cust_out"] > 50, result.pipes["n_valves"] >= 4], [9, 7], 1)
    assert run(small_town, consequence_rules=rules).pipes["conseq"].tolist() == expected.tolist()
    with pytest.raises(sp.InputError, match=r"cust_out comes from the shut-offs\. Give --valves FILE and --customers"):
        run(small_town, consequence_rules=rules, customers=None)


def test_a_pipe_with_no_shut_off_has_an_unknown_consequence(small_town):
    pipes = run(small_town, as_of=2010).pipes
    is_gone = pipes["RETIREDATE"].notna()
    assert is_gone.any() and pipes["segment"].isna().equals(is_gone) and pipes["conseq"].isna().equals(is_gone)


def test_a_users_column_keeps_its_name_beside_a_new_field(small_town, result):
    pipes = small_town.pipes.assign(SEGMENT="theirs")
    clashing = run(small_town, pipes=pipes)
    assert set(clashing.pipes["SEGMENT"]) == {"theirs"} and clashing.pipes["sp_segment"].equals(result.pipes["segment"])
    assert clashing.summary["renamed_fields"] == {"segment": "sp_segment"}
    assert "sp_segment" in shutoffs(pipes=pipes, valves=small_town.valves).pipes


def test_the_folder_has_the_tables_layers_and_section_and_its_project_file_repeats_it(result, tmp_path):
    folder = result.write(tmp_path / "run")
    segments = pd.read_csv(folder / "segments.csv")
    assert segments.columns[:5].tolist() == ["segment", "length_m", "n_valves", "cust_in", "cust_out"]
    layers = set(gpd.list_layers(folder / "results.gpkg")["name"])
    assert {"segments", "valves", "customers", "sources", "new_valves", "valve_faults"} <= layers
    for name in layers & SHUTOFF_LAYER_FIELDS.keys():
        assert set(gpd.read_file(folder / "results.gpkg", layer=name)) - {"geometry"} <= set(SHUTOFF_LAYER_FIELDS[name])
    page = BeautifulSoup((folder / "report.html").read_text(encoding="utf-8"), "html.parser")
    total = f"{result.summary['shutoffs']['interruptions']:,.0f} customer interruptions"
    assert total in page.find(id="summary").get_text() and total in page.find(id="shutoffs").get_text()
    assert shutoffs(project=folder / "project.toml").segments["cust_out"].tolist() == segments["cust_out"].tolist()
    with quietly():
        assert len(sp.plan(folder, budget="300k").projects)


def test_the_manual_explains_every_field():
    manual = (ROOT / "docs" / "shutoffs.md").read_text(encoding="utf-8")
    assert [name for fields in SHUTOFF_LAYER_FIELDS.values() for name in fields if f"`{name}`" not in manual] == []


def test_doubts_come_before_the_figures_and_users_text_stays_text(small_town, tmp_path, capsys):
    project = small_town.write(tmp_path / "town")
    valves = small_town.valves[:25].assign(valve_id=[f"=1+<img src=x>{n}" for n in range(25)])[["valve_id", "geometry"]]
    valves.to_file(tmp_path / "few.gpkg")
    given = ["--pipes", project.with_name("mains.gpkg"), "--customers", project.with_name("customers.gpkg")]
    main(list(map(str, ["shutoffs", *given, "--valves", tmp_path / "few.gpkg", "--out", tmp_path / "out"])))
    printed = capsys.readouterr().out
    assert printed.index("IN DOUBT   No sources") < printed.index("huge segment") < printed.index("Segments")
    page = BeautifulSoup((tmp_path / "out" / "report.html").read_text(encoding="utf-8"), "html.parser")
    top = page.find(id="summary").get_text()
    assert top.index("in doubt") < top.index("The average break")
    assert "=1+<img src=x>" in page.find(id="largest").get_text() and not page.find("img", src="x")
    assert pd.read_csv(tmp_path / "out" / "segment_valves.csv")["valve_id"].str.startswith("'=").all()
    assert len(json.loads((tmp_path / "out" / "summary.json").read_text(encoding="utf-8"))["shutoffs"]["doubts"]) > 1
