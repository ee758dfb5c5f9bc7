"""The algorithm spatialpipes:export, which runs the command ``export``."""

from dataclasses import replace

from . import options
from .base import Algorithm
from .parameters import ResultsFolder


class Export(Algorithm):
    command = "export"
    title = "Export results"
    summary = "Writes earlier results in another format. The files go into the same results folder."
    folder_parameter = "INPUT"
    parameters = (
        ResultsFolder("INPUT", "Results folder", "The folder of a forecast or of hotspots.", False, optional=False),
        replace(
            options.FORMAT,
            label="Format",
            help="shp, zipped shapefiles, a file geodatabase, GeoJSON, GeoParquet or Excel. Default: shp.",
            advanced=False,
        ),
    )
