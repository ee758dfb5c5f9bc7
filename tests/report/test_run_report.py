import threading
from dataclasses import replace

import matplotlib
import numpy as np
import pandas as pd
import pytest

import spatialpipes as sp
from spatialpipes.report.web_map import coded_texts
from spatialpipes.results import stretch_summary
from spatialpipes.results.run import write_run_report
from spatialpipes.wording import Units, amount, money, percent
from tests.helpers import quietly
from tests.report.reading import Page


@pytest.fixture(scope="module")
def page(town_folder):
    return Page(town_folder / "report.html")


def page_of(result, folder, **options):
    write_run_report(result, result.settings.updated(options), folder / "report.html")
    (page := Page(folder / "report.html")).assert_whole()
    return page


def run(folder, **options):
    with quietly():
        return page_of(sp.run(permutations=19, **options), folder)


def test_the_first_screen_has_the_runs_own_numbers(page, town_result):
    page.assert_whole()
    summary, text = town_result.summary, page.text("#summary")
    assert f"Expect about {summary['expected_breaks']:.0f} breaks in 5 years" in text
    assert f"between {summary['expected_breaks_low']} and {summary['expected_breaks_high']}." in text
    test = summary["backtest"]
    assert f"This method {test['caught_5']:.0f}% Oldest first {test['age']['caught_5']:.0f}%" in text
    assert f"Past breaks first {test['past']['caught_5']:.0f}%" in text
    listed = [each["data-find"] for each in page.soup.select("#summary li [data-find]")]
    assert listed == [f"Stretch {number}" for number in town_result.stretches["stretch"][:10]]
    assert "desk study from records, not an inspection" in text

    length_m, breaks = (town_result.stretches[name] for name in ("length_m", "exp_breaks"))
    within = (0.05 * length_m.sum() - length_m.cumsum()) / length_m + 1
    assert f"should see {within.clip(0, 1) @ breaks / breaks.sum():.0%} of" in text
    since = pd.Timestamp(summary["as_of"]) - pd.DateOffset(years=5)
    assert f"against {amount((town_result.network.breaks['date'] > since).sum() / 5)} a year" in text


def test_every_chart_and_table_is_there(page, town_result):
    titles = " ".join(page.charts())
    for word in ("material", "age", "diameter", "year", "caught", "ROC", "recall", "calibration", "score", "Moran"):
        assert word in titles
    assert [row["Term"] for row in page.table("coefficients-1")] == town_result.model.coefficients["term"].tolist()
    assert sum(int(row["Rows"]) for row in page.table("findings")) == len(town_result.findings)
    assert sum(int(row["Breaks on record"]) for row in page.table("materials")) == town_result.pipes["n_breaks"].sum()
    assert f"spatialpipes {sp.__version__}" in page.text("#settings") and "--modellogistic" in page.text("#settings")


def test_the_same_result_gives_the_same_bytes_whatever_the_users_style(town_result, town_folder, tmp_path):
    paths = [tmp_path / "a.html", tmp_path / "b.html"]
    writers = [threading.Thread(target=write_run_report, args=(town_result, town_result.settings, p)) for p in paths]
    with matplotlib.rc_context({"font.family": "serif", "savefig.bbox": "tight", "axes.facecolor": "black"}):
        before = dict(matplotlib.rcParams.copy())
        for act in (threading.Thread.start, threading.Thread.join):
            list(map(act, writers))
        assert dict(matplotlib.rcParams.copy()) == before
    assert {path.read_bytes() for path in paths} == {(town_folder / "report.html").read_bytes()}


def test_no_folder_is_named(town_result, town_project, tmp_path):
    warned = town_result.summary | {"warnings": [f"{town_result.settings.pipes} is odd."]}
    page = page_of(replace(town_result, summary=warned), tmp_path)
    assert "mains.gpkg is odd." in page.text("#data")
    assert town_project.parent.name not in str(page.soup)


def test_nothing_of_a_database_is_named(town_result, tmp_path):
    page = page_of(town_result, tmp_path, pipes="postgresql://clerk:sesame@localhost/water")
    assert "--pipesa database" in page.text("#settings")
    assert not any(word in page.text() for word in ("clerk", "sesame", "localhost"))


def test_us_units_convert_every_figure(town_result, tmp_path):
    page = Page(town_result.write(tmp_path, units="us") / "report.html")
    row, worst = page.table("worst")[0], town_result.stretches.iloc[0]
    assert row["Length"] == f"{worst['length_m'] / 0.3048:.0f} ft"
    assert f"{worst['diam_mm'] / 25.4:.1f} in" in row["Reasons"]
    assert row["Breaks per 100 miles a year"] == f"{worst['rate'] * 1.609344:.0f}"
    assert page.table("rates")[0]["Breaks per 100 miles a year"] == "80 or more"
    assert f"{town_result.summary['length_km'] / 1.609344:.0f} miles" in page.text("header")
    for technical in page.soup.select(".technical, #data, #settings"):
        technical.decompose()
    words = set(page.text().replace(";", " ").split()) | set(" ".join(page.charts().values()).replace("<", " ").split())
    assert not words & {"km", "mm", "m"}
    assert 'units = "us"' in (tmp_path / "project.toml").read_text(encoding="utf-8")


def test_districts_are_named_and_add_up(town, tmp_path):
    old = town.pipes["INSTALLDATE"].astype(str) < "1940"
    pipes = town.pipes.assign(SOIL_ZONE=old, fk_district=np.arange(len(old)) % 3, WardName=np.where(old, "Old", "New"))
    page = run(tmp_path, pipes=pipes, breaks=town.breaks, model="poisson")
    assert page.soup.select(".answer")[1].text == "Old"
    first, second = page.table("districts")
    assert (
        float(first["Forecast against the network's"][:-2]) > 1.2 > float(second["Forecast against the network's"][:-2])
    )
    total = sum(float(row["Breaks expected in 5 years"]) for row in (first, second))
    assert total == pytest.approx(float(page.text("h1").split()[2]), abs=1.5)


@pytest.mark.parametrize("model", ["auto", "weibull", "leyp", "boosted"])
def test_every_model_is_explained(model, town, tmp_path):
    page = run(tmp_path, pipes=town.pipes, breaks=town.breaks, model=model)
    assert ("blends" if model == "auto" else f"comes from the {model} model") in page.text("#model")
    assert ("ratio below 1 means more breaks" in page.text("#model")) == (model in ("auto", "weibull"))
    assert page.table("coefficients-1")


def test_counts_without_dates_or_lines_still_give_a_report(town_result, tmp_path):
    names = {"pipe_id": "id", "length_m": "length_m", "material": "material", "n_breaks": "breaks"}
    pipes = pd.DataFrame(town_result.pipes[list(names)]).rename(columns=names)
    page = run(tmp_path, pipes=pipes, columns={"break_count": "breaks"}, records_from=2000, as_of=2024)
    assert "no map, because the inventory has no lines" in page.text("#map")
    assert "It could not be tested The breaks have no dates." in page.text("#summary")
    assert "Break rate by material" in page.charts() and "Break rate by year" not in page.charts()
    assert "Leaflet" not in str(page.soup)


def test_a_saved_model_on_a_network_without_breaks_says_so(town, tmp_path):
    with quietly():
        sp.fit(sp.read_network(town.pipes, town.breaks), "poisson").save(tmp_path / "model.json")
    page = run(tmp_path, pipes=town.pipes, use_model=tmp_path / "model.json", as_of=2024, worst_share=0.1)
    assert "no log of breaks" in page.text("header") and "saved model" in page.text(".lead")
    assert not any("break" in row["Reasons"] for row in page.table("worst"))
    assert "it is not a finding" in page.text("#grades")
    assert "Moran" not in page.text(".views")


@pytest.mark.parametrize(("highest", "words"), [(0.001, "do not tell them apart"), (40, "are alike. Among them")])
def test_stretches_that_tie_are_not_passed_off_as_the_worst(highest, words, town_result, tmp_path):
    stretches = town_result.stretches.assign(rate=town_result.stretches["rate"].clip(upper=highest))
    summary = town_result.summary | {"stretches": stretch_summary(stretches, ["lines"], [])}
    assert words in page_of(replace(town_result, stretches=stretches, summary=summary), tmp_path).text("#summary")


@pytest.mark.parametrize(
    ("age", "past", "words"),
    [
        ("worse", "tie", "Worse than oldest-first"),
        ("better", "worse", "but worse than going by past breaks"),
        ("tie", "tie", "The difference from both is within the noise."),
        ("better", "tie", "The difference from past breaks is within the noise."),
    ],
)
def test_a_poor_test_is_owned_up_to(age, past, words, town_result, tmp_path):
    poor = town_result.summary["backtest"] | {"observed": 900.0, "against": {"age": age, "past": past}}
    page = page_of(replace(town_result, summary=town_result.summary | {"backtest": poor}), tmp_path)
    assert words in page.text("#summary") and "outside that range" in page.text("#test")


def test_the_classes_stand_beside_what_they_went_on_to_do(page, town_result):
    rows, later = page.table("rates")[::-1], town_result.backtest.classes
    assert [row["Breaks per 100 km a year"] for row in rows][::2] == ["under 5", "10 to 25", "50 or more"]
    shares = town_result.summary["stretches"]["length_share_by_class"].values()
    assert [row["Share of the length"] for row in rows] == list(map(percent, shares))
    assert [row["In the test: rate that followed"] for row in rows] == list(map(amount, later["observed_rate"]))


def test_an_unknown_consequence_is_called_so_and_cards_with_nothing_to_say_are_gone(town, tmp_path):
    pipes = pd.DataFrame(town.pipes.drop(columns="geometry")).assign(length_m=town.pipes.length)
    pipes["consequence"] = np.where(pipes["DIAMETER"].astype(str).str.startswith("150"), np.nan, 2)
    page = run(tmp_path, pipes=pipes, breaks=town.breaks, model="poisson")
    assert "unknown" in {row["Risk (rate × consequence)"] for row in page.table("worst")}
    assert [row["Consequence"] for row in page.table("risk")] == ["2", "Unknown"]
    assert [each.text for each in page.soup.select("#summary h2")] == [
        "Which streets are worst?",
        "How well did the method do here?",
    ]
    assert "each pipe is a stretch of its own" in page.text("#stretches") and "gap" not in page.text("#stretches")
    assert all(float(row["Length"].split()[0]) <= 20 for row in page.table("lone")) and page.table("lone")


@pytest.mark.parametrize("write", [percent, amount, Units.named("us").length])
def test_the_map_writes_numbers_as_the_tables_do(write):
    values = pd.Series(np.r_[np.random.default_rng(0).lognormal(-2, 3, 5000), 0, 1, np.nan])
    codes, texts = coded_texts(values, write)
    assert [texts[code] for code in codes] == [*map(write, values[:-1]), ""]


def test_small_and_large_numbers_are_not_rounded_into_untruths():
    assert list(map(percent, (0, 0.0001, 0.004, 0.256, 0.998))) == ["0%", "under 0.1%", "0.4%", "26%", "over 99%"]
    assert list(map(amount, (0, 0.001, 0.256, 9.96, 1234.5))) == ["0", "under 0.01", "0.26", "10", "1,234"]
    assert list(map(money, (950_000, 2_340_000, 1.5e9))) == ["950,000", "2.34 million", "1.5 billion"]
