"""A stored forecast against the breaks since. The backtest, which fits anew from the inputs, is the oracle."""

import json
import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import spatialpipes as sp
from spatialpipes.cli import main
from tests.helpers import ROOT, folder_bytes, quietly
from tests.report.reading import Page

RELEASE = ROOT / "tests" / "promises" / "version_1"
CUTOFF = "2017-12-31"


def track(results, **options):
    with quietly():
        return sp.track(results, **options)


def warnings_of(tracking):
    return " ".join(tracking.summary["warnings"])


def assert_same_scores(scores, expected, but=()):
    assert list(scores.columns) == list(expected.columns)
    ours, theirs = (each.drop(columns=["note", *but]) for each in (scores, expected))
    pd.testing.assert_frame_equal(ours, theirs, check_dtype=False, rtol=1e-7)


@pytest.fixture(scope="module")
def inputs(town):
    return {"pipes": town.pipes, "breaks": town.breaks, "breaks_where": "TYPE=MAIN", "model": "poisson"}


@pytest.fixture(scope="module")
def result(inputs):
    with quietly():
        return sp.run(**inputs, as_of=CUTOFF, permutations=19)


@pytest.fixture(scope="module")
def folder(result, tmp_path_factory):
    """The run with a plan, moved and without its inputs."""
    written = result.write(tmp_path_factory.mktemp("made") / "results")
    with quietly():
        sp.plan(written, budget="300k", years=9, out=written)
    shutil.rmtree(written / "inputs")
    return written.rename(tmp_path_factory.mktemp("moved") / "results")


@pytest.fixture(scope="module")
def tracked(folder, town):
    return track(folder, breaks=town.breaks)


@pytest.fixture(scope="module")
def since(town):
    return town.breaks[town.breaks["BREAK_DATE"] > CUTOFF]


def test_kitchener_as_of_2015_gives_the_figures_of_the_backtest(real_data, tmp_path):
    log = real_data / "kitchener" / "Water_Main_Breaks.csv"
    mains = log.with_name("mains_placed.gpkg")
    options = {"pipes": mains, "breaks": log, "breaks_where": "BREAK_TYPE=MAIN", "model": "poisson"}
    with quietly():
        sp.run(**options, as_of="2015-12-31", permutations=19, out=tmp_path)
        tested = sp.backtest(**options, cutoffs=["2015-12-31"])
    tracking = track(tmp_path, breaks=log)
    assert tracking.summary["observed"] == 363
    assert_same_scores(tracking.scores, tested.scores)
    pd.testing.assert_frame_equal(tracking.classes, tested.classes)


@pytest.mark.parametrize("last_day", ["2024-06-30", "2020-06-30"])
def test_the_whole_horizon_and_a_part_of_it_give_the_figures_of_the_backtest(result, folder, inputs, last_day):
    with quietly():
        tested = sp.backtest(**inputs, cutoffs=[CUTOFF], as_of=last_day)
    for results in (result, folder):
        tracking = track(results, breaks=inputs["breaks"], pipes=inputs["pipes"], as_of=last_day)
        assert tracking.summary["pipes_retired"] > 0
        assert_same_scores(tracking.scores, tested.scores, but=["predicted_low", "predicted_high"])
        for end in ("predicted_low", "predicted_high"):
            assert tracking.scores[end][0] == pytest.approx(tested.scores[end][0], rel=0.12)


def test_a_run_without_lines_is_read_from_its_csv_files(inputs, town, tmp_path):
    table = pd.DataFrame(town.pipes.drop(columns="geometry")).assign(length_m=town.pipes.length)
    with quietly():
        sp.run(**inputs | {"pipes": table}, as_of=CUTOFF, out=tmp_path)
        tested = sp.backtest(**inputs | {"pipes": table}, cutoffs=[CUTOFF])
    assert_same_scores(
        track(tmp_path, breaks=town.breaks).scores, tested.scores, but=["predicted_low", "predicted_high"]
    )


def test_the_stored_numbers_are_scored_and_not_a_new_fit(result, town):
    doubled = result.pipes.assign(exp_breaks=2 * result.pipes["exp_breaks"])
    before, after = (track(each, breaks=town.breaks) for each in (result, replace(result, pipes=doubled)))
    assert after.summary["predicted"] == pytest.approx(2 * before.summary["predicted"])
    assert "was edited" in warnings_of(after) and "was edited" not in warnings_of(before)


def test_every_row_of_the_log_is_counted_or_has_a_reason(tracked, town):
    summary, left_out = tracked.summary, tracked.findings[tracked.findings["action"] == "left out"]
    assert summary["breaks_read"] == len(town.breaks) == len(left_out) + tracked.pipes["observed"].sum()
    assert summary["breaks_left_out"]["after the forecast's horizon"] > 0
    assert summary["as_of"] == "2022-12-31" and "later breaks are not scored" in warnings_of(tracked)
    assert "seasons" not in warnings_of(tracked) and "it has no break from" not in warnings_of(tracked)
    assert tracked.timeline.iloc[-1][["predicted", "observed"]].tolist() == pytest.approx(
        [summary["predicted"], summary["observed"]]
    )


def test_a_log_of_the_breaks_since_may_have_other_headers(folder, tracked, since):
    names = {"BREAK_DATE": "Failure date", "ASSET_ID": "Pipe ID", "X": "Easting", "Y": "Northing", "TYPE": "Kind"}
    assert_same_scores(track(folder, breaks=since).scores, tracked.scores)
    renamed = since.rename(columns=names)
    assert_same_scores(track(folder, breaks=renamed, breaks_where="Kind=MAIN").scores, tracked.scores)
    unfiltered = track(folder, breaks=renamed)
    assert "has no column 'TYPE'" in warnings_of(unfiltered)
    assert unfiltered.summary["observed"] >= tracked.summary["observed"]


def test_a_given_filter_replaces_the_runs_on_its_column(folder, since):
    tracking = track(folder, breaks=since, breaks_where="TYPE!=SERVICE")
    assert tracking.settings.breaks_where == {"TYPE!": ("SERVICE",)}


@pytest.mark.parametrize(
    ("first", "last", "options", "said"),
    [
        ("2018", "2019-05", {}, "seasons"),
        ("2020", "2023", {}, "seems to begin late: it has no break from 2018-01-01"),
        ("2018", "2020", {"as_of": "2022"}, "seems to end early"),
    ],
)
def test_doubts_about_the_time_are_said(result, since, first, last, options, said):
    log = since[since["BREAK_DATE"].between(first, last)]
    assert said in warnings_of(track(result, breaks=log, **options))


def test_a_log_of_a_wider_area_ends_with_its_last_break(result, tracked, town):
    elsewhere = [
        town.breaks.assign(ASSET_ID=f"{name}-" + town.breaks["ASSET_ID"].fillna(""), X=0, Y=0) for name in "ABC"
    ]
    assert_same_scores(track(result, breaks=pd.concat([town.breaks, *elsewhere])).scores, tracked.scores)


def test_a_mistyped_year_adds_no_time(result, town):
    log = town.breaks[town.breaks["BREAK_DATE"] < "2020"]
    stray = log[log["ASSET_ID"].isin(result.pipes["pipe_id"])][-1:].assign(BREAK_DATE="2022-11-01")
    tracking = track(result, breaks=pd.concat([log, stray]))
    assert tracking.summary["as_of"] < "2020" and "leaves out 1 later break" in warnings_of(tracking)
    with pytest.raises(sp.InputError, match="only 1 break since the forecast"):
        track(result, breaks=pd.concat([log[log["BREAK_DATE"] <= CUTOFF], stray]))


@pytest.mark.parametrize(
    ("change", "said"),
    [
        (lambda log: {"breaks": log[log["BREAK_DATE"] <= CUTOFF]}, "No break has been logged since"),
        (lambda log: {"breaks": log, "as_of": CUTOFF}, "Give a later --as-of"),
        (lambda log: {"breaks": log.drop(columns=["X", "Y"]).assign(ASSET_ID="N" + log["ASSET_ID"])}, "--pipes FILE"),
        (lambda log: {"breaks": log[["BREAK_DATE", "TYPE"]]}, "no break can be located"),
        (lambda log: {"breaks": log, "horizon": 3}, "horizon has no effect"),
        (lambda log: {}, "--breaks FILE"),
    ],
)
def test_what_cannot_be_scored_is_explained(result, town, change, said):
    with pytest.raises(sp.InputError, match=said):
        track(result, **change(town.breaks))


def test_a_damaged_forecast_is_refused(result, town):
    damaged = result.pipes.assign(exp_breaks=result.pipes["exp_breaks"].shift())
    with pytest.raises(sp.InputError, match="'exp_breaks' of the run's table of pipes has cells that are empty"):
        track(replace(result, pipes=damaged), breaks=town.breaks)


def test_each_project_has_its_pipes_breaks_and_whether_it_was_built(folder, town):
    planned = pd.read_csv(folder / "project_pipes.csv")
    in_service = town.pipes.assign(RETIREDATE=town.pipes["RETIREDATE"].where(town.pipes["RETIREDATE"] <= CUTOFF))
    is_built = in_service["FACILITYID"].isin(planned["pipe_id"][planned["project"] == 1])
    today = in_service.assign(RETIREDATE=in_service["RETIREDATE"].mask(is_built, "2018-12-31"))
    log = town.breaks.dropna(subset="ASSET_ID").drop_duplicates(["ASSET_ID", "BREAK_DATE"])
    projects = track(folder, breaks=log, pipes=today).projects.set_index("project")

    until = planned["project"].eq(1).map({True: "2018-12-31", False: "2022-12-31"})
    rows = planned.assign(until=until).merge(log, left_on="pipe_id", right_on="ASSET_ID")
    came = rows[(rows["BREAK_DATE"] > CUTOFF) & (rows["BREAK_DATE"] <= rows["until"])].groupby("project").size()
    assert len(came) > 2 and projects["observed"][projects["observed"] > 0].to_dict() == came.to_dict()
    forecast = (planned["exp_breaks"] * np.where(planned["project"] == 1, 1 / 5, 1)).groupby(planned["project"]).sum()
    assert projects["predicted"].tolist() == pytest.approx(forecast.tolist(), rel=0.002)
    assert projects.loc[1, ["status", "renewed_year"]].tolist() == ["built", 2018]
    assert set(projects["status"][1:][projects["year"][1:] <= 2024]) == {"not built"}
    assert set(projects["status"][projects["year"] > 2024]) == {"not yet due"}


def test_the_command_writes_beside_the_run_and_changes_none_of_its_files(folder, town, tmp_path, capsys):
    results, log = shutil.copytree(folder, tmp_path / "results"), tmp_path / "log.csv"
    town.breaks.to_csv(log, index=False)
    before = folder_bytes(results)
    main(["track", str(results), "--breaks", str(log), "--as-of", "2020"])
    assert "3.0 of the forecast's 5 years" in capsys.readouterr().out
    assert {name: content for name, content in folder_bytes(results).items() if not name.startswith("track/")} == before
    summary = json.loads((results / "track" / "summary.json").read_text(encoding="utf-8"))
    page = Page(results / "track" / "report.html")
    page.assert_whole()
    assert page.text("h1") == f"The forecast was {summary['predicted']:.0f} breaks, and {summary['observed']:.0f} came"
    assert len(page.table("projects")) == len(pd.read_csv(results / "track" / "track_projects.csv")) > 5
    assert sum(int(row["Breaks that happened"]) for row in page.table("outcomes")) == summary["observed"]
    with pytest.raises(sp.OutputError, match="holds the results of 'run'"):
        track(results, breaks=log, out=results)


def test_a_folder_of_the_release_is_tracked_with_its_plan(tmp_path):
    days, ids = ["2024-08-01", "2025-02-03", "2026-05-04"], ["WM-00047", "WM-00047", "WM-00001"]
    log = pd.DataFrame({"BREAK_DATE": days, "ASSET_ID": ids, "TYPE": "MAIN"})
    tracking = track(RELEASE / "results", breaks=log, out=tmp_path, units="us")
    stored = pd.read_csv(RELEASE / "results" / "pipes.csv")
    assert tracking.summary["predicted"] == pytest.approx(stored["exp_breaks"].sum() / 2, rel=0.001)
    assert tracking.projects["observed"].tolist() == [2, 0, 0]
    assert tracking.projects["status"].tolist() == ["not known", "not yet due", "not yet due"]
    assert set(pd.read_csv(RELEASE / "results" / "backtest.csv")) < set(pd.read_csv(tmp_path / "track.csv"))
    page = Page(tmp_path / "report.html")
    page.assert_whole()
    assert "stretch" not in page.text().replace("track_stretches", "") and "3 came" in tracking._repr_html_()
