"""Hands layers over to the engine as files that hold exactly what QGIS shows.

Start with ``inputs.py``. It gives the engine the user's own file where ``on_disk`` finds that it will do, and
otherwise a copy made by ``features`` or ``raster``.
"""

from .inputs import EngineInput, Inputs, safe_name
from .on_disk import RASTER_SUFFIXES, VECTOR_SUFFIXES, File, differs_from_file, soil_survey, source_parts

__all__ = [
    "RASTER_SUFFIXES",
    "VECTOR_SUFFIXES",
    "EngineInput",
    "File",
    "Inputs",
    "differs_from_file",
    "safe_name",
    "soil_survey",
    "source_parts",
]
