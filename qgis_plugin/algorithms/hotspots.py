"""The algorithm spatialpipes:hotspots, which runs the command ``hotspots``."""

from dataclasses import replace

from . import options
from .base import Algorithm, Output
from .layer_parameters import Features
from .parameters import Field, Parameter, Switch


class Hotspots(Algorithm):
    command = "hotspots"
    title = "Find hotspots"
    results_title = "Hotspots"
    summary = (
        "Finds where high or low values of a field cluster. It uses global and local Moran's I, and marks only "
        "the clusters that hold at a false discovery rate of 5%."
    )
    parameters = (
        Features("INPUT", "Layer", "Lines, points or polygons.", advanced=False, optional=False, positional=True),
        Field(
            "FIELD", "Field", "The numeric field to test.", advanced=False, optional=False, parent="INPUT", numeric=True
        ),
        Field(
            "EXPOSURE",
            "Per",
            "A field such as length. The first field then counts events, and their rate is tested.",
            advanced=False,
            parent="INPUT",
            numeric=True,
        ),
        *(replace(each, advanced=each.name != "BAND") for each in options.HOTSPOTS),
        Switch("GETIS_ORD", "Also map Gi*", "Getis and Ord's Gi*, which marks only hot and cold spots."),
        Parameter("COMPARE_BANDS", "Compare distances", "Lists global Moran's I at each, like 100m,300m,1km."),
        options.CRS,
        options.SEED,
        options.FORMAT,
        options.EXTRA,
    )
    outputs = (Output("OUTPUT_HOTSPOTS", "Features with their cluster", table="hotspots"),)
