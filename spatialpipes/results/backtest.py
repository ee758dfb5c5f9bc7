"""The outcome of a backtest, and its folder."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from spatialpipes.common import step, write_json
from spatialpipes.formats import replacing, write_csv
from spatialpipes.settings import Settings

BACKTEST = "backtest"
SCORES = "backtest.csv"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Backtest:
    """What :func:`backtest` found. Every table has the columns ``cutoff`` and ``model``.

    Attributes:
        scores: One row for each cutoff and model: the content of ``backtest.csv``.
        calibration: Predicted against observed breaks and waiting times, by tenths of the length.
        curves: Points ``x``, ``y`` of each ``curve``: ``capture``, ``roc`` and ``precision``.
        forecasts: ``pipe_id``, ``predicted``, ``p_fail`` and ``observed`` for each pipe.
        summary: The content of ``summary.json``.
    """

    scores: pd.DataFrame
    calibration: pd.DataFrame
    curves: pd.DataFrame
    forecasts: pd.DataFrame
    summary: dict[str, Any]
    input_paths: list[Path] = field(default_factory=list)
    settings: Settings = field(default_factory=Settings)
    findings: pd.DataFrame | None = None

    def __repr__(self) -> str:
        return f"<Backtest: {', '.join(self.scores['model'].unique())} at {', '.join(self.scores['cutoff'].unique())}>"

    def _repr_html_(self) -> str:
        from spatialpipes.report import backtest_html

        return backtest_html(self)

    def write(self, out: str | os.PathLike[str]) -> Path:
        """Write the tables, plots, report and summary. If that fails, earlier results stay as they were."""
        from spatialpipes.report import write_backtest_report  # matplotlib is slow to import

        with step("Writing"), replacing(Path(out), BACKTEST, self.input_paths) as staging:
            write_backtest_tables(self, staging)
            write_backtest_report(self, staging)
            write_json(self.summary, staging / "summary.json")
        return Path(out)


def write_backtest_tables(backtest: Backtest, folder: Path) -> None:
    write_csv(backtest.scores, folder / SCORES)
    write_csv(backtest.calibration, folder / "backtest_calibration.csv")
    write_csv(backtest.curves, folder / "backtest_curves.csv")
