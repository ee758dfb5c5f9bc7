import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy.integrate import quad

import spatialpipes as sp
from spatialpipes.renewal import project_breaks, trend_on_same_pipes
from spatialpipes.renewal.ageing import fit_slope
from spatialpipes.renewal.projection import CEILING, Growth
from tests.helpers import ROOT, quietly
from tests.renewal.outlook.ageing_towns import END, AgeingTown


def run_of(town, seed=0):
    """Return the pipes and the summary of a run whose forecast is the truth."""
    with quietly():
        network = sp.read_network(**{key: value for key, value in town.inputs(seed).items() if key != "costs"})
    pipes = network.pipes.assign(n_breaks=network.break_counts(), exp_breaks=5 * town.expected(END + 2))
    summary = {"records_from": f"{town.first_year}-01-01", "as_of": f"{END - 1}-12-31", "horizon_years": 5}
    return pipes, summary | network.provenance.counts | {"trend_on_same_pipes": trend_on_same_pipes(network)}


def projected(pipes, summary):
    return project_breaks(pipes, summary, 0.0001, sp.Settings())


@pytest.fixture(scope="module")
def ageing_run():
    return run_of(replace(AgeingTown.draw(1, "exponential", count=20_000, rise=0.03, years=25), weather_sd=0.05))


@pytest.mark.parametrize(("rise", "fading"), [(0.03, 0.01), (0.06, 0.03), (0.05, 1e-8), (0, 0.02), (1e-4, 0.02)])
def test_the_closed_form_is_the_integral_of_the_curve(rise, fading):
    growth = Growth(np.array([rise, 0.01]), np.array([fading, 0.01]))

    def curve(time):
        return min(np.exp(rise / fading * np.log1p(fading * max(time, 0))), CEILING)

    for time in (-3, 0.5, 30, 200):
        assert growth.until(time)[0] == pytest.approx(quad(curve, 0, time)[0], rel=1e-6)


def test_the_slope_is_that_of_a_poisson_regression():
    rng, x = np.random.default_rng(0), np.arange(20.0)
    exposure = rng.uniform(0.2, 1, (3, 20))
    counts = rng.binomial(60, exposure * np.exp(0.03 * x) * [[0.5], [0.2], [0.4]]).astype(float)
    design = np.column_stack([np.tile(x, 3), np.repeat(np.eye(3), 20, axis=0)])
    fit = sm.GLM(counts.ravel(), design, sm.families.Poisson(), exposure=exposure.ravel()).fit()
    assert fit_slope(counts, exposure, x) == pytest.approx((fit.params[0], fit.bse[0]), rel=1e-5)
    assert fit_slope(counts * rng.lognormal(0, 0.6, 20), exposure, x).se > 2 * fit.bse[0]


def test_known_ageing_is_recovered_and_starts_from_the_forecast(ageing_run):
    pipes, summary = ageing_run
    projection = projected(pipes, summary)
    cast_iron = projection.materials[0]
    assert (cast_iron.material, cast_iron.shown) == ("cast iron", True)
    assert [cast_iron.rise, cast_iron.over_time.rise] == pytest.approx([0.03, 0.03], abs=0.008)
    for each in (projection, projection.assuming(0.05)):
        assert each.breaks(0, 5) == pytest.approx(pipes["exp_breaks"].to_numpy())
        assert (each.breaks(99, 100) <= CEILING * each.breaks(0, 1)).all()
    assert projection.assuming(0.02).breaks(20, 21) == pytest.approx(1.02**20 * projection.assuming(0.02).breaks(0, 1))


def test_times_may_differ_by_pipe_and_spans_add_up(ageing_run):
    projection = projected(*ageing_run)
    built = np.resize([0.5, 7.5], len(projection.material))
    assert projection.breaks(built, 40)[1::2] == pytest.approx(projection.breaks(7.5, 40)[1::2])
    halves = projection.breaks_if_renewed(built, built, 20) + projection.breaks_if_renewed(built, 20, 40)
    assert halves == pytest.approx(projection.breaks_if_renewed(built, built, 40))


def test_worse_old_vintages_are_not_taken_for_ageing():
    town = AgeingTown.draw(2, "level", count=20_000, years=25)
    town.pipes["rate"] *= np.exp(0.05 * (1950 - town.pipes["laid"]))
    pipes, summary = run_of(town)
    for stored in (summary, {key: value for key, value in summary.items() if key != "trend_on_same_pipes"}):
        projection = projected(pipes, stored)
        assert projection.materials[0].between_pipes.rise == pytest.approx(0.05, abs=0.012)
        assert projection.breaks(60, 65) == pytest.approx(pipes["exp_breaks"].to_numpy())


def test_a_run_without_the_trends_uses_the_yearly_totals(ageing_run):
    pipes, summary = ageing_run
    cast_iron = projected(pipes, summary | {"trend_on_same_pipes": None}).materials[0]
    assert cast_iron.shown and cast_iron.rise == pytest.approx(0.03, abs=0.01)


def test_a_released_folder_is_projected():
    folder = ROOT / "tests" / "promises" / "version_1" / "results"
    pipes, summary = pd.read_csv(folder / "pipes.csv"), json.loads((folder / "summary.json").read_bytes())
    projection = projected(pipes, summary)
    assert projection.breaks(0, 4).sum() == pytest.approx(summary["expected_breaks"])
    assert projection.time_of(2025) == pytest.approx(241 / 366, abs=0.005)


def test_many_materials_and_unknown_years_are_taken_in(ageing_run):
    pipes, summary = ageing_run
    pipes = pipes.assign(material=[f"m{n % 40}" if n % 7 else None for n in range(len(pipes))], inst_year=pd.NA)
    projection = projected(pipes.astype({"inst_year": "Int32"}), summary)
    assert [len(projection.materials), projection.materials[-1].material] == [12, "other materials"]
    assert projection.breaks(30, 35) == pytest.approx(pipes["exp_breaks"].to_numpy())
