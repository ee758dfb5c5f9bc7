import json
import os
import subprocess
from pathlib import Path

import pytest
from hypothesis import settings

import spatialpipes as sp
from tests import programs
from tests.helpers import ROOT, quietly
from tests.weather.making import run_in_frost

settings.register_profile("seeded", derandomize=True, max_examples=60, deadline=None, database=None)
settings.load_profile("seeded")


def fail_if_skipped_in_ci(report):
    """CI has every program and data set, so there a skip means that something is not being tested."""
    if report.skipped and os.environ.get("CI"):
        report.outcome = "failed"
        report.longrepr = f"Skipped in CI: {report.longrepr}"
    return report


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return fail_if_skipped_in_ci((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return fail_if_skipped_in_ci((yield))


@pytest.fixture(scope="session")
def real_data():
    """The public data sets. ``real_data / "kitchener"`` gives the folder of one, or skips the test without it."""
    return programs.PublicData(Path(os.environ.get("SPATIALPIPES_DATA", ROOT.parent / "shared" / "data")))


@pytest.fixture(scope="session")
def run_r():
    """A function that runs an R script in a folder, and returns the named vectors that it passes to report()."""

    def run(script, folder, *libraries):
        rscript = programs.rscript(*libraries)
        loading = "".join(f"suppressMessages(library({library}));" for library in libraries)
        report = """report <- function(name, x) cat(sprintf('["%s", [%s]]\\n', name,
            paste(sprintf("%.15g", x), collapse = ",")), file = "report.jsonl", append = TRUE)\n"""
        (folder / "script.R").write_text(loading + report + script, encoding="utf-8")
        done = subprocess.run([rscript, "script.R"], cwd=folder, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return dict(map(json.loads, (folder / "report.jsonl").read_text(encoding="utf-8").splitlines()))

    return run


@pytest.fixture(scope="session")
def qgis_python(tmp_path_factory):
    """The Python that has QGIS's modules."""
    return programs.qgis_python(tmp_path_factory.mktemp("qgis_probe"))


@pytest.fixture(scope="session")
def town():
    return sp.synthetic_town(1200, seed=3)


@pytest.fixture(scope="session")
def town_project(town, tmp_path_factory):
    return town.write(tmp_path_factory.mktemp("town"))


@pytest.fixture(scope="session")
def town_result(town_project):
    with quietly():
        return sp.run(town_project, model="logistic")


@pytest.fixture(scope="session")
def town_folder(town_result, tmp_path_factory):
    """A results folder that the tests share. Copy it before changing it."""
    return town_result.write(tmp_path_factory.mktemp("results"), formats=["shp"])


@pytest.fixture(scope="session")
def town_backtest(town_result):
    with quietly():
        return sp.backtest(town_result.network, model=["poisson", "logistic"], cutoffs=["2014", "2019"])


@pytest.fixture(scope="session")
def weather_result():
    return run_in_frost()


@pytest.fixture(scope="session")
def town_life(town_project):
    with quietly():
        return sp.service_life(town_project, lifetimes={"PVC": 90}, resamples=20)


@pytest.fixture(scope="session")
def town_plan(town_result):
    with quietly():
        return sp.plan(town_result, budget="300k", years=3)
