"""Holds the shut-offs of a network, and writes their tables, layers and folder."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
from geopandas import GeoDataFrame

from spatialpipes.common import REPORT, card, counted, step, write_json
from spatialpipes.formats import check_destination, replacing, write_csv
from spatialpipes.maps import GEOPACKAGE, QGIS_PROJECT, write_maps
from spatialpipes.results.exporting import SHUTOFF_TABLES, fault_layers, write_format
from spatialpipes.results.stored_project import PROJECT_FILE, protected_inputs, store_project
from spatialpipes.results.tables import without_geometry
from spatialpipes.settings import Settings
from spatialpipes.settings import path as parse_path

_KIND = "shutoffs"
_POINTS = ("valves", "customers", "sources", "critical")
_CSV_NAMES = SHUTOFF_TABLES | {name: name for name in ("segment_valves", "model_links")}
_FILES = [GEOPACKAGE, QGIS_PROJECT, REPORT, PROJECT_FILE, "pipes.csv", "findings.csv", "summary.json"]
SHUTOFF_FILES = [f"{name}.csv" for name in _CSV_NAMES.values()]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Shutoffs:
    """Which valves to close for a break and who loses water, as :func:`shutoffs` returns it.

    docs/shutoffs.md describes the columns. A table is a GeoDataFrame, in the pipes' coordinate system, if it has
    shapes, and it is None if its input was not given.

    Attributes
    ----------
    pipes : pandas.DataFrame
        One row for each pipe in service that passes ``pipes_where``, with the shut-off of its longest part.
    segments : pandas.DataFrame or None
        One row for each segment: the pipe between the valves that must be closed.
    segment_valves : pandas.DataFrame or None
        One row for each segment and each valve that closes it.
    valves, customers, sources, critical : pandas.DataFrame or None
        The rows of each input that count, with the pipe and the segment that each was put on.
    faults : pandas.DataFrame or None
        The faults of the GIS, in the order in which to work through them.
    new_valves : pandas.DataFrame or None
        The places where one more valve would save the most interruptions, the best first.
    model_links : pandas.DataFrame or None
        The pipes of the hydraulic model, and how each was matched to the inventory.
    findings : pandas.DataFrame
        The input rows that were left out, repaired or guessed.
    summary : dict
        The content of ``summary.json``. Read ``summary["shutoffs"]["doubts"]`` before any figure.
    settings : Settings
        The options, with the layers and columns that were found.
    project_file : pathlib.Path or None
        The project file that the options came from.

    Examples
    --------
    >>> import spatialpipes as sp
    >>> town = sp.synthetic_town(600)
    >>> found = sp.shutoffs(pipes=town.pipes, valves=town.valves, customers=town.customers, sources=town.sources)
    >>> bool((found.segments["cust_out"] >= found.segments["cust_in"]).all())
    True
    """

    pipes: pd.DataFrame
    findings: pd.DataFrame
    summary: dict[str, Any]
    settings: Settings
    segments: pd.DataFrame | None = None
    segment_valves: pd.DataFrame | None = None
    valves: pd.DataFrame | None = None
    customers: pd.DataFrame | None = None
    sources: pd.DataFrame | None = None
    critical: pd.DataFrame | None = None
    faults: pd.DataFrame | None = None
    new_valves: pd.DataFrame | None = None
    model_links: pd.DataFrame | None = None
    project_file: Path | None = None

    def __repr__(self) -> str:
        segments = "" if self.segments is None else f" in {counted(len(self.segments), 'segment')}"
        doubts = ", in doubt" * bool(self.summary["shutoffs"]["doubts"])
        return f"<Shutoffs: {counted(len(self.pipes), 'pipe')}{segments}{doubts}>"

    def _repr_html_(self) -> str:
        worst = {"The largest shut-offs": pd.DataFrame(self.summary["shutoffs"]["worst"])}
        return card("Shut-offs", {"Pipes": f"{len(self.pipes):,}"}, worst, self.summary["warnings"])

    def write(
        self, out: str | os.PathLike[str], *, formats: Sequence[str] | None = None, units: str | None = None
    ) -> Path:
        """Write the styled layers, a QGIS project, the tables, the project file, the report and the summary.

        If writing fails, earlier results in the folder stay as they were.

        Parameters
        ----------
        out : str or path-like
            The folder, which is created if need be.
        formats : sequence of str, optional
            Further formats for the layers, as for :func:`export`. The default is those of ``settings``.
        units : {"metric", "us"}, optional
            The units of the report. The tables stay metric. The default is that of ``settings``.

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
        >>> folder = sp.shutoffs(pipes=town.pipes, valves=town.valves).write("shutoffs")
        >>> (folder / "segments.csv").is_file()
        True
        """
        from spatialpipes.report import write_shutoff_report  # matplotlib is slow to import

        folder = parse_path(Path(out))
        settings = self.settings.updated({"formats": formats, "units": units})
        summary = self.summary | {"command": _KIND}
        # The segments come first, so that the project opens on them.
        layers = {"segments": self.segments, "pipes": self.pipes} | shutoff_layers(self)
        with step("Writing"), replacing(folder, _KIND, protected_inputs(settings, self.project_file)) as staging:
            if isinstance(self.pipes, GeoDataFrame):
                write_maps(staging, layers, summary)
            for format in settings.formats:
                write_format(format, staging, layers, summary)
            write_csv(without_geometry(self.pipes), staging / "pipes.csv")
            write_csv(self.findings, staging / "findings.csv")
            write_shutoff_tables(self, staging)
            store_project(settings, staging, folder, command=_KIND)
            write_shutoff_report(staging / REPORT, shutoff_report_tables(self), self.findings, summary, settings)
            write_json(summary, staging / "summary.json")
        return folder


def check_shutoffs_destination(settings: Settings, project: Path | None) -> None:
    """Refuse, before any work is done, an ``out`` folder in which shut-offs could not safely be written."""
    if settings.out is not None:
        check_destination(settings.out, _KIND, [*_FILES, *SHUTOFF_FILES], protected_inputs(settings, project))


def shutoff_layers(shutoffs: Shutoffs | None) -> dict[str, pd.DataFrame]:
    """Return the layers that have any rows. Each kind of fault gets its own, with only the fields that it fills."""
    if shutoffs is None or shutoffs.faults is None:
        return {}
    layers = {name: getattr(shutoffs, name) for name in ("segments", *_POINTS, "new_valves")}
    layers |= fault_layers(shutoffs.faults)
    return {name: layer for name, layer in layers.items() if layer is not None and len(layer)}


def shutoff_report_tables(shutoffs: Shutoffs) -> dict[str, pd.DataFrame]:
    """Return the tables that a report shows, by name."""
    tables = {name: getattr(shutoffs, name) for name in ("pipes", "segments", "faults", "new_valves")}
    return {name: table for name, table in tables.items() if table is not None}


def write_shutoff_tables(shutoffs: Shutoffs, folder: Path) -> None:
    """Write each table as a CSV file. The faults and the new valves get coordinates, for those who have no GIS."""
    for name, file in _CSV_NAMES.items():
        if (table := getattr(shutoffs, name)) is not None:
            if name in ("faults", "new_valves") and isinstance(table, GeoDataFrame):
                points = table.geometry.representative_point()
                table = table.assign(x=points.x, y=points.y)
            write_csv(without_geometry(table), folder / f"{file}.csv")
