"""The pipes that overlays are joined to, prepared once."""

from dataclasses import dataclass
from functools import cached_property

import shapely
from geopandas import GeoSeries
from pyproj import CRS

from spatialpipes.errors import InputError
from spatialpipes.numerics import Array, ground_crs, is_placed, lines_among, on_ground
from spatialpipes.overlays.segments import Segments


@dataclass(frozen=True)
class PipeLines:
    geometry: GeoSeries
    ground: Array
    ground_crs: CRS

    @classmethod
    def of(cls, geometry: GeoSeries | None, ground: Array | None = None) -> "PipeLines":
        if geometry is None or not is_placed(geometry.to_numpy()).any():
            raise InputError("Overlays need pipes with geometry. Give the line layer, or leave out --overlay.")
        crs = ground_crs(geometry, "The pipe layer")
        if ground is None:
            ground = lines_among(on_ground(geometry, crs, "The pipe layer"))
            if shapely.is_missing(ground).all():
                raise InputError("Overlays are joined to lines, and the pipe layer has none. Give the line layer.")
        return cls(geometry, ground, crs)

    def __len__(self) -> int:
        return len(self.ground)

    @cached_property
    def segments(self) -> Segments:
        return Segments.of(self.ground)

    @cached_property
    def tree(self) -> shapely.STRtree:
        return shapely.STRtree(self.ground)
