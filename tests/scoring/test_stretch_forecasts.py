import numpy as np
import pandas as pd
import pytest
import shapely

import spatialpipes as sp
from spatialpipes.models import AGE, HISTORY, NEARBY
from spatialpipes.overlays import find_streets
from spatialpipes.scoring import rate_classes
from spatialpipes.scoring.stretch_reasons import stretch_reasons
from spatialpipes.settings import Settings
from spatialpipes.topology import find_stretches
from spatialpipes.wording import Units
from tests.helpers import break_log, on_map, quietly, read


def run(town, pipes=None, **options):
    with quietly():
        pipes = town.pipes if pipes is None else pipes
        return sp.run(pipes=pipes, breaks=town.breaks, **{"model": "poisson", "permutations": 19} | options)


def test_a_stretch_is_the_sum_of_its_pipes(town_result):
    pipes, stretches = town_result.pipes, town_result.stretches.set_index("stretch").sort_index()
    by_stretch = pipes.groupby("stretch")
    for name in ("length_m", "n_breaks", "exp_breaks"):
        np.testing.assert_allclose(stretches[name], by_stretch[name].sum())
    np.testing.assert_allclose(stretches.length, pipes.length.groupby(pipes["stretch"]).sum())
    np.testing.assert_allclose(1 - stretches["p_fail"], (1 - pipes["p_fail"]).groupby(pipes["stretch"]).prod())
    np.testing.assert_allclose(stretches["rate"], stretches["exp_breaks"] / stretches["length_m"] * 100_000 / 5)
    np.testing.assert_allclose(pipes["risk_rate"], pipes["rate"] * pipes["conseq"])
    risk_m = (pipes["risk_rate"] * pipes["length_m"]).groupby(pipes["stretch"]).sum()
    np.testing.assert_allclose(stretches["risk_rate"], risk_m / stretches["length_m"])
    assert pipes["street"].equals(pipes["stretch"].map(stretches["street"]))


def test_time_to_failure_is_that_of_the_summed_rates(town):
    stretches = run(town, discount=0.06).stretches
    yearly = stretches["exp_breaks"] / 5  # the Poisson model's rates are constant
    np.testing.assert_allclose(stretches["mtf_years"], -np.expm1(-200 * yearly) / yearly)
    np.testing.assert_allclose(stretches["score"], 5 / 1.06 ** stretches["mtf_years"])
    assert stretches["grade"].tolist() == np.ceil(stretches["score"]).tolist()


def test_a_lone_piece_is_ranked_last_however_high_its_rate(town):
    worst = run(town).pipes.nsmallest(1, "rank")["pipe_id"].item()
    stub = town.pipes[town.pipes["FACILITYID"] == worst].assign(FACILITYID="stub")
    x, y = town.pipes.total_bounds[:2] - 100
    result = run(
        town, pd.concat([town.pipes, stub.set_geometry([shapely.LineString([(x, y), (x + 4, y)])], crs=stub.crs)])
    )
    stretches, number = result.stretches, result.pipes.set_index("pipe_id")["stretch"]["stub"]
    is_lone = stretches["length_m"] < 20
    assert stretches["rank"].tolist() == list(range(1, len(stretches) + 1)) and is_lone.is_monotonic_increasing
    assert (stretches["rate"][~is_lone].diff().dropna() < 1e-4).all()
    assert stretches.set_index("stretch")["rate"][number] > stretches["rate"].quantile(0.9)
    assert (
        number in stretches["stretch"][is_lone].tolist() and result.summary["stretches"]["lone_pieces"] == is_lone.sum()
    )


def test_classes_follow_their_limits(town):
    assert rate_classes(np.array([0, 4.99, 5, 10, 24.9, 25, 50, 1e9]), (5, 10, 25, 50)).tolist() == [
        1,
        1,
        2,
        3,
        3,
        4,
        5,
        5,
    ]
    result = run(town, class_limits="2, 8,16.5,30")
    for table in (result.pipes, result.stretches):
        assert (
            table["rate_class"].tolist()
            == pd.cut(table["rate"], [0, 2, 8, 16.5, 30, np.inf], labels=False).add(1).tolist()
        )
    assert result.summary["class_limits"] == result.backtest.summary["class_limits"] == [2, 8, 16.5, 30]
    forecast = sp.forecast(result.network, result.model, class_limits=[2, 8, 16.5, 30])
    assert forecast["rate_class"].equals(result.pipes["rate_class"])


@pytest.mark.parametrize("limits", ["5,10,25", "5,10,10,50", "50,25,10,5", "0,1,2,3", "low,10,25,50", 5])
def test_limits_that_make_no_five_classes_are_refused(limits):
    with pytest.raises(sp.InputError, match="--class-limits"):
        sp.Settings(class_limits=limits)


def test_an_unknown_consequence_gives_an_unknown_risk_everywhere(town, tmp_path):
    east = town.pipes.centroid.x > town.pipes.centroid.x.median()
    result = run(town, town.pipes.assign(consequence=np.where(east, 3, np.nan)))
    pipes, stretches = result.pipes, result.stretches.set_index("stretch").sort_index()
    assert pipes["risk_rate"].isna().equals(pipes["conseq"].isna())
    known_share = (pipes["length_m"] * pipes["conseq"].notna()).groupby(pipes["stretch"]).sum() / stretches["length_m"]
    assert stretches["risk_rate"].notna().tolist() == (known_share >= 0.5).tolist()
    assert set(stretches["conseq"].dropna().round(9)) == {3}

    matrix, unknown_km = result.rate_matrix, pipes["length_m"][pipes["conseq"].isna()].sum() / 1000
    assert matrix["length_km"].sum() == pytest.approx(result.summary["length_km"])
    assert matrix["length_km"][matrix["conseq_to"].isna()].sum() == pytest.approx(unknown_km)
    assert (matrix["risk_rate"] * matrix["length_km"]).sum() == pytest.approx(
        (pipes["risk_rate"] * pipes["length_m"]).sum() / 1000
    )
    with quietly():
        plan = sp.plan(result, budget="1M")
    is_unknown = plan.pipes["conseq"].isna().groupby(plan.pipes["project"])
    assert plan.projects["note"].str.contains("consequence unknown").tolist() == is_unknown.any().tolist()
    assert is_unknown.all().any() and plan.projects["risk_rate"][is_unknown.all().to_numpy()].isna().all()
    np.testing.assert_allclose(
        plan.pipes["risk_rate"], plan.pipes["pipe_id"].map(pipes.set_index("pipe_id")["risk_rate"])
    )


def test_the_users_columns_keep_their_names_and_the_new_fields_give_way(town, tmp_path):
    own = {"STREET": "Mine St", "Stretch": "mine", "sp_stretch": "mine too", "risk_rate": -1}
    result = run(town, town.pipes.assign(**own), out=tmp_path, formats=["shp"], columns={"street": ""})
    pipes = pd.read_csv(tmp_path / "pipes.csv")
    assert pipes[list(own)].drop_duplicates().to_dict("records") == [own]
    renamed = {"risk_rate": "sp_risk_rate", "street": "sp_street", "stretch": "sp_stretch_2"}
    assert result.summary["renamed_fields"] == renamed and set(pipes["sp_stretch_2"]) == set(
        result.stretches["stretch"]
    )
    assert result.rate_matrix["pipes"].sum() == len(pipes)
    with quietly():
        assert sp.plan(tmp_path, budget="300k").pipes["stretch"].isin(result.stretches["stretch"]).all()


def reasons_of(effects, expected=(1, 0, 0), **columns):
    """The reasons of a street of two pipes, on the first of which the ``effects`` act, beside another street."""
    lines = [[(0, 0), (10, 0)], [(10, 0), (110, 0)], [(0, 50), (900, 50)]]
    columns = {"material": "CI", "diameter": 150, "installed": 1958} | columns
    pipes = on_map(list(map(shapely.LineString, lines)), pipe_id=["A", "B", "C"], **columns)
    log = break_log(
        ("2015-03-01", "A", 5, 0), ("2021-03-01", "B", 50, 0), ("2018-03-01", "C", 50, 50), ("2019-03-01", "C", 800, 50)
    )
    network = read(pipes, log, records_from=2015)
    stretches = find_stretches(network, find_streets(network, Settings()), 1)
    drivers = {key: np.array([effect, 0, 0.0]) for key, effect in effects.items()}
    return stretch_reasons(drivers, network, stretches, pd.Series(expected, dtype=float))[1]


def test_facts_come_in_the_order_of_what_they_add():
    own, pipe, nearby = "2 breaks since 2015, the last in 2021", "1958 cast iron, 150 mm", "1 break within 100 m"
    assert reasons_of({HISTORY: 3, AGE: 1, "material": 1, NEARBY: 0.5, "length_m": 9}) == f"{own}; {pipe}; {nearby}"
    assert reasons_of({HISTORY: 1, AGE: 1, "material": 1, NEARBY: 3}) == f"{nearby}; {pipe}; {own}"
    assert reasons_of({NEARBY: 0.1}) == reasons_of({}) == f"{own}; {pipe}"
    assert Units.named("us").reasons(f"{pipe}; {nearby}") == "1958 cast iron, 5.9 in; 1 break within 328 ft"


def test_a_guessed_year_is_no_fact_and_a_piece_that_bears_the_forecast_is_named():
    assert "; cast iron, year unknown, 150 mm" in reasons_of({}, installed=[None, None, 1958])
    mixed = {"material": ["CI", "PVC", "PVC"], "installed": [1958, 2001, 2001]}
    assert reasons_of({}, **mixed).endswith("2001 PVC, 150 mm, with a piece of 1958 cast iron, 150 mm")
    assert reasons_of({}, expected=(1, 2, 0), **mixed).endswith("2001 PVC, 150 mm")
