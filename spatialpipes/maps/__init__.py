"""TODO."""

from spatialpipes.maps.drawing import Lines, grounded, symbol_numbers
from spatialpipes.maps.layers import GEOPACKAGE, LAYER_STYLES, QGIS_PROJECT, styles_of, write_maps
from spatialpipes.maps.qgis_project import MapLayer, put_on_top
from spatialpipes.maps.qml import qml_text, write_styled_geopackage
from spatialpipes.maps.styles import GRADE_NAMES, GRADE_SCALE, Style, hotspot_style, network_style, subject_of_pipes

__all__ = [
    "GEOPACKAGE",
    "GRADE_NAMES",
    "GRADE_SCALE",
    "LAYER_STYLES",
    "QGIS_PROJECT",
    "Lines",
    "MapLayer",
    "Style",
    "grounded",
    "hotspot_style",
    "network_style",
    "put_on_top",
    "qml_text",
    "styles_of",
    "subject_of_pipes",
    "symbol_numbers",
    "write_maps",
    "write_styled_geopackage",
]
