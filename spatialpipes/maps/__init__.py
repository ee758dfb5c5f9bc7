"""Map styles, and the files that carry them to QGIS: QML, a styled GeoPackage and a project.

The report draws its maps in the same styles. Start with ``styles.py`` for what each map shows, and then
``layers.py`` for which layer gets which. Nothing here needs QGIS or matplotlib.
"""

from spatialpipes.maps.drawing import Lines, PipeLayers, scale_bar_length, shapes_in_metres, symbol_numbers
from spatialpipes.maps.geopackage import write_styled_geopackage
from spatialpipes.maps.hotspot_styles import hotspot_style, subject_of_pipes, zones_basis
from spatialpipes.maps.layers import (
    GEOPACKAGE,
    LAYER_STYLES,
    QGIS_PROJECT,
    pipe_styles,
    stretch_styles,
    styles_of,
    write_maps,
)
from spatialpipes.maps.qgis_project import MapLayer, add_project_layer
from spatialpipes.maps.qml import write_shapefile_style
from spatialpipes.maps.shutoff_styles import closure_styles, new_valve_style, segment_styles
from spatialpipes.maps.styles import GRADE_NAMES, GRADE_SCALE, RATE_CLASS_NAMES, Style, network_style, rate_ranges

__all__ = [
    "GEOPACKAGE",
    "GRADE_NAMES",
    "GRADE_SCALE",
    "LAYER_STYLES",
    "QGIS_PROJECT",
    "RATE_CLASS_NAMES",
    "Lines",
    "MapLayer",
    "PipeLayers",
    "Style",
    "add_project_layer",
    "closure_styles",
    "hotspot_style",
    "network_style",
    "new_valve_style",
    "pipe_styles",
    "rate_ranges",
    "scale_bar_length",
    "segment_styles",
    "shapes_in_metres",
    "stretch_styles",
    "styles_of",
    "subject_of_pipes",
    "symbol_numbers",
    "write_maps",
    "write_shapefile_style",
    "write_styled_geopackage",
    "zones_basis",
]
