"""service-life takes its breaks from the run's model, and agrees with the plan's outlook."""

import pandas as pd
import pytest

import spatialpipes as sp
from spatialpipes.renewal import BreakForecast, build_outlook, read_costs
from tests.helpers import quietly
from tests.renewal.outlook.ageing_towns import END, AgeingTown

LIVES = {"lifetimes": {"other": 90}, "resamples": 0, "need_years": 20}


def life_of(project=None, **options):
    with quietly():
        return sp.service_life(project, **LIVES | options)


@pytest.fixture(scope="module")
def inputs():
    return AgeingTown.draw(3, "exponential", count=2000, rise=0.04, years=25).inputs(3)


def test_the_same_project_gives_the_same_breaks_for_the_same_money(town_result, town_project, tmp_path):
    life = life_of(town_project, model="logistic", budgets=[0, "1M"], site_share="20%", ageing="2%", out=tmp_path)
    settings = town_result.settings
    with quietly():
        run = BreakForecast.of_run(town_result.pipes, town_result.summary, read_costs(None), settings)
    first_year = int(town_result.summary["as_of"][:4]) + 1
    pipes = run.pipes.assign(year=float("nan"))
    planned = build_outlook(pipes, run.projection, run.run_summary, {first_year: 2e6}, settings, 1.2).table
    for scenario in ("none", "1,000,000 a year"):
        ours, theirs = (
            table[table["scenario"] == scenario].reset_index(drop=True) for table in (life.outlook, planned)
        )
        pd.testing.assert_frame_equal(ours, theirs)
    nothing = life.need[life.need["budget"] == 0]
    assert nothing["exp_breaks"].to_numpy() == pytest.approx(planned["breaks"][:20].to_numpy())
    assert life.summary["model"] == "logistic"
    assert len(pd.read_csv(tmp_path / "outlook.csv")) == len(life.outlook)
    assert "Your assumption, not from the records" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_saved_model_is_used_and_its_breaks_age(inputs, tmp_path):
    with quietly():
        network = sp.read_network(**{key: value for key, value in inputs.items() if key != "costs"})
        model = sp.fit(network, "leyp")
    model.save(tmp_path / "model.json")
    life = life_of(**inputs, use_model=tmp_path / "model.json", budgets=[0])
    breaks = life.need[life.need["budget"] == 0]["exp_breaks"].to_numpy()
    assert breaks[:5].sum() == pytest.approx(model.expected_breaks(network, 5).sum(), rel=1e-3)
    assert breaks[-1] > 1.4 * breaks[0]
    assert "cast iron by" in life.summary["outlook"]["ageing"]


def test_years_before_the_log_do_not_pass_for_years_without_breaks(inputs):
    short = inputs | {"breaks": inputs["breaks"][inputs["breaks"]["date"] >= "2010"], "model": "poisson"}
    early, exact = life_of(**short), life_of(**short | {"records_from": 2010})
    assert early.outlook["breaks"][0] == pytest.approx(exact.outlook["breaks"][0], rel=0.01)
    assert any("long after --records-from" in text for text in early.summary["warnings"])


def test_too_few_breaks_for_a_model_still_give_a_need(inputs, tmp_path):
    life = life_of(**inputs | {"breaks": inputs["breaks"][:: len(inputs["breaks"]) // 6]}, out=tmp_path)
    assert life.outlook is None and life.summary["model"] is None and not (tmp_path / "outlook.csv").exists()
    assert life.need["year"][0] == END and 0.1 < life.need["exp_breaks"][0] < 1
    assert any(text.startswith("No model could forecast") and "Only" in text for text in life.summary["warnings"])
    assert "rates on record are held level" in (tmp_path / "report.html").read_text(encoding="utf-8")
    with pytest.raises(sp.InputError, match="no outlook"):
        sp.plots.outlook(life)
