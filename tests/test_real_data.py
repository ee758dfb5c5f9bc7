import re

import pytest

import spatialpipes as sp
from tests.helpers import quietly, read


def test_kitchener(real_data, tmp_path):
    folder = real_data / "kitchener"
    with quietly():
        result = sp.run(
            pipes=folder / "mains_placed.gpkg",
            breaks=folder / "Water_Main_Breaks.csv",
            breaks_where="BREAK_TYPE=MAIN",
            overlays={"ward": folder / "wards.geojson", "road": folder / "roads.gpkg"},
            model="logistic",
            formats=["shp"],
            out=tmp_path,
        )
    summary, pipes = result.summary, result.pipes
    assert (summary["pipes"], summary["breaks_read"], summary["breaks_used"]) == (15_551, 2646, 1986)
    assert sorted(summary["breaks_left_out"].values()) == [10, 22, 24, 277, 327]
    assert (summary["records_from"], summary["as_of"]) == ("1997-01-01", "2021-12-03")
    assert summary["length_km"] == pytest.approx(918.5, abs=0.1)
    assert (pipes["n_breaks"] > 0).sum() == 1035
    assert pipes["imputed"].str.contains("inst_year").sum() == 129
    assert pipes["cluster"].isna().sum() == 156
    assert pipes["score"].notna().all()
    assert summary["expected_breaks"] == pytest.approx(1986 / 5, rel=0.2)
    assert "road_ROADSEGMENTID" not in pipes
    worst = pipes.nsmallest(100, "rank")
    assert (worst["material"] == "cast iron").mean() > 0.9
    assert worst["length_m"].median() > 30


def test_kitchener_as_published_without_geometry(real_data):
    folder = real_data / "kitchener"
    network = read(folder / "Water_Mains.csv", folder / "Water_Main_Breaks.csv", breaks_where="BREAK_TYPE=MAIN")
    assert (len(network.pipes), len(network.breaks), network.geometry) == (15_551, 1986, None)


def test_an_inventory_of_one_district_is_still_linked_by_id(real_data):
    folder = real_data / "kitchener"
    network = read(folder / "south_lines" / "water_mains.shp", folder / "Water_Main_Breaks.csv")
    assert set(network.breaks["linked_by"]) == {"id"}
    assert 40 < len(network.breaks) < 100


def test_montreux(real_data):
    file = real_data / "montreux" / "montreux.gpkg"
    with quietly():
        result = sp.run(pipes=file, breaks=file, overlays={"zone": file}, pipes_where="status=in use")
    summary, pipes = result.summary, result.pipes
    assert (summary["pipes"], summary["breaks_read"]) == (3812, 218)
    assert summary["understood"]["columns"]["break_pipe"] == "fk_pipe"
    assert summary["breaks_linked_by"]["location"] > 90
    assert set(pipes.loc[pipes["material_short"] == "AC", "material"]) == {"steel"}
    assert set(pipes.loc[pipes["diameter"] == '2"', "diam_mm"]) == {50.8}
    assert summary["expected_breaks"] == pytest.approx(summary["breaks_used"] / 18.4 * 5, rel=0.35)


def assert_stretches_are_fit_to_renew(result):
    stretches = result.stretches
    assert stretches["length_m"][:50].min() >= 20 and 60 <= stretches["length_m"].median() <= 300
    for name in ("length_m", "exp_breaks", "n_breaks"):
        assert stretches[name].sum() == pytest.approx(result.pipes[name].sum())


def kitchener(real_data):
    folder = real_data / "kitchener"
    files = {"pipes": folder / "mains_placed.gpkg", "breaks": folder / "Water_Main_Breaks.csv"}
    return files | {"breaks_where": "BREAK_TYPE=MAIN"}


@pytest.fixture(scope="module")
def by_street(real_data):
    with quietly():
        return sp.run(**kitchener(real_data), streets=real_data / "kitchener" / "streets.gpkg", permutations=19)


def test_kitcheners_worst_stretches_are_blocks_of_named_streets(by_street, real_data):
    assert_stretches_are_fit_to_renew(by_street)
    worst = by_street.stretches[:50]
    assert worst["street"].notna().mean() >= 0.9 and worst["to_st"].notna().mean() > 0.4
    with quietly():
        unaided = sp.run(**kitchener(real_data), model="logistic", permutations=19)
    assert_stretches_are_fit_to_renew(unaided)
    stretch_of_breaks = unaided.breaks["pipe_id"].map(unaided.pipes.set_index("pipe_id")["stretch"])
    logged = unaided.breaks.groupby(stretch_of_breaks)["STREET"].agg(set)
    named = unaided.stretches[:50].dropna(subset="street")
    assert len(named) >= 45 and all(each.street in logged[each.stretch] for each in named.itertuples())


def test_kitcheners_reasons_are_the_records_own_and_never_the_length(by_street):
    result = by_street
    assert not result.pipes["why"].str.contains("long|length").any()
    assert not result.stretches["why"].str.contains("long|length").any()
    breaks = result.breaks.to_crs(32617).assign(
        stretch=result.breaks["pipe_id"].map(result.pipes.set_index("pipe_id")["stretch"])
    )
    nearby = 0
    for stretch in result.stretches[:60].to_crs(32617).itertuples():
        years = [day.year for day in breaks["date"][breaks["stretch"] == stretch.stretch]]
        if len(set(years)) > 1:
            assert f"{len(years)} breaks since {min(years)}, the last in {max(years)}" in stretch.why.split("; ")
        assert ("no break since 1997" in stretch.why) == (not years)
        assert stretch.imputed or f"{stretch.inst_year} {stretch.material}, {stretch.diam_mm:.0f} mm" in stretch.why
        if stated := re.search(r"(\d+) breaks? within 100 m", stretch.why):
            nearby += 1
            assert (
                int(stated[1]) == (breaks[breaks["stretch"] != stretch.stretch].distance(stretch.geometry) <= 100).sum()
            )
    assert nearby > 3


def test_kitcheners_stretches_rank_as_well_as_its_pipes_and_their_classes_hold(real_data):
    with quietly():
        tested = sp.backtest(**kitchener(real_data), model="auto", cutoffs=[2005, 2010, 2015])
    scores = tested.scores.query("model == 'auto'")
    assert scores["area"].mean() - scores["stretch_area"].mean() <= 0.005
    sums = scores[["predicted", "observed", "predicted_5", "observed_5"]].sum()
    assert scores["area"].mean() >= 0.843 and sums["predicted"] == pytest.approx(sums["observed"], rel=0.1)
    assert sums["predicted_5"] == pytest.approx(sums["observed_5"], rel=0.15)
    classes = tested.classes.groupby("rate_class")[["length_share", "observed_rate"]].mean()
    assert classes["observed_rate"].is_monotonic_increasing and classes["length_share"].min() >= 0.02


def test_montreuxs_mains_form_stretches(real_data):
    file = real_data / "montreux" / "montreux.gpkg"
    mains = {"status": "in use", "function": ["Conduite de distribution", "Conduite de transport"]}
    with quietly():
        assert_stretches_are_fit_to_renew(sp.run(pipes=file, breaks=file, pipes_where=mains, permutations=19))


def test_kitcheners_leaking_columns_are_flagged_and_its_lined_mains_start_anew(real_data):
    inventory = {"pipes": real_data / "kitchener" / "Water_Mains.csv"}
    columns = ["CONDITION_SCORE", "SHALLOW_MAIN", "PRESSURE_ZONE", "CRITICALITY"]
    with quietly():
        result = sp.run(**kitchener(real_data) | inventory, covariates=columns)
    verdict = result.summary["backtest"]
    assert result.summary["suspect_covariates"] == columns[:2]
    assert verdict["caught_5"] < 35 and verdict["auto_with_suspects"]["caught_5"] > 50
    lined = result.pipes[result.pipes["LINED_DATE"] > "2010"]
    assert len(lined) == 32 and (lined["rate"] @ lined["length_m"]) / lined["length_m"].sum() < 25


def test_calgarys_falling_rates_are_followed(real_data):
    network = read(real_data / "calgary" / "mains.csv", real_data / "calgary" / "breaks.csv")
    with quietly():
        steady, following = (
            sp.backtest(network, model="poisson", cutoffs=[2020], drift=drift).scores.iloc[0] for drift in ("no", "yes")
        )
    assert following["ratio"] < 1.25 < steady["ratio"] and following["area"] > steady["area"]
