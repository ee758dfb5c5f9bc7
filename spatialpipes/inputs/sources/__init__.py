"""TODO."""

from spatialpipes.inputs.sources.containers import files_in
from spatialpipes.inputs.sources.paths import File
from spatialpipes.inputs.sources.places import lines_between_ends
from spatialpipes.inputs.sources.reading import (
    BREAKS,
    PIPES,
    Purpose,
    explaining,
    looks_like_degrees,
    read_table,
    with_crs,
)
from spatialpipes.inputs.sources.vector import gdal_name, list_layers, read_layer

__all__ = [
    "BREAKS",
    "PIPES",
    "File",
    "Purpose",
    "explaining",
    "files_in",
    "gdal_name",
    "lines_between_ends",
    "list_layers",
    "looks_like_degrees",
    "read_layer",
    "read_table",
    "with_crs",
]
