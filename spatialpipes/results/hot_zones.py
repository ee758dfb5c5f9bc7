"""Holds the hot zones of a log of break points, and writes their folder."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame, GeoSeries

from spatialpipes.common import REPORT, card, counted, step, write_json
from spatialpipes.formats import check_destination, replacing, write_csv
from spatialpipes.maps import GEOPACKAGE, QGIS_PROJECT, write_maps, zones_basis
from spatialpipes.results.exporting import write_format
from spatialpipes.results.summary import summary_header
from spatialpipes.results.tables import without_geometry
from spatialpipes.results.user_columns import with_user_columns
from spatialpipes.settings import Settings
from spatialpipes.settings import path as parse_path
from spatialpipes.zones import PointLog

_KIND = "hotspots"
_FILES = [GEOPACKAGE, QGIS_PROJECT, REPORT, "zones.csv", "findings.csv", "summary.json"]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class HotZones:
    """The hot zones of a log of break points, which :func:`hot_zones` returns.

    Attributes
    ----------
    zones : geopandas.GeoDataFrame
        One row for each zone, the one with the most breaks first. It has no rows if there is no zone.
    breaks : geopandas.GeoDataFrame
        The breaks that count, in the log's order: ``zone``, ``zone_class`` and the log's own columns.
    findings : pandas.DataFrame
        The input rows that were left out or repaired.
    summary : dict
        The content of ``summary.json``. ``summary["hot_zones"]["against"]`` is ``length`` or ``area``.
    settings : Settings
        The options that were given.
    mains : geopandas.GeoSeries or None
        The lines whose length was counted, if pipes were given.

    Examples
    --------
    >>> import spatialpipes as sp
    >>> town = sp.synthetic_town(1200, seed=3)
    >>> found = sp.hot_zones(town.breaks, town.pipes)
    >>> int(found.zones["n_breaks"].sum()) == int((found.breaks["zone_class"] == "hot").sum())
    True
    """

    zones: GeoDataFrame
    breaks: GeoDataFrame
    findings: pd.DataFrame
    summary: dict[str, Any]
    settings: Settings
    mains: GeoSeries | None = None

    def __repr__(self) -> str:
        return f"<HotZones: {counted(len(self.zones), 'zone')} among {counted(len(self.breaks), 'break')}>"

    def _repr_html_(self) -> str:
        facts = {"Breaks": f"{len(self.breaks):,}", "Zones": f"{len(self.zones):,}, of {zones_basis(self.summary)}"}
        return card("Hot zones", facts, {"Zones": without_geometry(self.zones)}, self.summary["warnings"])

    def write(self, out: str | os.PathLike[str], formats: Sequence[str] | None = None) -> Path:
        """Write the styled layers, a QGIS project, the table of zones, the findings, the report and the summary.

        If writing fails, earlier results in the folder stay as they were.

        Parameters
        ----------
        out : str or path-like
            The folder, which is created if need be.
        formats : sequence of str, optional
            Further formats, as for :func:`export`. The default is those of ``settings``.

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
        >>> folder = sp.hot_zones(town.breaks, town.pipes).write("zones")
        >>> sorted(path.name for path in folder.glob("*.csv"))
        ['findings.csv', 'zones.csv']
        """
        from spatialpipes.report import write_zones_report  # matplotlib is slow to import

        folder = parse_path(Path(out))
        formats = self.settings.updated({"formats": formats}).formats
        layers = {"hotspots": self.breaks, "zones": self.zones if len(self.zones) else None}
        with step("Writing"), replacing(folder, _KIND, self.settings.input_paths()) as staging:
            write_maps(staging, layers, self.summary)
            write_csv(without_geometry(self.zones), staging / "zones.csv")
            write_csv(self.findings, staging / "findings.csv")
            for format in formats:
                write_format(format, staging, layers, self.summary)
            write_zones_report(
                staging / REPORT,
                zones=self.zones,
                breaks=self.breaks,
                mains=self.mains,
                findings=self.findings,
                summary=self.summary,
                settings=self.settings,
            )
            write_json(self.summary, staging / "summary.json")
        return folder


def check_zones_destination(folder: Path, settings: Settings) -> None:
    """Refuse, before any work is done, a folder in which hot zones could not safely be written."""
    check_destination(folder, _KIND, _FILES, settings.input_paths())


def zoned_breaks(zones: pd.Series, columns: pd.DataFrame, points: GeoSeries) -> tuple[GeoDataFrame, dict[str, str]]:
    """Return the layer of breaks, and the user's columns that had to be renamed (old name to new)."""
    fields = pd.DataFrame({"zone": zones, "zone_class": np.where(zones.notna(), "hot", "ns")})
    # Many logs have a pressure zone called ZONE, which keeps its name.
    taken = {name.casefold() for name in columns}
    table, renamed = with_user_columns(fields.rename(columns=lambda n: f"sp_{n}" if n in taken else n), columns)
    return GeoDataFrame(table, geometry=points.set_axis(table.index).rename("geometry")), renamed


def log_summary(log: PointLog) -> dict[str, Any]:
    """Describe what was read and used of a log."""
    return summary_header(_KIND) | {
        "features": len(log.xy),
        "breaks_read": log.rows_read,
        "breaks_used": len(log.xy),
        "breaks_left_out": log.left_out,
        "records_from": log.period and log.period[0].isoformat(),
        "as_of": log.period and log.period[1].isoformat(),
        "understood": log.understood,
    }
