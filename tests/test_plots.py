import io
import subprocess
import sys
from dataclasses import replace

import matplotlib
import numpy as np
import pytest
from bs4 import BeautifulSoup
from matplotlib.figure import Figure
from matplotlib.text import Text

import spatialpipes as sp
from spatialpipes.models import NhppModel
from tests.helpers import ROOT, quietly
from tests.renewal.lives.test_by_breaks import HASTENING, study, utility

SOURCES = {
    "survival": "town_life",
    "renewal_need": "town_life",
    "outlook": "town_life",
    "outlook_curve": "town_life",
    "rate_distribution": "hastened_life",
    "survival_by_breaks": "hastened_life",
    "plan_comparison": "town_plan",
    "plan_map": "town_plan",
    "pipe_shapes": "nhpp_result",
    "dates_and_counts": "nhpp_backtest",
    "weather": "weather_result",
}


@pytest.fixture(scope="module")
def hastened_life():
    return study(*utility(HASTENING, 2000))


@pytest.fixture
def nhpp_result(town_result):
    """A model of one draw, which spares the sampler."""
    return replace(town_result, model=NhppModel([], 50, np.array([[-4, 0.3, 0.3, 0.9, 0]]), {}))


@pytest.fixture
def nhpp_backtest(town_backtest):
    names = {"poisson": "nhpp", "logistic": "nhpp_counts"}
    return replace(town_backtest, forecasts=town_backtest.forecasts.replace({"model": names}))


def line(figure, label):
    return next(each for each in figure.axes[0].lines if each.get_label() == label).get_xydata()


@pytest.mark.parametrize("name", sp.plots.__all__)
def test_every_plot_is_a_documented_figure_with_no_text_cut_off(name, request):
    before = dict(matplotlib.rcParams.copy())
    figure = getattr(sp.plots, name)(request.getfixturevalue(SOURCES.get(name, "town_result")))
    assert isinstance(figure, Figure) and figure._repr_png_().startswith(b"\x89PNG")
    figure.savefig(io.BytesIO(), format="svg")
    used, sheet = figure.get_tightbbox(), figure.bbox_inches.padded(0.02)
    assert sheet.contains(*used.min) and sheet.contains(*used.max)
    assert dict(matplotlib.rcParams.copy()) == before
    assert any(f"`{name}(" in (ROOT / "docs" / page).read_text(encoding="utf-8") for page in ("report.md", "checks.md"))


def test_pyplot_is_never_imported():
    script = "import sys, spatialpipes as sp; sp.plots.roc; print('matplotlib.pyplot' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout.strip() == "False"


@pytest.mark.parametrize("by", ["decade", "age", "diameter", "length", "earlier_breaks", "year", "month"])
def test_bars_are_the_break_rates(by, town_result):
    bars = sp.plots.break_rates(town_result.network, by, units="us").axes[0].containers[0].datavalues
    assert bars == pytest.approx(sp.break_rates(town_result.network, by)["per_100_km"] * 1.609344)


def test_curves_pass_through_the_scores(town_backtest):
    scores = town_backtest.scores.query("model == 'poisson'")
    capture = line(sp.plots.capture(town_backtest), "poisson model")
    assert 100 * np.interp(0.05, *capture.T) == pytest.approx(scores["caught_5"].mean())
    x, y = line(sp.plots.roc(town_backtest, cutoff="2019"), "poisson model").T
    assert np.trapezoid(y, x) == pytest.approx(scores["auc"].iloc[1], abs=0.005)
    totals = line(sp.plots.calibration(town_backtest), "poisson model").sum(axis=0)
    assert totals == pytest.approx(scores[["predicted", "observed"]].sum())


def test_a_model_that_failed_once_is_not_averaged_over_other_years(town_backtest):
    curves = town_backtest.curves.query("model != 'poisson' or cutoff == '2019-12-31'")
    labels = [each.get_label() for each in sp.plots.capture(replace(town_backtest, curves=curves)).axes[0].lines]
    assert "poisson model" not in labels and "logistic model" in labels


def test_the_checks_of_a_backtest_are_drawn_from_its_pipes(town_backtest):
    pipes = town_backtest.forecasts.query("model == 'poisson'")
    by_earlier = pipes.groupby(pipes["earlier_breaks"].clip(upper=4))
    figure = sp.plots.forecast_errors(town_backtest, "earlier_breaks")
    assert figure.axes[0].containers[0].datavalues == pytest.approx(by_earlier["observed"].sum())
    assert line(figure, "poisson model")[:, 0] == pytest.approx(by_earlier["predicted"].sum())
    figure = sp.plots.forecast_errors(town_backtest, "later_breaks", "absolute_error")
    assert line(figure, "poisson model")[0, 0] == pytest.approx(pipes["predicted"][pipes["observed"] == 0].mean())
    best_grade = pipes[pipes["mtf_years"] >= np.log(5) / np.log(1.04)]
    figure = sp.plots.waits(town_backtest, model="poisson")
    assert line(figure, "Forecast")[-1, 0] == pytest.approx(best_grade["wait_years"].mean())
    precision = line(sp.plots.thresholds(town_backtest, model="poisson"), "Flagged pipes that broke")
    assert precision[10] == pytest.approx([0.1, (pipes["observed"][pipes["p_fail_if_kept"] >= 0.1] > 0).mean()])


def test_the_coefficients_are_of_the_member_and_the_group_named(town_result):
    with quietly():
        result = replace(town_result, model=sp.fit(town_result.network))
    axes = sp.plots.coefficients(result, member="leyp", group="cast iron").axes[0]
    terms = [label.get_text().replace("\n", " ") for label in axes.get_yticklabels()]
    drawn = dict(zip(terms, np.exp(axes.lines[-1].get_xdata()), strict=True))
    table = result.model.coefficients.query("model == 'leyp' and group == 'cast iron'").set_index("term")
    assert drawn["log diameter"] == pytest.approx(table.loc["log diameter", "ratio"]) and "intercept" not in drawn


def test_the_score_curve_passes_through_the_pipes(town_result):
    years, score = sp.plots.score_curve(town_result).axes[0].lines[0].get_xydata().T
    pipes = town_result.pipes[town_result.pipes["mtf_years"] < years[-1]]
    assert len(pipes) > 10 and np.interp(pipes["mtf_years"], years, score) == pytest.approx(pipes["score"], abs=1e-3)


def test_the_moran_scatter_is_of_values_against_their_neighbours_mean(town_result):
    pipes = town_result.pipes
    moran = sp.moran(pipes, "n_breaks", permutations=99)
    z = ((pipes["n_breaks"] - pipes["n_breaks"].mean()) / pipes["n_breaks"].std(ddof=0)).to_numpy()
    xy = pipes.centroid.get_coordinates().to_numpy()
    apart = np.linalg.norm(xy[:, None] - xy, axis=2)
    near = ((apart <= 304.8) & ~np.eye(len(xy), dtype=bool)) / np.maximum(apart, 1)
    points = np.column_stack([z, near @ z / near.sum(axis=1)])
    hot = line(sp.plots.moran_scatter(moran), "Hotspot: high among high")
    assert (
        len(hot) > 5
        and np.linalg.norm(hot[:, None] - points[moran.local["cluster"] == "HH"], axis=2).min(axis=1).max() < 1e-5
    )


def test_the_map_draws_each_grades_length_in_its_colour(town_result):
    drawn = {}
    for each in sp.plots.pipe_map(town_result).axes[0].lines:
        drawn[each.get_color()] = np.nansum(np.hypot(*np.diff(each.get_xydata(), axis=0).T))
    lengths = town_result.pipes.groupby("grade_100m")["length_m"].sum()
    assert [drawn[colour] for colour in ("#b9c4cc", "#e8ae24", "#e3701a")] == pytest.approx(lengths[:3], rel=1e-3)


def test_a_survival_curve_is_dotted_beyond_the_records_and_has_its_band(town_life):
    axes = sp.plots.survival(town_life, "cast iron").axes[0]
    curve = town_life.curves.query("cohort == 'cast iron' and method == 'weibull'")
    solid, dotted = (each for each in axes.lines if each.get_color() == "#14608f")
    assert 0 < curve["extrapolated"].mean() < 1 and dotted.is_dashed() and not solid.is_dashed()
    assert np.isnan(solid.get_ydata()).tolist() == curve["extrapolated"].tolist()
    assert not np.isnan(dotted.get_xydata()[curve["extrapolated"], 1]).any()
    bands = [each.get_paths()[0].vertices for each in axes.collections]
    at_150 = curve.set_index("age").loc[150, ["low", "high"]].tolist()
    assert at_150 in [sorted(band[band[:, 0] == 150, 1]) for band in bands]


def test_need_and_plan_are_drawn_in_the_units_named(town_life, town_plan):
    figure = sp.plots.renewal_need(town_life, units="us")
    assert figure.axes[0].get_ylabel() == "Miles"
    mean = line(figure, "All that is needed")[:, 1].mean()
    assert mean * 1.609344 == pytest.approx(town_life.summary["need"]["mean_km_a_year"])
    figure, totals = sp.plots.plan_comparison(town_plan, weighted=True), town_plan.summary["plan"]
    assert "Spent so far, in thousands" in [each.get_text() for each in figure.findobj(Text)]
    assert line(figure, "This plan")[-1] == pytest.approx([totals["cost"] / 1000, totals["net_risk"]])


@pytest.mark.parametrize(
    ("plot", "words"),
    [
        (lambda result: sp.plots.grades(result.pipes), "of a Result, not a GeoDataFrame"),
        (lambda result: sp.plots.pipe_map(result, "hotspot"), "hotspots"),
        (lambda result: sp.plots.break_rates(result, "diam"), "diameter"),
        (lambda result: sp.plots.score_curve(result, units="imperial"), "--units"),
        (lambda result: sp.plots.roc(result, cutoff="1999"), "not a cutoff of this backtest"),
        (lambda result: sp.plots.waits(result, model="leyp"), "not a model of this backtest"),
        (lambda result: sp.plots.forecast_errors(result, "materials"), "material"),
        (lambda result: sp.plots.dates_and_counts(result), "nhpp_counts"),
        (lambda result: sp.plots.coefficients(result, member="leyp"), "not a part of this model"),
        (lambda result: sp.plots.coefficients(result, group="PVC"), "not a group of this model"),
        (lambda result: sp.plots.moran_scatter(replace(result, moran=None)), "no hotspots"),
    ],
)
def test_what_cannot_be_plotted_is_explained(plot, words, town_result):
    with pytest.raises(sp.InputError, match=words):
        plot(town_result)


def test_every_result_shows_itself_in_a_notebook(town_result, town_backtest, town_life, town_plan, town_project):
    with quietly():
        check = sp.check(town_project)
    shown = {
        town_result: f"About {town_result.summary['expected_breaks']:.0f} breaks within 5 years",
        town_backtest: "Backtest: 2014-12-31, 2019-12-31",
        town_life: "cast iron",
        town_plan: f"{len(town_plan.projects)} projects",
        town_result.network: f"{len(town_result.network.pipes):,} pipes",
        town_result.model: "intercept",
        town_result.moran: f"I: {town_result.summary['moran']['I']:.3f}",
        check: "FACILITYID",
    }
    for number, (result, words) in enumerate(shown.items()):
        soup = BeautifulSoup(result._repr_html_(), "html.parser")
        assert words in soup.get_text() and soup.select("tbody tr")
        assert len(soup.select("img[src^='data:']")) == (number < 4)


def test_a_notebook_shows_markup_as_text(town_result):
    markup = "<script>alert(1)</script>"
    summary = town_result.summary | {"warnings": [markup]}
    result = replace(town_result, stretches=town_result.stretches.assign(location=markup), summary=summary)
    soup = BeautifulSoup(result._repr_html_(), "html.parser")
    assert soup.get_text().count(markup) == 11 and not soup.select("script")
