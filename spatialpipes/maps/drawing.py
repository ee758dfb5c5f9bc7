"""Holds lines and their symbols as plain arrays, for the maps of a report."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame, GeoSeries

from spatialpipes.maps.styles import Style
from spatialpipes.numerics import Array, Floats, Ints, ground_crs, on_ground

_OUTLIER_SHARE = 0.005
_OUTLIER_WIDTHS = 2


@dataclass(frozen=True, eq=False)
class PipeLayers:
    """A run's pipes, stretches and hot zones. The shapes are in metres, in the order of the rows."""

    pipes: pd.DataFrame
    pipe_shapes_m: Array
    stretches: pd.DataFrame  # they are drawn with the shapes of their pipes
    stretch_rows: Ints  # for each pipe, the position of its stretch
    zones: pd.DataFrame | None
    zone_shapes_m: Array | None


@dataclass(frozen=True)
class Lines:
    """The vertices of a layer's features, which each have one or more parts."""

    xy: Floats  # metres
    sizes: Ints  # the number of vertices in each part
    features: Ints  # the position of the feature that each part belongs to

    @classmethod
    def of(cls, shapes: Array) -> "Lines":
        """Flatten shapely geometries. A polygon gives its outline, and a point gives a line of no length."""
        shapes, features = np.array(shapes), np.arange(len(shapes))
        while (nested := shapely.get_type_id(shapes) > shapely.GeometryType.LINEARRING).any():
            areas = shapely.get_type_id(shapes) == shapely.GeometryType.POLYGON
            shapes[areas] = shapely.boundary(shapes[areas])
            parts, within = shapely.get_parts(shapes[nested], return_index=True)
            shapes = np.r_[shapes[~nested], parts]
            features = np.r_[features[~nested], features[nested][within]]
        order = np.argsort(features, kind="stable")
        sizes = shapely.get_num_coordinates(shapes[order])
        copies = np.where(sizes == 1, 2, 1).repeat(sizes)  # a point's one vertex is doubled
        xy = shapely.get_coordinates(shapes[order]).repeat(copies, axis=0)
        return cls(xy, np.maximum(sizes, 2)[sizes > 0], features[order][sizes > 0])

    def path(self, selected: Array) -> Floats:
        """Return x and y of the features that the mask selects, with NaN after each part to break the line."""
        parts = selected[self.features]
        return np.insert(self.xy[parts.repeat(self.sizes)], np.cumsum(self.sizes[parts]), np.nan, axis=0).T

    def view_bounds(self) -> Floats:
        """Return the lower left and upper right corners of the first view, ignoring a few far outliers."""
        low, high = np.quantile(self.xy, [_OUTLIER_SHARE, 1 - _OUTLIER_SHARE], axis=0, method="nearest")
        margin_m = _OUTLIER_WIDTHS * max(*(high - low), 100)
        near = self.xy[((self.xy > low - margin_m) & (self.xy < high + margin_m)).all(axis=1)]
        return np.array([near.min(axis=0), near.max(axis=0)])


def shapes_in_metres(frame: GeoDataFrame, like: GeoSeries) -> Array:
    """Return the frame's shapes in metres, in the projection that is used to measure ``like``."""
    return on_ground(frame.geometry, ground_crs(like, "The pipes"), "The pipes")


def scale_bar_length(longest: float) -> float:
    """Return the greatest round length, of 1, 2 or 5 times a power of ten, that is not over ``longest``."""
    return max(step for step in np.array([1, 2, 5]) * 10 ** np.floor(np.log10(longest)) if step <= longest)


def symbol_numbers(style: Style, frame: pd.DataFrame) -> Ints:
    """Return each row's position among the style's symbols, or -1 where it has no symbol."""
    if style.field is None:
        return np.zeros(len(frame), dtype=int)
    codes, values = pd.factorize(frame[style.field], use_na_sentinel=False)
    fallback = next((number for number, symbol in enumerate(style.symbols) if symbol.value == ""), -1)
    numbers = np.full(len(values), fallback)
    # As in QGIS, a value on the edge between two ranges goes to the one that is listed first.
    for number, symbol in reversed(list(enumerate(style.symbols))):
        if isinstance(symbol.value, tuple):
            numeric = values.to_numpy(dtype=float, na_value=np.nan)
            numbers[(numeric >= symbol.value[0]) & (numeric <= symbol.value[1])] = number
        elif symbol.value:
            numbers[values.astype("str") == symbol.value] = number
    return numbers[codes]
