"""Leaves out the rows of a log whose coordinates are not where a main broke."""

import numpy as np
import pandas as pd
from pyproj import CRS

from spatialpipes.common import counted, warn
from spatialpipes.errors import InputError
from spatialpipes.inputs import LEFT_OUT, Findings, Table, at_default_points, with_crs
from spatialpipes.numerics import Floats, centroids, ground_crs, on_ground

_WILD_SPREADS = 10  # of the box that holds the middle half of the points
_LEAST_WILD_M = 30_000


def without_false_points(table: Table, dates: pd.DataFrame | None, findings: Findings) -> Table:
    """Drop the rows with no location, those at a geocoder's default, and those that repeat a place and day."""
    points = _points(table)
    located = np.isfinite(points).all(axis=1) & (points != 0).any(axis=1)
    findings.add(points.index[~located], "has no usable location", LEFT_OUT)
    if not located.any():
        raise InputError(f"No break of {table.label} has a usable location. Check --column x and --column y.")
    points = points[located]
    stacked = at_default_points(points)
    stacks = points[stacked].value_counts()
    findings.add(points.index[stacked], "shares its coordinates with too many others", LEFT_OUT)
    if len(stacks):
        x, y = stacks.index[0]
        warn(
            f"{table.label}: left out {counted(stacked.sum(), 'break')} at {counted(len(stacks), 'point')}, such as "
            f"({x:.8g}, {y:.8g}). So many in one place look like the default for an address that was not found."
        )
    points = points[~stacked]
    if dates is not None:
        # Two breaks that are known only by their month or year may well be two breaks.
        days = dates.loc[points.index]
        repeated = points.assign(day=days["date"]).duplicated() & (days["first"] == days["last"])
        findings.add(points.index[repeated], "repeats a place and day", LEFT_OUT)
        points = points[~repeated]
    return table.rows_among(points.index)


def locate_alone(table: Table, crs: str | None, findings: Findings) -> tuple[Floats, CRS, CRS]:
    """Return the breaks' x and y in metres, the log's coordinate system, and the system in which they were measured.

    Points far beyond all the others, as with swapped or mistyped coordinates, are NaN, and decide neither system.
    """
    central = with_crs(table.rows(~_outlying(_points(table), 0)), crs)
    assert table.geometry is not None and central.geometry is not None
    system, ground = central.geometry.crs, ground_crs(central.geometry, table.label)
    points = pd.DataFrame(centroids(on_ground(table.geometry.set_crs(system), ground, table.label)), table.frame.index)
    wild = _outlying(points, _LEAST_WILD_M)
    findings.add(points.index[wild], "lies far from all the other breaks", LEFT_OUT)
    if wild.any():
        warn(
            f"{table.label}: left out {counted(wild.sum(), 'break')} far from all the others; findings.csv lists them. "
            "If they are in another town, give that town's breaks by themselves."
        )
    return points.mask(wild, axis=0).to_numpy(), system, ground


def _outlying(points: pd.DataFrame, least: float) -> pd.Series:
    """Mark the points that are missing, or further from the middle than ``least`` and than many times the spread."""
    spread = np.hypot(*(points.quantile(0.75, interpolation="higher") - points.quantile(0.25, interpolation="lower")))
    offsets = points - points.quantile(0.5, interpolation="lower")
    return ~((offsets**2).sum(axis=1, skipna=False) <= max(_WILD_SPREADS * spread, least) ** 2)


def _points(table: Table) -> pd.DataFrame:
    assert table.geometry is not None
    return pd.DataFrame(centroids(table.geometry.to_numpy()), table.frame.index, ["x", "y"])
