"""Holds the outcome of a backtest, and writes its folder."""

import os
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from spatialpipes.common import step, write_json
from spatialpipes.formats import replacing, write_csv
from spatialpipes.settings import Settings
from spatialpipes.validation import dates_and_counts, errors_by_class, threshold_table, waits_by_grade

BACKTEST = "backtest"
SCORES = "backtest.csv"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Backtest:
    """The comparison of forecasts with later breaks that :func:`backtest` returns.

    The first five tables and the checks each have the columns ``cutoff`` and ``model``.

    Attributes
    ----------
    scores : pandas.DataFrame
        One row for each cutoff and model: the content of ``backtest.csv``.
    calibration : pandas.DataFrame
        Predicted against observed breaks and waiting times, by tenths of the length.
    curves : pandas.DataFrame
        The points ``x``, ``y`` of each ``curve``: ``capture``, ``roc`` and ``precision``.
    forecasts : pandas.DataFrame
        ``pipe_id``, ``predicted``, ``p_fail`` and ``observed`` for each pipe, with what the checks are made from.
    classes : pandas.DataFrame
        The length, forecast rate and later rate of the stretches in each ``rate_class``. A random split has none.
    checks : dict of pandas.DataFrame
        The checks from the literature, as docs/checks.md describes them: ``waits``, ``thresholds`` and ``errors``, and
        ``dates_and_counts`` if both ``nhpp`` and ``nhpp_counts`` were tested. The baselines have none.
    summary : dict
        The content of ``summary.json``.
    input_paths : list of pathlib.Path
        The input files, which writing never replaces.
    settings : Settings
        The options of the backtest.
    findings : pandas.DataFrame or None
        The input rows that were left out, repaired or guessed.
    weather : pandas.DataFrame or None
        Each forecast total as it would have been with the weather that came, if ``weather`` was given.

    Examples
    --------
    >>> import spatialpipes as sp
    >>> town = sp.synthetic_town(600)
    >>> backtest = sp.backtest(pipes=town.pipes, breaks=town.breaks, model="poisson", cutoffs=["2019-12-31"])
    >>> sorted(backtest.scores["model"])
    ['age', 'past', 'poisson']
    """

    scores: pd.DataFrame
    calibration: pd.DataFrame
    curves: pd.DataFrame
    forecasts: pd.DataFrame
    summary: dict[str, Any]
    classes: pd.DataFrame = field(default_factory=pd.DataFrame)
    input_paths: list[Path] = field(default_factory=list)
    settings: Settings = field(default_factory=Settings)
    findings: pd.DataFrame | None = None
    weather: pd.DataFrame | None = None

    def __repr__(self) -> str:
        return f"<Backtest: {', '.join(self.scores['model'].unique())} at {', '.join(self.scores['cutoff'].unique())}>"

    def _repr_html_(self) -> str:
        from spatialpipes.report import backtest_html

        return backtest_html(self.curves, self.summary)

    @cached_property
    def checks(self) -> dict[str, pd.DataFrame]:
        """The checks from the literature, by name."""
        if "mtf_years" not in self.forecasts:
            return {}
        tables = {
            "waits": waits_by_grade(self.forecasts, self.scores, self.settings),
            "thresholds": threshold_table(self.forecasts),
            "errors": errors_by_class(self.forecasts),
            "dates_and_counts": dates_and_counts(self.forecasts),
        }
        return {name: table for name, table in tables.items() if len(table)}

    def write(self, out: str | os.PathLike[str]) -> Path:
        """Write the backtest's tables, plots, report and summary.

        If writing fails, earlier results in the folder stay as they were.

        Parameters
        ----------
        out : str or path-like
            The folder, which is created if need be.

        Returns
        -------
        pathlib.Path
            The folder.

        Raises
        ------
        OutputError
            If the folder cannot be written, or writing would replace an input, a file of the user's or another
            job's results.

        Examples
        --------
        >>> import spatialpipes as sp
        >>> town = sp.synthetic_town(600)
        >>> backtest = sp.backtest(pipes=town.pipes, breaks=town.breaks, model="poisson", cutoffs=["2019-12-31"])
        >>> sorted(path.name for path in backtest.write("tested").glob("*.csv"))[:4]
        ['backtest.csv', 'backtest_calibration.csv', 'backtest_classes.csv', 'backtest_curves.csv']
        """
        from spatialpipes.report import write_backtest_report  # matplotlib is slow to import

        with step("Writing"), replacing(Path(out), BACKTEST, self.input_paths) as staging:
            write_backtest_tables(self, staging)
            write_backtest_report(
                staging,
                scores=self.scores,
                curves=self.curves,
                calibration=self.calibration,
                classes=self.classes,
                checks=self.checks,
                findings=self.findings,
                summary=self.summary,
                settings=self.settings,
            )
            write_json(self.summary, staging / "summary.json")
        return Path(out)


def write_backtest_tables(backtest: Backtest, folder: Path) -> None:
    """Write the CSV files that a backtest's folder and a run's folder both hold."""
    write_csv(backtest.scores, folder / SCORES)
    write_csv(backtest.calibration, folder / "backtest_calibration.csv")
    write_csv(backtest.curves, folder / "backtest_curves.csv")
    if len(backtest.classes):
        write_csv(backtest.classes, folder / "backtest_classes.csv")
    for name, table in backtest.checks.items():
        write_csv(table, folder / f"backtest_{name}.csv")
    if backtest.weather is not None:
        write_csv(backtest.weather, folder / "backtest_weather.csv")
