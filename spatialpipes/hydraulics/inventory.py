"""Lists a model's links as an inventory, for shut-offs that have no GIS layer."""

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame, GeoSeries
from pyproj import CRS

from spatialpipes.common import warn
from spatialpipes.errors import InputError
from spatialpipes.hydraulics.model import HydraulicModel
from spatialpipes.numerics import LON_LAT, ground_crs, on_ground, parse_crs

_COLUMNS = ["link_type", "from_node", "to_node", "length_m", "diam_mm", "closed"]


def inventory_of(model: HydraulicModel, crs: str | None = None) -> pd.DataFrame:
    """Return a row for each link. It is a GeoDataFrame if the model has coordinates and their system is known."""
    frame = model.links[_COLUMNS].rename_axis("pipe_id").reset_index()
    system = None if crs is None else parse_crs(crs)
    if model.links["line"].isna().all():
        return frame
    if system is None:
        # A sketch on a page of 100 by 100 looks like degrees too, but its pipes would be far too long.
        if not is_to_scale(model, LON_LAT):
            return frame
        system = LON_LAT
    elif not is_to_scale(model, system):
        warn(
            f"In {system.name}, the pipes of {model.label} are not drawn as long as the model says they are, "
            "so the map may be misplaced. Check --crs. The hydraulic results do not depend on it."
        )
    return GeoDataFrame(frame, geometry=model.links["line"].to_numpy(), crs=system)


def is_to_scale(model: HydraulicModel, crs: CRS) -> bool:
    """Return whether, in this system, the typical pipe is drawn about as long as the model states."""
    pipes = model.pipes.dropna(subset="line")
    lines = GeoSeries(pipes["line"].to_numpy(), crs=crs)
    if pipes.empty or (crs.is_geographic and (np.abs(lines.total_bounds) > [180, 90, 180, 90]).any()):
        return False
    try:
        drawn_m = shapely.length(on_ground(lines, ground_crs(lines, model.label), model.label))
    except InputError:
        return False
    return bool(0.5 < np.median(np.nan_to_num(drawn_m) / pipes["length_m"]) < 2)
