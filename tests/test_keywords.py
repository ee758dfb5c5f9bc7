"""The types of ``**options``."""

import inspect
import re
import subprocess
import sys
from typing import get_args

import pytest

import spatialpipes as sp
from spatialpipes.settings import KEYWORDS, option_named
from tests.helpers import ROOT
from tools import write_keywords

# mypy must refuse exactly the lines that end in "wrong".
PROGRAM = """
from datetime import date
from pathlib import Path

import spatialpipes as sp

result = sp.run(pipes="a.gpkg", breaks=Path("b.csv"), overlays={"soil": "c.gpkg"}, worst_share="10%", as_of=2020)
sp.run("project.toml", breaks_where={"TYPE": ["MAIN", 1]}, breaks_layer=None, pipes_where="STATUS=ACTIVE", band=300)
sp.plan(result, budget="2M", years=5, year_budgets={2031: 1e6})
sp.service_life(pipes="a.gpkg", lifetimes={"PVC": [60, 90, 120], "other": 80}, budgets=["2M", 4e6])
sp.backtest(result.network, model=["auto", "leyp"], cutoffs=[date(2010, 12, 31), "2015"])
sp.fit(sp.read_network("a.gpkg", "b.csv", crs=26917), "nhpp", zero_inflation=True)
sp.batch(["a.toml"], "out", horizon=3)
sp.run(pipes="a.gpkg", horizn=5)  # wrong
sp.run(pipes="a.gpkg", horizon=[5])  # wrong
sp.check(pipes=3)  # wrong
sp.plan(result, horizon=3)  # wrong
sp.fit(result.network, as_of="2010")  # wrong
sp.read_network("a.gpkg", overlays={"soil": "c.gpkg"})  # wrong
sp.runn()  # wrong
"""


def test_the_written_types_are_up_to_date():
    written = write_keywords.TARGET.read_text(encoding="utf-8")
    assert written == write_keywords.source(), "run python -m tools.write_keywords"


@pytest.mark.parametrize("function", [*KEYWORDS, "check"])
def test_a_function_is_typed_with_its_own_options(function):
    (keywords,) = get_args(inspect.signature(getattr(sp, function)).parameters["options"].annotation)
    assert set(map(option_named, keywords.__annotations__)) == set(KEYWORDS.get(function, KEYWORDS["run"]))


def test_mypy_accepts_right_options_and_refuses_wrong_ones(tmp_path):
    (program := tmp_path / "program.py").write_text(PROGRAM, encoding="utf-8")
    done = subprocess.run([sys.executable, "-m", "mypy", program], cwd=ROOT, capture_output=True, text=True)
    refused = {int(number) for number in re.findall(r"program\.py:(\d+): error", done.stdout)}
    wrong = {number for number, line in enumerate(PROGRAM.splitlines(), 1) if line.endswith("wrong")}
    assert refused == wrong, done.stdout
