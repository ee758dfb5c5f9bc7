"""The hot zones of a network: from its break rates, or around pipes that another test found hot."""

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame, GeoSeries
from pyproj import CRS

from spatialpipes.hotspots import linked_groups, outline
from spatialpipes.network import Network, years_observed
from spatialpipes.numerics import Array, Floats, Ints, Mask, ground_crs, on_ground, tie_groups
from spatialpipes.zones.exposure import along_mains
from spatialpipes.zones.names import zone_names
from spatialpipes.zones.rate_zones import find_rate_zones, zone_at

_AT_THE_MIDDLE_M = 0.01
_HOT_SHARE = 0.5 - 1e-6  # of a pipe's length


def zones_of_rates(
    network: Network, pipes: pd.DataFrame, lines_m: Array, xy: Floats, band_m: float, streets: pd.Series | None
) -> GeoDataFrame | None:
    """Return the zones in which the pipes broke far more often than the rest, for their length and years on record."""
    counts, metre_years = pipes["n_breaks"].to_numpy(dtype=float), _metre_years(network, pipes)
    exposure = along_mains(lines_m, metre_years, counts, *_placed_breaks(network, pipes, lines_m), band_m)
    if exposure is None:
        return None
    outlines, zone_of_piece = find_rate_zones(exposure)
    if not len(outlines):
        return None
    zone_of = zone_at(outlines, xy)
    hot_shares = np.bincount(exposure.owners, exposure.shares * (zone_of_piece >= 0), len(pipes))
    hot = (zone_of >= 0) & (hot_shares >= _HOT_SHARE)
    zones = _zone_table(network, pipes, outlines, zone_of, hot, streets)
    # Records can be so long that none has its centroid in a zone. The rate is then that of the metres inside it.
    for zone in np.flatnonzero(zones["all_pipes"] == 0):
        inside = zone_of_piece == zone
        breaks = (exposure.placed + exposure.spread)[inside].sum()
        per_metre_year = breaks / (exposure.shares * metre_years[exposure.owners])[inside].sum()
        times_town = per_metre_year * metre_years.sum() / counts.sum()
        zones.loc[zone, ["past_rate", "times_town"]] = 1e5 * per_metre_year, times_town
    return _numbered(zones)


def zones_of_hot_pipes(
    network: Network,
    pipes: pd.DataFrame,
    lines_m: Array,
    xy: Floats,
    hot: Mask,
    band_m: float,
    threads: int,
    streets: pd.Series | None,
) -> GeoDataFrame:
    """Return the zones of the hot pipes that are linked by steps of at most one band."""
    groups = linked_groups(xy[hot], band_m, threads)
    members = np.split(lines_m[hot][np.argsort(groups, kind="stable")], np.cumsum(np.bincount(groups))[:-1])
    outlines = np.array([outline(shapes, band_m) for shapes in members])
    # A pipe counts in one zone only, even where the outlines of long pipes cross.
    zone_of = zone_at(outlines, xy)
    zone_of[hot] = groups
    return _numbered(_zone_table(network, pipes, outlines, zone_of, hot, streets))


def in_crs(shapes_m: Array, ground: CRS, crs: CRS) -> GeoSeries:
    """Convert shapes in metres on the ground to the coordinate system of an input."""
    shapes = GeoSeries(
        shapely.transform(shapes_m, lambda xy: xy / ground.axis_info[0].unit_conversion_factor), crs=ground
    )
    return shapes if ground == crs else shapes.to_crs(crs)


def _metre_years(network: Network, pipes: pd.DataFrame) -> Floats:
    return (network.pipes["length_m"] * years_observed(network))[pipes.index].to_numpy(dtype=float)


def _placed_breaks(network: Network, pipes: pd.DataFrame, lines_m: Array) -> tuple[Ints, Array]:
    """Return the position in ``pipes`` and the point in metres of each break that has coordinates."""
    geometry = None if network.origin is None else network.origin.break_geometry
    if geometry is None or network.geometry is None or network.breaks.empty:
        return np.empty(0, dtype=np.int64), np.empty(0, dtype=object)
    breaks = network.breaks[network.breaks["pipe"].isin(pipes.index)]
    positions = pipes.index.get_indexer(breaks["pipe"])
    points = on_ground(geometry.reindex(breaks.index), ground_crs(network.geometry, "The pipes"), "The breaks")
    # A break without coordinates is drawn at the middle of its pipe, by the reader and by many a GIS.
    middles = shapely.line_interpolate_point(lines_m[positions], 0.5, normalized=True)
    placed = shapely.distance(points, middles) > _AT_THE_MIDDLE_M
    return positions[placed], points[placed]


def _zone_table(
    network: Network, pipes: pd.DataFrame, outlines: Array, zone_of: Ints, hot: Mask, streets: pd.Series | None
) -> GeoDataFrame:
    """Return the outline, the totals, the name and the rate of each zone. ``zone_of`` is -1 for a pipe in none."""
    assert network.geometry is not None
    amounts = pd.DataFrame(pipes[["length_m", "n_breaks", "exp_breaks"]]).assign(n_pipes=1)
    amounts, numbers = amounts[["n_pipes", "length_m", "n_breaks", "exp_breaks"]], range(len(outlines))
    of_hot = amounts[hot].groupby(zone_of[hot]).sum().reindex(numbers, fill_value=0)
    of_all = amounts.groupby(zone_of).sum().reindex(numbers, fill_value=0)
    metre_years = pd.Series(_metre_years(network, pipes))
    rates = of_all["n_breaks"] / metre_years.groupby(zone_of).sum().reindex(numbers).replace(0, np.nan)
    table = of_hot.join(of_all.set_axis(["all_pipes", "all_len_m", "all_breaks", "all_exp"], axis=1)).assign(
        name=zone_names(pd.Series(zone_of, pipes.index), streets, pipes["n_breaks"], len(outlines)),
        past_rate=1e5 * rates,
        times_town=rates * metre_years.sum() / (pipes["n_breaks"].sum() or np.nan),
    )
    ground = ground_crs(network.geometry, "The pipes")
    return GeoDataFrame(table, geometry=in_crs(outlines, ground, network.geometry.crs))


def _numbered(zones: GeoDataFrame) -> GeoDataFrame:
    """Put first the zone whose hot pipes expect most breaks, and number the zones from 1."""
    zones = zones.sort_values("exp_breaks", key=tie_groups, ascending=False, kind="stable", ignore_index=True)
    zones.insert(0, "zone", np.arange(1, len(zones) + 1))
    return zones
