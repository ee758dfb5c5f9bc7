"""Reads a file, folder, zip, database or data frame into a ``Table``.

Start with ``reading.py``, which chooses the layer or sheet. ``containers`` lists what a path holds, and ``vector``,
``delimited``, ``workbook`` and ``postgis`` each read one kind of source. ``cell_rows`` finds the header and the records
in text files and sheets, and ``geometry_cells`` finds geometry that is written in cells. ``domains`` looks up what
codes stand for. The other modules each guard against one way of losing rows, or of reading the wrong file.
"""

from spatialpipes.inputs.sources.containers import files_in
from spatialpipes.inputs.sources.geometry_cells import lines_between_ends
from spatialpipes.inputs.sources.paths import File
from spatialpipes.inputs.sources.read_errors import explain_read_errors
from spatialpipes.inputs.sources.reading import (
    BREAKS,
    CUSTOMERS,
    PIPES,
    SOURCES,
    STREETS,
    VALVES,
    Purpose,
    looks_like_degrees,
    read_table,
    with_crs,
)
from spatialpipes.inputs.sources.vector import (
    gdal_name,
    layer_info,
    list_layers,
    read_layer,
    read_matching,
    read_touching,
)

__all__ = [
    "BREAKS",
    "CUSTOMERS",
    "PIPES",
    "SOURCES",
    "STREETS",
    "VALVES",
    "File",
    "Purpose",
    "explain_read_errors",
    "files_in",
    "gdal_name",
    "layer_info",
    "lines_between_ends",
    "list_layers",
    "looks_like_degrees",
    "read_layer",
    "read_matching",
    "read_table",
    "read_touching",
    "with_crs",
]
