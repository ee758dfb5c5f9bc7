"""The outcome of a run, and its results folder."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from spatialpipes.common import REPORT, step, write_json
from spatialpipes.exploring import break_rates, correlations, empirical_hazard
from spatialpipes.formats import check_destination, replacing, write_csv
from spatialpipes.hotspots import Moran
from spatialpipes.maps import GEOPACKAGE, QGIS_PROJECT, write_maps
from spatialpipes.models import Model
from spatialpipes.network import Network
from spatialpipes.renewal import RULES_FILE, risk_matrix
from spatialpipes.results.backtest import SCORES, Backtest, write_backtest_tables
from spatialpipes.results.exporting import write_format
from spatialpipes.results.stored_project import PROJECT_FILE, protected_inputs, store_project
from spatialpipes.results.tables import without_geometry
from spatialpipes.settings import Settings

_FILES = (
    GEOPACKAGE, QGIS_PROJECT, "pipes.csv", "findings.csv", "coefficients.csv", "summary.json", "model.json",
    PROJECT_FILE, "cohorts.csv", "break_rates.csv", "correlations.csv", "hazard.csv", SCORES, "risk_matrix.csv",
    RULES_FILE, REPORT,
)  # fmt: skip


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result:
    """What :func:`run` found.

    Attributes:
        pipes: One row for each pipe in service; a GeoDataFrame in the input's system if it had geometry.
        breaks: The breaks that were counted.
        summary: The content of ``summary.json``.
        settings: Every option as resolved.
        cohorts: Expected breaks with 90% prediction intervals for the network, each material and its decades.
        zones: The outlines of the hotspots, or None.
        backtest: The model's test on the latest years, or None; ``summary["backtest"]`` then says why.
        consequence_rules: The rules that gave ``conseq``, or None where a column did.
    """

    pipes: pd.DataFrame
    breaks: pd.DataFrame
    summary: dict[str, Any]
    network: Network
    model: Model
    settings: Settings
    cohorts: pd.DataFrame
    zones: pd.DataFrame | None
    backtest: Backtest | None
    consequence_rules: pd.DataFrame | None
    project_file: Path | None = None
    moran: Moran | None = None

    def __repr__(self) -> str:
        return (
            f"<Result: {len(self.pipes):,} pipes, {self.summary['expected_breaks']:,.0f} breaks expected "
            f"within {self.summary['horizon_years']:g} years>"
        )

    def _repr_html_(self) -> str:
        from spatialpipes.report import result_html

        return result_html(self)

    @property
    def findings(self) -> pd.DataFrame:
        """The input rows that were left out, repaired or guessed."""
        return self.network.findings

    @property
    def risk_matrix(self) -> pd.DataFrame:
        """Pipes, length and expected breaks for each ``grade_100m`` and class of consequence."""
        return risk_matrix(self.pipes)

    def write(
        self, out: str | os.PathLike[str], *, formats: Sequence[str] | None = None, units: str | None = None
    ) -> Path:
        """Write the results folder. If that fails, earlier results in it stay as they were."""
        from spatialpipes.report import write_run_report  # matplotlib is slow to import

        folder, settings = Path(out), self.settings.updated({"formats": formats, "units": units})
        with step("Writing"), replacing(folder, "run", protected_inputs(settings, self.project_file)) as staging:
            layers = {"pipes": self.pipes, "breaks": self.breaks, "zones": self.zones}
            layers = {name: frame for name, frame in layers.items() if frame is not None}
            if self.network.geometry is not None:
                write_maps(staging, layers, self.summary)
            for format in settings.formats:
                write_format(format, staging, layers, self.summary)
            write_csv(without_geometry(self.pipes), staging / "pipes.csv")
            write_csv(self.findings, staging / "findings.csv")
            write_csv(self.model.coefficients, staging / "coefficients.csv")
            write_csv(self.cohorts, staging / "cohorts.csv")
            write_csv(self.risk_matrix, staging / "risk_matrix.csv")
            if self.consequence_rules is not None:
                write_csv(self.consequence_rules, staging / RULES_FILE)
            _write_exploration(self.network, staging)
            if self.backtest is not None:
                write_backtest_tables(self.backtest, staging)
            self.model.save(staging / "model.json")
            store_project(settings, staging, folder)
            write_run_report(self, settings, staging / REPORT)
            write_json(self.summary, staging / "summary.json")
        return folder


def check_run_destination(settings: Settings, project: Path | None) -> None:
    if settings.out is not None:
        check_destination(settings.out, "run", _FILES, protected_inputs(settings, project))


def _write_exploration(network: Network, folder: Path) -> None:
    if network.break_counts().any():
        write_csv(break_rates(network), folder / "break_rates.csv")
        write_csv(correlations(network).reset_index(allow_duplicates=True), folder / "correlations.csv")
    if len(network.breaks):
        write_csv(empirical_hazard(network), folder / "hazard.csv")
