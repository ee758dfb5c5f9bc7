"""The weather in a run and in a backtest."""

import json

import numpy as np
import pandas as pd
import pytest
from bs4 import BeautifulSoup

import spatialpipes as sp
from spatialpipes.cli import main
from spatialpipes.common import recording_warnings
from spatialpipes.weather import study_weather
from tests.helpers import quietly, read
from tests.weather.making import daily_weather, tables_of, town_in, yearly_factors

WEATHER = daily_weather(7)
QUICK = {"model": "poisson", "records_from": "2000", "as_of": "2024"}


@pytest.fixture(scope="module")
def tables():
    return tables_of(town_in(WEATHER, {"frost": 80}, 7, yearly=300))


@pytest.fixture(scope="module")
def result(weather_result):
    return weather_result


def studied(network, weather=WEATHER):
    with recording_warnings(pass_on=False) as warnings:
        return study_weather(network, sp.Settings(weather=weather)), " ".join(warnings)


def section(folder):
    page = BeautifulSoup((folder / "report.html").read_text(encoding="utf-8"), "html.parser")
    return " ".join(page.find(id="weather").get_text().split())


def test_the_weather_changes_no_forecast_and_no_score(result, tables):
    with quietly():
        plain = sp.run(pipes=tables[0], breaks=tables[1], **QUICK)
    pd.testing.assert_frame_equal(result.pipes, plain.pipes)
    pd.testing.assert_frame_equal(result.backtest.scores, plain.backtest.scores)
    assert result.summary["backtest"] == plain.summary["backtest"]
    assert plain.weather is None and plain.summary["weather"] is None
    with pytest.raises(sp.InputError, match="had no weather"):
        sp.plots.weather(plain)


def test_a_normal_year_is_the_runs_own_forecast(result):
    forecast = result.summary["weather"]["forecast"]
    assert forecast["normal"] == pytest.approx(result.pipes["exp_breaks"].sum() / 5)
    assert (
        forecast["mild"] < 0.97 * forecast["normal"]
        and 1.03 * forecast["normal"] < forecast["hard"] < forecast["hardest"]
    )
    assert result.weather["observed"].sum() == len(result.breaks)


def test_the_folder_has_the_tables_and_the_page_and_repeats_the_run(result, tmp_path, capsys):
    folder, found = result.write(tmp_path / "first", units="us"), result.summary["weather"]
    pd.testing.assert_frame_equal(pd.read_csv(folder / "weather.csv"), result.weather, check_dtype=False)
    text = section(folder)
    assert found["sentence"] in text and f"{found['forecast']['hard']:.0f} in a hard one" in text
    assert f"would have forecast {found['backtest']['predicted_weather']:,.0f}" in text and "180 °F-days" in text
    main(["run", str(folder / "project.toml"), "--out", str(tmp_path / "again")])
    assert f"Weather    frost: {found['forecast']['normal']:.0f} breaks in a normal year" in capsys.readouterr().out
    again = json.loads((tmp_path / "again" / "summary.json").read_text(encoding="utf-8"))["weather"]
    assert again["forecast"] == pytest.approx(found["forecast"])


def test_the_chart_draws_the_table(result):
    axes, years = sp.plots.weather(result).axes[0], result.weather
    observed, added, spared = (each.datavalues for each in axes.containers[:3])
    assert observed.tolist() == years["observed"].tolist()
    assert sorted([*added, *spared]) == pytest.approx(sorted(years["weather_breaks"]))
    assert axes.lines[0].get_ydata() == pytest.approx(years["normal"])


def test_a_backtest_finds_what_the_weather_that_came_did(result):
    tested = sp.backtest(result.network, model="poisson", weather=WEATHER, cutoffs=["2018", "2020", "2022"], horizon=2)
    tests, truth = tested.weather.query("model == 'poisson'"), yearly_factors(WEATHER, {"frost": 80})
    expected = [truth.loc[year + 1 : year + 2].mean() for year in (2018, 2020, 2022)]
    assert np.ptp(expected) > 0.2
    assert (tests["predicted_weather"] / tests["predicted"]).tolist() == pytest.approx(expected, abs=0.025)


def test_no_break_after_the_cutoff_reaches_the_effects(result, tables):
    log = tables[1]
    fewer = read(
        tables[0],
        log[(log["break_date"] < "2020") | (log["break_date"].dt.month > 3)],
        records_from="2000",
        as_of="2024",
    )
    factors = [
        sp.backtest(network, model="poisson", drift="yes", weather=WEATHER, cutoffs=["2019"]).weather["weather_factor"][
            0
        ]
        for network in (result.network, fewer)
    ]
    assert factors[0] == factors[1] != 1


def test_a_backtest_says_where_it_cannot_tell(tables, tmp_path, capsys):
    for name, table in zip(("pipes", "breaks", "weather"), (*tables, WEATHER[WEATHER["date"] < "2020"]), strict=True):
        table.to_csv(tmp_path / f"{name}.csv", index=False)
    files = [f"--{name}={tmp_path / name}.csv" for name in ("pipes", "breaks", "weather")]
    cutoffs = [f"--cutoff={year}" for year in (2002, 2012, 2017)]
    main(["backtest", *files, *cutoffs, "--model=poisson", f"--out={tmp_path / 'out'}"])
    tests = pd.read_csv(tmp_path / "out" / "backtest_weather.csv").query("model == 'poisson'")
    assert tests["predicted_weather"].notna().tolist() == [False, True, False]
    assert "unknown after 2002-12-31" in capsys.readouterr().out
    assert "A fit needs 5 years" in section(tmp_path / "out") and "only 40% of the test" in section(tmp_path / "out")


def test_a_random_split_has_no_weather_of_its_own(result):
    with pytest.warns(sp.DataWarning, match="--weather is ignored"):
        assert sp.backtest(result.network, model="poisson", weather=WEATHER, split="random").weather is None


@pytest.mark.parametrize(
    ("weather", "words"), [(daily_weather(8), "explains nothing"), (WEATHER[-800:], "A fit needs")]
)
def test_a_run_says_plainly_when_there_is_nothing_to_show(weather, words, tables, tmp_path):
    with quietly():
        result = sp.run(pipes=tables[0], breaks=tables[1], weather=weather, out=tmp_path, **QUICK)
    assert result.summary["weather"]["forecast"] is None and result.summary["weather"]["terms"] == []
    assert words in section(tmp_path) and "in a hard one" not in section(tmp_path)
    assert result.weather is None or not result.weather["weather_share"].any()


def test_weather_for_a_part_of_the_records_is_used_for_that_part(result):
    study, warnings = studied(result.network, WEATHER[WEATHER["date"] < "2019-07"])
    years = study.years.set_index("year")
    assert "lacks 66 of the records' 300 months, in 2019 to 2024" in warnings and study.summary["to"] == "2019-06"
    assert years.index[years["part_year"]].tolist() == list(range(2019, 2025))
    assert years.index[years["fitted"].isna()].tolist() == list(range(2020, 2025))
    assert years["normal"][2019] == pytest.approx(years["normal"][2018], rel=0.02) and np.isnan(years["frost_dd"][2019])


def test_weather_that_cannot_be_used_is_refused_before_any_fit(tables, monkeypatch):
    monkeypatch.setattr("spatialpipes.pipeline.Fitter", None)
    with quietly(), pytest.raises(sp.InputError, match="has no weather within the records"):
        sp.run(pipes=tables[0], breaks=tables[1], weather=WEATHER[:1000])
    with quietly(), pytest.raises(sp.InputError, match="--weather needs the date of each break"):
        sp.run(
            pipes=tables[0].assign(break_count=np.arange(len(tables[0])) % 3),
            weather=WEATHER,
            records_from="2000",
            as_of="2024",
        )


@pytest.mark.parametrize("fiscal", [False, True])
def test_a_log_of_years_is_fitted_by_years(fiscal, tables):
    dates = tables[1]["break_date"]
    year = (dates - pd.DateOffset(months=6 * fiscal)).dt.year
    written = year.astype(str) + "/" + (year + 1).astype(str) if fiscal else year
    study, warnings = studied(read(tables[0], tables[1].assign(break_date=written)[year.between(2000, 2023)]))
    assert study.summary["fitted_by"] == "year" and "gives only years" in warnings
    assert study.summary["terms"] == ["frost"] and study.summary["from"] == ("2000-07" if fiscal else "2000-01")
    assert study.forecast(100)["hard"] == pytest.approx(studied(read(*tables))[0].forecast(100)["hard"], abs=6)


def test_years_without_months_or_without_records_are_skipped(tables):
    log = tables[1][tables[1]["break_date"].dt.year != 2015]
    written = log["break_date"].dt.strftime("%Y-%m-%d")
    study, warnings = studied(read(tables[0], log.assign(break_date=written.mask(written < "2005", written.str[:4]))))
    assert "skips 2000 to 2004, in which many breaks have no month" in warnings and "skips 2015" in warnings
    assert study.years["year"][study.years["fitted"].isna()].tolist() == [*range(2000, 2005), 2015]
    assert study.summary["effects"][0]["low"] < 80 < study.summary["effects"][0]["high"]


def test_the_users_text_stays_text(tables, tmp_path):
    with quietly():
        sp.run(pipes=tables[0], breaks=tables[1], weather=WEATHER.assign(station="<i>Hill</i>"), out=tmp_path, **QUICK)
    assert "of the station <i>Hill</i>" in section(tmp_path)


def test_frost_explains_kitcheners_hard_winters(real_data):
    folder = real_data / "kitchener"
    network = read(folder / "Water_Mains.csv", folder / "Water_Main_Breaks.csv", breaks_where={"BREAK_TYPE": "MAIN"})
    study, _ = studied(network, folder / "weather_monthly.csv")
    assert study.summary["terms"] == ["frost"] and study.summary["read"]["temperature_unit"] == "Celsius"
    assert set(study.years.nlargest(2, "weather_share")["year"]) == set(study.years.nlargest(2, "observed")["year"])


def test_calgarys_months_count_and_its_weather_ends_early(real_data):
    folder = real_data / "calgary"
    study, warnings = studied(read(folder / "mains.csv", folder / "breaks.csv"), folder / "weather_daily.csv")
    assert [study.summary[key] for key in ("fitted_by", "from", "to")] == ["month", "1962-01", "2019-12"]
    assert (
        "2020 to 2025" in warnings and "frost" in study.summary["terms"] and study.summary["trend"]["rate"]["high"] < 0
    )
