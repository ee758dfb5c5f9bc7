"""Holds the outcome of a run, and writes its results folder."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from spatialpipes.common import REPORT, step, write_json
from spatialpipes.exploring import break_rates, correlations, empirical_hazard
from spatialpipes.fields import pipe_field
from spatialpipes.formats import check_destination, replacing, write_csv
from spatialpipes.hotspots import Moran
from spatialpipes.isolation import wants_shutoffs
from spatialpipes.maps import GEOPACKAGE, QGIS_PROJECT, write_maps
from spatialpipes.models import Model
from spatialpipes.network import Network
from spatialpipes.renewal import RULES_FILE, rate_matrix, risk_matrix
from spatialpipes.results.backtest import SCORES, Backtest, write_backtest_tables
from spatialpipes.results.checks import run_checks, write_checks
from spatialpipes.results.exporting import write_format
from spatialpipes.results.network_views import charted_break_rates, pipe_layers, recent_breaks
from spatialpipes.results.shutoffs import (
    SHUTOFF_FILES,
    Shutoffs,
    shutoff_layers,
    shutoff_report_tables,
    write_shutoff_tables,
)
from spatialpipes.results.stored_project import PROJECT_FILE, protected_inputs, store_project
from spatialpipes.results.tables import without_geometry
from spatialpipes.settings import Settings
from spatialpipes.wording import Units

_RATE_MATRIX = "rate_matrix.csv"
BREAK_DATES = "break_dates.csv"  # in place of the layer of breaks, where there is no geometry
_FILES = (
    GEOPACKAGE, QGIS_PROJECT, "pipes.csv", "findings.csv", "coefficients.csv", "summary.json", "model.json",
    PROJECT_FILE, "cohorts.csv", "break_rates.csv", "correlations.csv", "hazard.csv", SCORES, "risk_matrix.csv",
    RULES_FILE, REPORT, "stretches.csv", _RATE_MATRIX, "weather.csv", BREAK_DATES,
)  # fmt: skip


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result:
    """The forecast, scores and hotspots that :func:`run` returns.

    docs/results.md describes the columns of each table.

    Attributes
    ----------
    pipes : pandas.DataFrame
        One row for each pipe in service. It is a GeoDataFrame, in the input's coordinate system, if the pipes had
        geometry.
    stretches : pandas.DataFrame
        One row for each stretch of like pipe along a street, the worst first. It is a GeoDataFrame if ``pipes`` is.
    breaks : pandas.DataFrame
        The breaks that were counted.
    summary : dict
        The content of ``summary.json``.
    network : Network
        The pipes and breaks as they were read, with the overlays' columns as covariates.
    model : Model
        The model that made the forecast.
    settings : Settings
        Every option, as it was resolved.
    cohorts : pandas.DataFrame
        Expected breaks with 90% prediction intervals, for the network, each material and its decades.
    zones : geopandas.GeoDataFrame or None
        The outlines of the hotspots, if there are any.
    backtest : Backtest or None
        The model's test on the latest years. If it is None, ``summary["backtest"]`` says why.
    consequence_rules : pandas.DataFrame or None
        The rules that gave ``conseq``, or None if a column gave it.
    project_file : pathlib.Path or None
        The project file that the options came from. Writing never replaces one that the user wrote or edited.
    moran : Moran or None
        The test for hotspots, or None if the pipes have no geometry or their values do not vary.
    weather : pandas.DataFrame or None
        The breaks of each year, with the weather's part in them. None if no ``weather`` was given or fitted.
    shutoffs : Shutoffs or None
        The segments, the faults of the GIS and the places for new valves. None without valves or a hydraulic model.
    segments : pandas.DataFrame or None
        The same as ``shutoffs.segments``, or None without valves.
    findings : pandas.DataFrame
        The input rows that were left out, repaired or guessed.
    risk_matrix : pandas.DataFrame
        Pipes, length and expected breaks for each ``grade_100m`` and class of consequence.
    rate_matrix : pandas.DataFrame
        The same for the ``rate_class`` of each pipe's stretch, with the mean ``risk_rate``.
    checks : dict of pandas.DataFrame
        The views from the literature that the records allow, by the names in docs/checks.md.

    Examples
    --------
    >>> import spatialpipes as sp
    >>> town = sp.synthetic_town(600)
    >>> result = sp.run(pipes=town.pipes, breaks=town.breaks, model="poisson", permutations=99)
    >>> result.pipes.nsmallest(3, "rank")["rank"].tolist()
    [1, 2, 3]
    >>> result.summary["model"]
    'poisson'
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
    stretches: pd.DataFrame = field(default_factory=pd.DataFrame)
    weather: pd.DataFrame | None = None
    shutoffs: Shutoffs | None = None

    def __repr__(self) -> str:
        return (
            f"<Result: {len(self.pipes):,} pipes, {self.summary['expected_breaks']:,.0f} breaks expected "
            f"within {self.summary['horizon_years']:g} years>"
        )

    def _repr_html_(self) -> str:
        from spatialpipes.report import result_html

        layers = pipe_layers(self.network, self.pipes, self.stretches, self.zones)
        return result_html(self.stretches, self.summary, layers, Units.named(self.settings.units))

    @property
    def findings(self) -> pd.DataFrame:
        """The input rows that were left out, repaired or guessed."""
        return self.network.findings if self.shutoffs is None else self.shutoffs.findings

    @property
    def segments(self) -> pd.DataFrame | None:
        """The segments between valves, if there are valves."""
        return None if self.shutoffs is None else self.shutoffs.segments

    @property
    def risk_matrix(self) -> pd.DataFrame:
        """Pipes, length and expected breaks for each ``grade_100m`` and class of consequence."""
        return risk_matrix(self.pipes)

    @property
    def rate_matrix(self) -> pd.DataFrame:
        """Pipes, length, expected breaks and mean risk for each class of break rate and of consequence."""
        stretch = self.pipes[pipe_field("stretch", self.summary)]
        return rate_matrix(self.pipes, stretch.map(self.stretches.set_index("stretch")["rate_class"]))

    @cached_property
    def checks(self) -> dict[str, pd.DataFrame]:
        """The views from the literature that the records allow, by name."""
        return run_checks(self.network, self.model, self.pipes, self.summary)

    def write(
        self, out: str | os.PathLike[str], *, formats: Sequence[str] | None = None, units: str | None = None
    ) -> Path:
        """Write the results folder: the layers, tables, model, project file, report and summary.

        If writing fails, earlier results in the folder stay as they were. docs/results.md lists the files.

        Parameters
        ----------
        out : str or path-like
            The folder, which is created if need be.
        formats : sequence of str, optional
            Further formats for the layers, as for :func:`export`. The default is the run's own ``formats``.
        units : {"metric", "us"}, optional
            The units of the report. The tables stay metric. The default is the run's own ``units``.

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
        >>> result = sp.run(pipes=town.pipes, breaks=town.breaks, model="poisson", permutations=99)
        >>> folder = result.write("out", formats=["shp"])
        >>> (folder / "report.html").is_file(), (folder / "shapefile" / "pipes.shp").is_file()
        (True, True)
        """
        folder = Path(out)
        settings = self.settings.updated({"formats": formats, "units": units})
        with step("Writing"), replacing(folder, "run", protected_inputs(settings, self.project_file)) as staging:
            _write_layers(self, settings.formats, staging)
            _write_tables(self, staging)
            self.model.save(staging / "model.json")
            store_project(settings, staging, folder)
            write_run_report(self, settings, staging / REPORT)
            write_json(self.summary, staging / "summary.json")
        return folder


def check_run_destination(settings: Settings, project: Path | None) -> None:
    """Refuse, before any work is done, an ``out`` folder that the run could not safely write."""
    if settings.out is not None:
        check_destination(
            settings.out,
            "run",
            [*_FILES, *SHUTOFF_FILES * wants_shutoffs(settings)],
            protected_inputs(settings, project),
        )


def write_run_report(result: Result, settings: Settings, path: Path) -> None:
    """Gather the tables that the report shows, and write it."""
    from spatialpipes.report import (  # matplotlib is slow to import
        RunTables,
        model_content,
        run_check_content,
        write_run_page,
    )

    network, backtest = result.network, result.backtest
    tables = RunTables(
        summary=result.summary,
        pipes=result.pipes,
        stretches=result.stretches,
        attributes=(network.covariates, network.provenance.pipe_columns),
        layers=pipe_layers(network, result.pipes, result.stretches, result.zones),
        cohorts=result.cohorts,
        rate_matrix=result.rate_matrix,
        findings=result.findings,
        break_rates=charted_break_rates(network),
        recent_breaks=recent_breaks(network, result.summary),
        backtest_curves=None if backtest is None else backtest.curves,
        backtest_calibration=None if backtest is None else backtest.calibration,
        backtest_classes=None if backtest is None else backtest.classes,
        moran_scatter=None if result.moran is None else result.moran.scatter,
        weather=result.weather,
        shutoffs=None if result.shutoffs is None else shutoff_report_tables(result.shutoffs),
        model=model_content(result.model, result.summary["fit"]),
        checks=run_check_content(
            result.checks | ({} if backtest is None else backtest.checks),
            result.model,
            result.summary,
            Units.named(settings.units),
        ),
    )
    write_run_page(tables, settings, path)


def _write_layers(result: Result, formats: Sequence[str], folder: Path) -> None:
    layers = {"pipes": result.pipes, "stretches": result.stretches, "breaks": result.breaks, "zones": result.zones}
    layers |= shutoff_layers(result.shutoffs)
    if result.network.geometry is not None:
        write_maps(folder, {"stretches": result.stretches} | layers, result.summary)
    for format in formats:
        write_format(format, folder, layers, result.summary)


def _write_tables(result: Result, folder: Path) -> None:
    write_csv(without_geometry(result.pipes), folder / "pipes.csv")
    write_csv(without_geometry(result.stretches), folder / "stretches.csv")
    write_csv(result.findings, folder / "findings.csv")
    if result.network.geometry is None and len(result.breaks):
        write_csv(result.breaks[["pipe_id", "date"]], folder / BREAK_DATES)
    write_csv(result.model.coefficients, folder / "coefficients.csv")
    write_csv(result.cohorts, folder / "cohorts.csv")
    write_csv(result.risk_matrix, folder / "risk_matrix.csv")
    write_csv(result.rate_matrix, folder / _RATE_MATRIX)
    if result.consequence_rules is not None:
        write_csv(result.consequence_rules, folder / RULES_FILE)
    if result.weather is not None:
        write_csv(result.weather, folder / "weather.csv")
    if result.shutoffs is not None:
        write_shutoff_tables(result.shutoffs, folder)
    _write_exploration(result.network, folder)
    write_checks(result.checks, folder)
    if result.backtest is not None:
        write_backtest_tables(result.backtest, folder)


def _write_exploration(network: Network, folder: Path) -> None:
    if network.break_counts().any():
        write_csv(break_rates(network), folder / "break_rates.csv")
        write_csv(correlations(network).reset_index(allow_duplicates=True), folder / "correlations.csv")
    if len(network.breaks):
        write_csv(empirical_hazard(network), folder / "hazard.csv")
