import shutil
from dataclasses import replace

import pandas as pd
import pytest
from click.testing import CliRunner
from PIL import Image

import spatialpipes as sp
from spatialpipes.cli.plan import plan
from spatialpipes.report.backtest import distinct_breaks
from tests.helpers import quietly
from tests.report.reading import Page


def opened(browser, path):
    browser.open(path, 360, 740)
    assert browser.run("return document.documentElement.scrollWidth") <= 360
    assert min(browser.run("return [...document.images].map(image => image.naturalWidth)")) > 0
    (page := Page(path)).assert_whole()
    return page


def test_a_backtest_names_its_best_model_and_saves_its_plots(browser, town_backtest, tmp_path):
    page = opened(browser, town_backtest.write(tmp_path) / "report.html")
    means = town_backtest.scores.groupby("model")[["area", "caught_5"]].mean()
    best = means.loc[["poisson", "logistic"], "area"].idxmax()
    assert f"had {means.loc[best, 'caught_5']:.0f}% of the later breaks" in page.text("h1")
    assert f"the mean of the {best} model" in page.text(".lead")
    assert len(page.table("tests")) == 8 and len(page.table("means")) == 4
    assert {path.stem for path in (tmp_path / "plots").iterdir()} == {"capture", "roc", "precision", "calibration"}
    with Image.open(tmp_path / "plots" / "roc.png") as picture:
        assert picture.width > 800


def test_a_runs_own_backtest_can_be_written_too(town_result, tmp_path):
    (page := Page(town_result.backtest.write(tmp_path) / "report.html")).assert_whole()
    assert f"{town_result.summary['backtest']['caught_5']:.0f}%" in page.text("h1")


@pytest.mark.parametrize(
    ("options", "words"),
    [({"model": "age"}, "No model was tested"), ({"model": "poisson", "split": "random"}, "random half of the pipes")],
)
def test_other_kinds_of_backtest(options, words, town_result, tmp_path):
    with quietly():
        sp.backtest(town_result.network, out=tmp_path, units="us", **options)
    (page := Page(tmp_path / "report.html")).assert_whole()
    assert words in page.text("#summary") and "miles" in page.text("header")


def test_tests_that_overlap_count_their_breaks_once():
    tests = pd.DataFrame({"cutoff": ["2010-12-31", "2011-12-31", "2020-12-31"], "years": 5, "observed": 100})
    assert distinct_breaks(tests) == pytest.approx(20 + 100 + 100, rel=0.01)


def test_service_life_says_what_is_assumed_and_extrapolated(browser, town_life, tmp_path):
    page = opened(browser, town_life.write(tmp_path) / "report.html")
    need = town_life.summary["need"]
    assert f"About {need['mean_km_a_year']:.2f} km a year" in page.text("h1")
    assert f"{need['extrapolated_share']:.0%} of the need goes beyond" in page.text("#summary")
    assert "Lives were assumed for: PVC. The costs are placeholders" in page.text("#summary")
    lives = {row["Pipes"]: (row["Half are retired by age"], row["That age is"]) for row in page.table("cohorts")}
    assert lives["PVC"] == ("90", "assumed") and lives["ductile iron"][1] == "borrowed"
    assert lives["cast iron"] == (f"{town_life.summary['cohorts']['cast iron']['median_life']:.0f}", "extrapolated")
    assert len(list(tmp_path.glob("plots/survival_?_cast_iron.png"))) == 1
    assert (tmp_path / "plots" / "need_backlog.png").exists()


def test_service_life_from_stated_lives_alone(town, tmp_path):
    pipes = town.pipes[town.pipes["RETIREDATE"].isna()].assign(kind="../<b>$x$")
    with quietly():
        sp.service_life(
            pipes=pipes,
            cohorts=["kind"],
            lifetimes={"other": 80},
            budgets=["900M"],
            need_years=1,
            as_of=2024,
            out=tmp_path,
        )
    (page := Page(tmp_path / "report.html")).assert_whole()
    assert "Nothing is overdue" in page.text("#summary") and "no retirements on record" in page.text("header")
    assert "Service life: ../<b>$x$" in page.charts() and "Breaks to expect each year" not in page.charts()
    assert (tmp_path / "plots" / "survival_1_b_x.png").exists()


def test_a_plan_has_a_map_of_its_projects(browser, town_plan, tmp_path):
    page = opened(browser, town_plan.write(tmp_path) / "report.html")
    assert f"in {len(town_plan.projects)} projects" in page.text("h1") and "placeholders" in page.text(".lead")
    assert [row["Cost*"] for row in page.table("years")] == [f"{cost:,.0f}" for cost in town_plan.years["cost"]]
    browser.open(tmp_path / "report.html")
    assert browser.pixels("#08245c") > 20
    browser.one("#projects tr:nth-child(2) [data-find]").click()
    card, project = browser.card(), town_plan.projects.iloc[1]
    assert (card["title"], card["Year"], card["Cost*"]) == (
        "Project 2",
        str(project["year"]),
        f"{project['cost']:,.0f}",
    )
    assert town_plan.pipes.query("project == 2")["pipe_id"].iloc[0] in card["words"]


def test_a_plan_added_to_a_run_leaves_the_runs_report(town_folder, tmp_path):
    folder = shutil.copytree(town_folder, tmp_path / "results")
    done = CliRunner().invoke(plan, [str(folder), "--budget", "200k", "--years", "1", "--units", "us"])
    assert f"Report     {folder / 'plan.html'}" in done.stdout
    assert (folder / "report.html").read_bytes() == (town_folder / "report.html").read_bytes()
    (page := Page(folder / "plan.html")).assert_whole()
    cost_per_m = pd.read_csv(next(folder.glob("costs*.csv")))["cost_per_m"][0]
    assert page.table("costs")[0]["Cost for each foot"] == f"{cost_per_m * 0.3048:.0f}"


def test_a_plan_without_lines_has_no_map(town_result, tmp_path):
    bare = replace(town_result, pipes=pd.DataFrame(town_result.pipes.drop(columns="geometry")).assign(conseq=2.0))
    with quietly():
        sp.plan(bare, budget="200k", years=1, out=tmp_path)
    (page := Page(tmp_path / "report.html")).assert_whole()
    assert "There is no map" in page.text("#map") and [
        title for title in page.charts() if "for the money" in title
    ] == ["Breaks avoided for the money"]
