"""A run's views from the literature, their files, and the report's section."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import spatialpipes as sp
from spatialpipes.wording import amount, percent
from tests.helpers import quietly
from tests.report.reading import Page


def written(folder, **options):
    with quietly():
        result = sp.run(permutations=19, out=folder, **options)
    (page := Page(folder / "report.html")).assert_whole()
    assert {path.stem for path in (folder / "checks").iterdir()} == set(result.checks)
    return result, {each["alt"].removeprefix("Chart: ") for each in page.soup.select("#checks img")}


def test_the_boxes_are_of_the_pipes_with_that_time_since_their_last_break(town_result):
    last = town_result.breaks.groupby("pipe_id")["date"].max().map(pd.Timestamp)
    pipes = town_result.pipes.set_index("pipe_id")
    years = (pd.Timestamp(town_result.summary["as_of"]) - last.reindex(pipes.index)).dt.days / 365.2425
    table = town_result.checks["since_last_break"].set_index(["measure", "class"])
    for name, inside in {"2 to 5 years": years.between(2, 5), "none on record": years.isna()}.items():
        assert table.loc[("p_fail", name), "pipes"] == inside.sum() > 10
        assert table.loc[("mtf_years", name), "median"] == pytest.approx(pipes["mtf_years"][inside].median())
    assert table.loc["p_fail", "pipes"].sum() == len(pipes)


def test_the_flagged_pipes_are_the_likeliest_and_as_many_as_should_break(town_result):
    flagged, chance = town_result.checks["flagged_pipes"], town_result.pipes["p_fail"]
    assert len(flagged) == round(chance.sum()) and flagged["p_fail"].min() > chance.drop(flagged.index).max()
    drawn = {each.get_color(): each.get_xydata() for each in sp.plots.flagged_map(town_result).axes[0].lines}
    length_m = np.nansum(np.hypot(*np.diff(drawn["#b5213f"], axis=0).T))
    assert length_m == pytest.approx(flagged["length_m"].sum(), rel=1e-3)


def test_the_grades_at_another_discount_are_those_of_a_run_with_it(town_result):
    table = town_result.checks["discounts"].query("discount == 0.1").set_index("grade")
    with quietly():
        other = sp.forecast(town_result.network, town_result.model, discount=0.1)
    length_m = town_result.pipes["length_m"]
    for grade, share in (("grade", "length_share"), ("grade_100m", "length_share_100m")):
        expected = length_m.groupby(other[grade]).sum().reindex(table.index, fill_value=0) / length_m.sum()
        np.testing.assert_allclose(table[share], expected)


def test_the_clusters_are_a_cross_table_of_the_pipes(town_result):
    pipes, table = town_result.pipes, town_result.checks["clusters"].set_index(["measure", "cluster", "class"])
    hot = pipes[pipes["cluster"] == "HH"]
    assert table.loc[("grade", "HH", "2"), "pipes"] == (hot["grade"] == 2).sum() > 0
    assert table.loc[("p_fail", "HH", "15% to 40%"), "share"] == hot["p_fail"].between(0.15, 0.4).mean() > 0


def test_a_run_writes_every_table_and_shows_it_folded_away(town_folder, town_result):
    for name, table in town_result.checks.items():
        assert pd.read_csv(town_folder / "checks" / f"{name}.csv").shape == table.shape
    for name in ("waits", "thresholds", "errors"):
        assert pd.read_csv(town_folder / f"backtest_{name}.csv").shape == town_result.backtest.checks[name].shape
    page, waits = Page(town_folder / "report.html"), town_result.backtest.checks["waits"]
    figures = page.soup.select("#checks figure")
    assert len(figures) == 14 and all(each.figcaption and each.find_parent("details") for each in figures)
    assert not page.soup.select("#checks details[open]")
    assert f"in {percent(waits['concordance'][0])} of the pairs" in page.text("#checks")
    assert [row["Wait that followed"] for row in page.table("waits")] == [
        f"{x:.2f}" for x in waits["observed_wait_years"]
    ]
    errors = town_result.backtest.checks["errors"].set_index("class")["absolute_error"]
    assert {row["Class"]: row["Absolute error"] for row in page.table("errors")}["PVC"] == amount(errors["PVC"])


def test_a_backtests_report_has_its_checks_for_every_model(town_backtest, tmp_path):
    names = {"poisson": "nhpp", "logistic": "nhpp_counts"}
    tables = {
        name: getattr(town_backtest, name).replace({"model": names}) for name in ("scores", "forecasts", "classes")
    }
    summary = {
        key: {names.get(k, k): v for k, v in town_backtest.summary[key].items()} for key in ("means", "against", "top")
    }
    folder = replace(town_backtest, **tables, summary=town_backtest.summary | summary).write(tmp_path)
    (page := Page(folder / "report.html")).assert_whole()
    assert len(page.soup.select("#checks figure")) == 6 and (folder / "backtest_dates_and_counts.csv").exists()
    assert [row["Fitted to"] for row in page.table("dates-and-counts")] == ["Dates", "Counts alone"] * 2
    happened = sum(int(row["Breaks that happened"]) for row in page.table("errors") if row["Pipes by"] == "material")
    assert happened == town_backtest.forecasts["observed"].sum()


def test_one_material_with_no_years_or_lines_leaves_out_what_needs_them(town, tmp_path):
    pipes = pd.DataFrame({"FACILITYID": town.pipes["FACILITYID"], "length_m": town.pipes.length, "material": "CI"})
    result, charts = written(tmp_path, pipes=pipes, breaks=town.breaks, model="poisson")
    assert set(result.checks) == {"since_last_break", "flagged_pipes", "discounts"}
    assert "Time to the next break, by grade" in charts and not any("material" in title for title in charts)
    for plot, words in (
        (sp.plots.length_by_age, "were laid"),
        (sp.plots.clusters, "Moran"),
        (sp.plots.pipe_shapes, "nhpp"),
    ):
        with pytest.raises(sp.InputError, match=words):
            plot(result)


def test_counts_without_dates_have_no_views_by_time(town_result, tmp_path):
    pipes = pd.DataFrame(town_result.pipes[["pipe_id", "length_m", "material", "inst_year", "n_breaks"]])
    result, charts = written(tmp_path, pipes=pipes, columns={"break_count": "n_breaks"}, records_from=2000, as_of=2024)
    assert "Break rate by decade laid and material" in charts and not any("break," in title for title in charts)
    assert "since_last_break" not in result.checks
    with pytest.raises(sp.InputError, match="no dates"):
        sp.plots.vintage_rates(result, "year")


def test_a_saved_model_without_a_log_has_only_views_of_the_pipes(town, tmp_path):
    with quietly():
        sp.fit(sp.read_network(town.pipes, town.breaks), "poisson").save(tmp_path / "model.json")
    result, charts = written(tmp_path / "out", pipes=town.pipes, use_model=tmp_path / "model.json", as_of=2024)
    assert set(result.checks) == {"length_by_age", "flagged_pipes", "discounts"}
    assert "Length by age and material" in charts
