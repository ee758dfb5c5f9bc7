"""Prepares the pipes' lines once for all the overlays that are joined to them."""

from dataclasses import dataclass
from functools import cached_property

import shapely
from geopandas import GeoSeries
from pyproj import CRS

from spatialpipes.errors import InputError
from spatialpipes.numerics import Array, ground_crs, has_coordinates, lines_among, on_ground
from spatialpipes.overlays.segments import Segments


@dataclass(frozen=True)
class PipeLines:
    """The pipes' lines as given and in metres, with their segments and a spatial index."""

    geometry: GeoSeries
    lines_m: Array
    ground_crs: CRS

    @classmethod
    def of(cls, geometry: GeoSeries | None, lines_m: Array | None = None) -> "PipeLines":
        """Check and prepare the pipes' geometry. Give ``lines_m`` if the lines in metres are already known."""
        if geometry is None or not has_coordinates(geometry.to_numpy()).any():
            raise InputError("Overlays need pipes with geometry. Give the line layer, or leave out --overlay.")
        crs = ground_crs(geometry, "The pipe layer")
        if lines_m is None:
            lines_m = lines_among(on_ground(geometry, crs, "The pipe layer"))
            if shapely.is_missing(lines_m).all():
                raise InputError("Overlays are joined to lines, and the pipe layer has none. Give the line layer.")
        return cls(geometry, lines_m, crs)

    def __len__(self) -> int:
        return len(self.lines_m)

    @cached_property
    def segments(self) -> Segments:
        return Segments.of(self.lines_m)

    @cached_property
    def tree(self) -> shapely.STRtree:
        return shapely.STRtree(self.lines_m)
