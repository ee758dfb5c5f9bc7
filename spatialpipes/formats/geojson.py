"""Writes GeoJSON."""

from pathlib import Path

from geopandas import GeoDataFrame

from spatialpipes.errors import OutputError
from spatialpipes.formats.layers import write_layer
from spatialpipes.numerics import LON_LAT


def write_geojson(frame: GeoDataFrame, path: Path, layer: str) -> None:
    """Write a layer in longitude and latitude, as the format requires."""
    if frame.crs.geodetic_crs is None:
        raise OutputError(
            f"GeoJSON holds longitude and latitude, and {frame.crs.name} is not tied to the earth. "
            "Choose another --format."
        )
    # These keep coordinates to a millimetre, and every digit of an attribute.
    options = {"COORDINATE_PRECISION": 8, "SIGNIFICANT_FIGURES": 17}
    write_layer(frame.to_crs(LON_LAT), path, layer, layer_options=options)
