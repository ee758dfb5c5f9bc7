"""The hot zones of a bare log of break points, for the length of main there or else for the area."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame

from spatialpipes.errors import InputError
from spatialpipes.fields import LOG_ZONE_FIELDS
from spatialpipes.numerics import Array, Floats, Ints, tie_groups
from spatialpipes.zones.exposure import along_mains, over_area
from spatialpipes.zones.log_reading import PointLog, nearest_lines
from spatialpipes.zones.names import zone_names
from spatialpipes.zones.pipe_zones import in_crs
from spatialpipes.zones.rate_zones import find_rate_zones, zone_at

_STREET_REACH_M = 40


class LogZones(NamedTuple):
    """The zones of a log, the one with the most breaks first."""

    zones: GeoDataFrame  # it may have no rows
    zone_of_break: pd.Series  # missing for a break in no zone
    summary: dict[str, Any]


def find_log_zones(log: PointLog, band_m: float, street_lines: pd.Series | None) -> LogZones:
    """Scan the log for hot zones, and total and name each. ``street_lines`` are in metres, indexed by name."""
    if log.lines_m is not None and log.break_lines is not None:
        lengths_m = np.nan_to_num(shapely.length(log.lines_m))
        counts = np.bincount(log.break_lines, minlength=len(lengths_m)).astype(float)
        exposure = along_mains(log.lines_m, lengths_m, counts, log.break_lines, shapely.points(log.xy), band_m)
        assert exposure is not None
        size = float(lengths_m.sum())
    elif (covered := over_area(log.xy, band_m)) is not None:
        exposure, size = covered
    else:
        raise InputError(
            f"The breaks of {log.table.label} are too few, or too nearly in one place or line, to cover an area. Check "
            "--crs and the x and y columns, give a smaller --band, or give the mains with --pipes."
        )
    outlines = find_rate_zones(exposure).outlines
    zone_of = zone_at(outlines, log.xy)
    order = np.argsort(-tie_groups(np.bincount(zone_of + 1, minlength=len(outlines) + 1)[1:]), kind="stable")
    outlines, zone_of = outlines[order], np.r_[np.argsort(order), -1][zone_of]
    table = _zone_table(log, outlines, zone_of, size, _streets(log, street_lines))
    zones = GeoDataFrame(table, geometry=in_crs(outlines, log.ground, log.crs))
    summary: dict[str, Any] = {
        "against": "area" if log.lines_m is None else "length",
        "band_m": exposure.band_m,
        "zones": len(zones),
        "break_share": float((zone_of >= 0).mean()),
    }
    if log.lines_m is None:
        summary |= {"area_km2": size / 1e6, "share": float(zones["area_km2"].sum() * 1e6 / size)}
    else:
        summary |= {"length_km": size / 1000, "share": float(zones["length_m"].sum() / size)}
        summary |= {"break_rate": log.years and 1e5 * len(log.xy) / size / log.years}
        summary |= {"far_share": log.far_share, "doubtful": log.doubts_mains}
    numbers = pd.Series(zone_of + 1, log.table.frame.index, dtype="Int32")
    return LogZones(zones, numbers.where(numbers > 0), summary)


def _zone_table(log: PointLog, outlines: Array, zone_of: Ints, size: float, streets: pd.Series | None) -> pd.DataFrame:
    """Return the fields that the log can fill. ``size`` is the metres of all mains, or else the square metres."""
    table = pd.DataFrame(
        {
            "zone": np.arange(1, len(outlines) + 1),
            "name": zone_names(pd.Series(zone_of, log.table.frame.index), streets, 1, len(outlines)),
            "n_breaks": np.bincount(zone_of + 1, minlength=len(outlines) + 1)[1:],
            "area_km2": shapely.area(outlines) / 1e6,
        }
    )
    if log.lines_m is None:
        sizes = 1e6 * table["area_km2"]
    else:
        sizes = table["length_m"] = _metres_within(outlines, log.lines_m)
    table["times_town"] = table["n_breaks"] / sizes / (len(log.xy) / size)
    if log.years is not None:
        table["per_year"] = table["n_breaks"] / log.years
        if log.lines_m is not None:
            table["past_rate"] = 1e5 * table["per_year"] / sizes
    return table[[name for name in LOG_ZONE_FIELDS if name in table]]


def _metres_within(outlines: Array, lines_m: Array) -> Floats:
    zones, lines = shapely.STRtree(lines_m).query(outlines, "intersects")
    parts = lines_m[lines]
    shapely.prepare(outlines)
    crossing = ~shapely.covers(outlines[zones], parts)
    parts[crossing] = shapely.intersection(parts[crossing], outlines[zones[crossing]])
    return np.bincount(zones, shapely.length(parts), len(outlines)).astype(float)


def _streets(log: PointLog, street_lines: pd.Series | None) -> pd.Series | None:
    """Return each break's street: the nearest named line, or else what the log says."""
    if street_lines is None:
        return log.streets
    nearest, _ = nearest_lines(log.xy, street_lines.to_numpy(), _STREET_REACH_M)
    names = pd.Series(np.append(street_lines.index.to_numpy(object), [None])[nearest], log.table.frame.index, "str")
    return names if log.streets is None else names.fillna(log.streets)
