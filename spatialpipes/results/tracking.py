"""Holds how a stored forecast has fared, and writes its folder."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from spatialpipes.common import REPORT, step, write_json
from spatialpipes.formats import check_destination, replacing, write_csv
from spatialpipes.inputs import LEFT_OUT
from spatialpipes.network import LaterBreaks
from spatialpipes.results.summary import summary_header
from spatialpipes.settings import Settings
from spatialpipes.validation import verdict

TRACK = "track"
# The file of each attribute of Tracking that is written as a table.
_TABLE_FILES = {
    "scores": "track.csv",
    "findings": "findings.csv",
    **{
        name: f"track_{name}.csv"
        for name in ("timeline", "calibration", "curves", "classes", "pipes", "stretches", "projects")
    },
}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Tracking:
    """The comparison of a stored forecast with the breaks since, as :func:`track` returns it.

    docs/tracking.md describes the columns of the tables.

    Attributes
    ----------
    scores : pandas.DataFrame
        A row for the forecast and for each baseline: the content of ``track.csv``.
    calibration, curves, classes : pandas.DataFrame
        As those of a :class:`Backtest`.
    timeline : pandas.DataFrame
        The running totals of the breaks forecast, with their 90% range, and of those observed.
    pipes : pandas.DataFrame
        Each stored pipe's forecast for the time that it was followed, its breaks, and what became of it.
    stretches : pandas.DataFrame
        The same for each stretch, the worst first.
    projects : pandas.DataFrame or None
        The same for each project, with whether it seems built. It is None if the run's folder holds no plan.
    findings : pandas.DataFrame
        The rows of the log that were left out or linked by a guess, and the pipes that have a new id.
    summary : dict
        The content of ``summary.json``.
    settings : Settings
        The options by which the log and the inventory were read.

    Examples
    --------
    >>> import spatialpipes as sp
    >>> town = sp.synthetic_town(600)
    >>> result = sp.run(pipes=town.pipes, breaks=town.breaks, as_of=2019, model="poisson", permutations=99)
    >>> sp.track(result, breaks=town.breaks, as_of=2022)
    <Tracking: poisson from 2019-12-31 to 2022-12-31>
    """

    scores: pd.DataFrame
    calibration: pd.DataFrame
    curves: pd.DataFrame
    classes: pd.DataFrame
    timeline: pd.DataFrame
    pipes: pd.DataFrame
    stretches: pd.DataFrame
    projects: pd.DataFrame | None
    findings: pd.DataFrame
    summary: dict[str, Any]
    settings: Settings

    def __repr__(self) -> str:
        return f"<Tracking: {self.summary['model']} from {self.summary['cutoff']} to {self.summary['as_of']}>"

    def _repr_html_(self) -> str:
        from spatialpipes.report import tracking_html

        return tracking_html(self.timeline, self.scores, self.summary)

    def write(self, out: str | os.PathLike[str]) -> Path:
        """Write the tables, plots, report and summary to a folder of their own.

        Parameters
        ----------
        out : str or path-like
            The folder, which is created if need be. It may lie within the run's, but not be it.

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
        >>> result = sp.run(pipes=town.pipes, breaks=town.breaks, as_of=2019, model="poisson", permutations=99)
        >>> (sp.track(result, breaks=town.breaks).write("tracked") / "track.csv").is_file()
        True
        """
        from spatialpipes.report import write_tracking_report  # matplotlib is slow to import

        tables = {name: table for name in _TABLE_FILES if (table := getattr(self, name)) is not None}
        with step("Writing"), replacing(Path(out), TRACK, self.settings.input_paths()) as staging:
            for name, table in tables.items():
                write_csv(table, staging / _TABLE_FILES[name])
            write_tracking_report(staging, tables, self.summary, self.settings)
            write_json(self.summary, staging / "summary.json")
        return Path(out)


def check_tracking_destination(folder: Path, inputs: Iterable[Path]) -> None:
    """Refuse, before any work is done, a folder that tracking could not safely write."""
    check_destination(folder, TRACK, [*_TABLE_FILES.values(), REPORT, "summary.json"], inputs)


def tracking_summary(
    run_summary: Mapping[str, Any],
    scores: pd.DataFrame,
    pipes: pd.DataFrame,
    projects: pd.DataFrame | None,
    later: LaterBreaks,
    settings: Settings,
) -> dict[str, Any]:
    """Return the content of the track job's ``summary.json``, but for its warnings."""
    outcome = verdict(scores, run_summary["model"])
    left_out, length_km = later.findings.counts(LEFT_OUT), pipes["length_m"] / 1000
    is_retired = pipes["retired"] <= pd.Timestamp(later.last_day)
    return summary_header(TRACK) | {
        "model": run_summary["model"],
        "horizon_years": run_summary["horizon_years"],
        "expected_breaks": run_summary["expected_breaks"],
        "as_of": later.last_day.isoformat(),
        "log_ends": later.log_ends.isoformat(),
        **{name: value for name, value in outcome.items() if name != "sentence"},
        "pipes": len(pipes),
        "length_km": float(length_km.sum()),
        "has_stretches": "stretches" in run_summary,
        "class_limits": list(settings.rate_limits),
        "breaks_read": len(later.breaks) + sum(left_out.values()),
        "breaks_used": len(later.breaks),
        "breaks_not_counted": later.not_counted,
        "breaks_left_out": left_out,
        "breaks_linked_by": later.breaks["linked_by"].value_counts().to_dict(),
        "columns": later.columns,
        "pipes_matched": None if settings.pipes is None else pipes["matched"].value_counts().to_dict(),
        "pipes_retired": int(is_retired.sum()),
        "retired_km": float(length_km[is_retired].sum()),
        "projects": None if projects is None else projects["status"].value_counts().to_dict(),
    }
