"""Builds a synthetic town whose true effects are known."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame

from spatialpipes.errors import InputError
from spatialpipes.numerics import Array, Floats
from spatialpipes.synthetic import landscape, supply
from spatialpipes.synthetic.failures import TRUE_EFFECTS, simulate_breaks
from spatialpipes.synthetic.files import CRS, ORIGIN, write_town_files
from spatialpipes.synthetic.flaws import with_inventory_flaws, with_log_flaws
from spatialpipes.synthetic.mains import PIPES_PER_STREET, lay_mains
from spatialpipes.synthetic.streets import lay_streets
from spatialpipes.units import DAYS_PER_YEAR, decimal_years

_RECORDS = ("2000-01-01", "2025-01-01")
_UNRECORDED_YEARS = 20  # pipes were breaking before anyone kept a log
_TRAFFIC = {"arterial": 14_000, "collector": 4_000, "local": 400}


@dataclass(frozen=True, eq=False, repr=False)
class Town:
    """The data of a made-up water utility. :func:`synthetic_town` makes one.

    Attributes
    ----------
    pipes : GeoDataFrame
        The inventory, with retired pipes: ``FACILITYID``, ``MATERIAL``, ``DIAMETER`` in millimetres, ``INSTALLDATE``
        and ``RETIREDATE``.
    breaks : DataFrame
        The log from 2000 to 2024: ``WORK_ORDER``, ``BREAK_DATE``, ``ASSET_ID``, ``TYPE``, ``X`` and ``Y``.
    soil : GeoDataFrame
        Polygons with ``corrosivity``, which affects breaks, and ``ph``, which does not.
    land_use : GeoDataFrame
        Polygons with ``use``, which has no effect on breaks.
    roads : GeoDataFrame
        Lines with ``class`` and ``traffic``, which have no effect on breaks, and the name of their ``street``.
    true_effects : mapping of str to float
        The terms from which the breaks were simulated. Each adds to the log of a pipe's breaks per km and year.
    valves : GeoDataFrame
        Points with ``VALVE_ID``, ``FUNCTION`` (isolation, hydrant or air release) and the normal ``POSITION``.
    customers : GeoDataFrame
        Points beside the pipes, with ``CUSTOMER_ID`` and the number of ``HOUSEHOLDS``.
    sources : GeoDataFrame
        The tanks that feed the town, as points with ``SOURCE_ID`` and ``TYPE``.
    """

    pipes: GeoDataFrame
    breaks: pd.DataFrame
    soil: GeoDataFrame
    land_use: GeoDataFrame
    roads: GeoDataFrame
    true_effects: Mapping[str, float]
    valves: GeoDataFrame | None = None
    customers: GeoDataFrame | None = None
    sources: GeoDataFrame | None = None

    def write(self, folder: str | os.PathLike[str]) -> Path:
        """Write the town as the files that a utility would have, with an elevation raster and a project file.

        Parameters
        ----------
        folder : path
            The folder to write to.

        Returns
        -------
        Path
            The project file, which :func:`run` takes.

        Examples
        --------
        >>> import spatialpipes as sp
        >>> project = sp.synthetic_town(600).write("town")
        >>> project.name
        'project.toml'
        >>> project.with_name("mains.gpkg").exists()
        True
        """
        layers = {"mains": self.pipes, "soil": self.soil, "land_use": self.land_use, "roads": self.roads}
        assets = {"valves": self.valves, "customers": self.customers, "sources": self.sources}
        layers |= {name: layer for name, layer in assets.items() if layer is not None}
        return write_town_files(Path(folder), layers, self.breaks)


def synthetic_town(pipes: int = 4000, *, seed: int = 0, dirt: bool = True) -> Town:
    """Generate a town with water mains, 25 years of breaks, layers to overlay, and valves, customers and tanks.

    Breaks follow a point process whose intensity, for a pipe of length ``L`` km, is ``L exp(Σ β_k x_k)`` a year. The
    ``β`` are the town's ``true_effects``: material, diameter, age, the soil's corrosivity, and the pipe's last break,
    whose effect decays with a time constant of five years.

    Parameters
    ----------
    pipes : int, default 4000
        About how many mains are in service, from 100 to 10,000,000. Some retired ones are added.
    seed : int, default 0
        The seed of all random draws. The same arguments give the same town.
    dirt : bool, default True
        Whether to add the flaws of real records: missing values, misspelt materials, duplicates, service leaks,
        breaks without a pipe id, and a few valves and customers that lie off the network.

    Returns
    -------
    Town
        The inventory, the break log, the overlays, the true effects, and the valves, customers and sources.

    Examples
    --------
    >>> import spatialpipes as sp
    >>> town = sp.synthetic_town(600, seed=1)
    >>> int(town.pipes["RETIREDATE"].isna().sum())
    600
    >>> list(town.breaks.columns)
    ['WORK_ORDER', 'BREAK_DATE', 'ASSET_ID', 'TYPE', 'X', 'Y']
    """
    return _build(pipes, seed, dirt, block_scale=1)


def synthetic_city(pipes: int, *, with_valves: bool = False) -> Town:
    """Generate the benchmarks' town. Its blocks are smaller, so a pipe has about 110 within 1000 ft, as in Austin."""
    city = _build(pipes, seed=0, dirt=True, block_scale=0.93)
    return city if with_valves else replace(city, valves=None, customers=None, sources=None)


def _build(pipes: int, seed: int, dirt: bool, block_scale: float) -> Town:
    if not 100 <= pipes <= 10_000_000:
        raise InputError(f"A synthetic town has 100 to 10,000,000 pipes, not {pipes:,}.")
    rng = np.random.default_rng(seed)
    start, end = decimal_years(_RECORDS)
    streets = lay_streets(pipes // PIPES_PER_STREET, block_scale, rng)
    half_width_m = float(np.abs(streets.xy).max()) + 150
    soils, uses = (landscape.VoronoiCells.scatter(half_width_m, size_m, rng) for size_m in (330, 260))
    corrosivity = landscape.corrosivity(soils.seeds, rng)
    mains, points = lay_mains(streets, half_width_m, (start, end), rng)
    lines = shapely.linestrings((points + ORIGIN).round(2))
    soil_of_pipe = corrosivity[soils.containing(points[:, 1])]
    broken, times = simulate_breaks(mains, shapely.length(lines), soil_of_pipe, start - _UNRECORDED_YEARS, end, rng)
    inventory = _inventory(mains, lines)
    log = _log(inventory.iloc[broken[times >= start]], times[times >= start], rng)
    soil = {"corrosivity": corrosivity, "ph": rng.normal(6.8, 0.5, len(corrosivity)).round(1)}
    traffic = pd.Series(streets.road_class).map(_TRAFFIC) * rng.lognormal(0, 0.4, len(streets.xy))
    # An overlay offers no column called "street" to the model, as it would one called "name".
    roads = {"class": streets.road_class, "traffic": traffic.round(-1), "street": streets.names}
    if dirt:
        inventory, log = with_inventory_flaws(inventory, rng), with_log_flaws(log, rng)
    log.insert(0, "WORK_ORDER", np.arange(len(log)) + 70_001)
    # These have a generator of their own, so that they change nothing else in the town of a seed.
    supply_rng, in_service = rng.spawn(1)[0], points[mains["retired"].isna()]
    return Town(
        pipes=inventory,
        breaks=log,
        soil=_layer(soil, soils.polygons()),
        land_use=_layer({"use": landscape.land_use(uses.seeds, streets.radius_m, rng)}, uses.polygons()),
        roads=_layer(roads, shapely.linestrings(streets.xy)),
        true_effects=dict(TRUE_EFFECTS),
        valves=_points(supply.place_valves(in_service, dirt, supply_rng)),
        customers=_points(supply.place_customers(in_service, streets.radius_m, dirt, supply_rng)),
        sources=_points(supply.place_tanks(in_service, supply_rng)),
    )


def _inventory(mains: pd.DataFrame, lines: Array) -> GeoDataFrame:
    columns = {
        "FACILITYID": "WM-" + pd.Series(mains.index + 1).astype("str").str.zfill(5),
        "MATERIAL": mains["material"],
        "DIAMETER": mains["diameter"],
        "INSTALLDATE": _iso_days(mains["installed"].to_numpy()),
        "RETIREDATE": _iso_days(mains["retired"].to_numpy()),
    }
    return GeoDataFrame(columns, geometry=lines, crs=CRS)


def _log(broken: GeoDataFrame, times: Floats, rng: np.random.Generator) -> pd.DataFrame:
    """Return a log row for each break, at a random point of its pipe and with a small error of position."""
    places = shapely.line_interpolate_point(broken.geometry.to_numpy(), rng.random(len(times)), normalized=True)
    x, y = (shapely.get_coordinates(places) + rng.normal(0, 1.5, (len(times), 2))).round(1).T
    ids = broken["FACILITYID"].to_numpy()
    return pd.DataFrame({"BREAK_DATE": _iso_days(times), "ASSET_ID": ids, "TYPE": "MAIN", "X": x, "Y": y})


def _layer(columns: Mapping[str, object], shapes: Array) -> GeoDataFrame:
    return GeoDataFrame(columns, geometry=shapely.transform(shapes, lambda xy: (xy + ORIGIN).round(2)), crs=CRS)


def _points(rows: pd.DataFrame) -> GeoDataFrame:
    places = shapely.points((rows[["x", "y"]].to_numpy() + ORIGIN).round(2))
    return GeoDataFrame(rows.drop(columns=["x", "y"]), geometry=places, crs=CRS)


def _iso_days(times: Floats) -> pd.Series:
    """Convert decimal years to dates as ISO text."""
    days = pd.to_timedelta(np.floor((times - 1970) * DAYS_PER_YEAR), unit="D")
    return pd.Series(pd.Timestamp("1970-01-01") + days).astype("str")
