"""Lines and their classes as plain arrays, for the maps of a report."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame, GeoSeries

from spatialpipes.maps.styles import Style
from spatialpipes.numerics import Array, Floats, Ints, ground_crs, on_ground

_STRAY_SHARE = 0.005
_STRAY_WIDTHS = 2


@dataclass(frozen=True)
class Lines:
    xy: Floats  # metres
    sizes: Ints  # the vertices of each part
    owners: Ints  # the feature of each part

    @classmethod
    def of(cls, shapes: Array) -> "Lines":
        """A polygon gives its outline, and a point a line of no length."""
        shapes, owners = np.array(shapes), np.arange(len(shapes))
        while (nested := shapely.get_type_id(shapes) > shapely.GeometryType.LINEARRING).any():
            areas = shapely.get_type_id(shapes) == shapely.GeometryType.POLYGON
            shapes[areas] = shapely.boundary(shapes[areas])
            parts, within = shapely.get_parts(shapes[nested], return_index=True)
            shapes, owners = np.r_[shapes[~nested], parts], np.r_[owners[~nested], owners[nested][within]]
        order = np.argsort(owners, kind="stable")
        sizes = shapely.get_num_coordinates(shapes[order])
        xy = shapely.get_coordinates(shapes[order]).repeat(np.where(sizes == 1, 2, 1).repeat(sizes), axis=0)
        return cls(xy, np.maximum(sizes, 2)[sizes > 0], owners[order][sizes > 0])

    def path(self, features: Array) -> Floats:
        """x and y of the features where the mask holds, with a gap after each part."""
        parts = features[self.owners]
        return np.insert(self.xy[parts.repeat(self.sizes)], np.cumsum(self.sizes[parts]), np.nan, axis=0).T

    def frame(self) -> Floats:
        """The corners of a first view, which a few misplaced features must not decide."""
        low, high = np.quantile(self.xy, [_STRAY_SHARE, 1 - _STRAY_SHARE], axis=0, method="nearest")
        reach = _STRAY_WIDTHS * max(*(high - low), 100)
        near = self.xy[((self.xy > low - reach) & (self.xy < high + reach)).all(axis=1)]
        return np.array([near.min(axis=0), near.max(axis=0)])


def grounded(frame: GeoDataFrame, like: GeoSeries) -> Array:
    """The frame's shapes in metres, on the same ground as ``like``."""
    return on_ground(frame.geometry, ground_crs(like, "The pipes"), "The pipes")


def symbol_numbers(style: Style, frame: pd.DataFrame) -> Ints:
    """Each row's place among the style's symbols; -1 where it has none."""
    if style.field is None:
        return np.zeros(len(frame), dtype=int)
    codes, values = pd.factorize(frame[style.field], use_na_sentinel=False)
    numbers = np.full(len(values), next((n for n, each in enumerate(style.symbols) if each.value == ""), -1))
    # As in QGIS, a value on the edge between two ranges goes to the one that is listed first.
    for number, symbol in reversed(list(enumerate(style.symbols))):
        if isinstance(symbol.value, tuple):
            amounts = values.to_numpy(dtype=float, na_value=np.nan)
            numbers[(amounts >= symbol.value[0]) & (amounts <= symbol.value[1])] = number
        elif symbol.value:
            numbers[values.astype("str") == symbol.value] = number
    return numbers[codes]
