"""The algorithm spatialpipes:hotspots, which runs the command ``hotspots``."""

from dataclasses import replace

from . import options
from .base import Algorithm, Output
from .layer_parameters import Features
from .parameters import Field, Parameter, Switch

_READING = ("PIPES_WHERE", "BREAKS_WHERE", "RECORDS_FROM", "AS_OF", "DATE_ORDER", "SNAP_DISTANCE", "CRS")


class Hotspots(Algorithm):
    command = "hotspots"
    title = "Find hotspots"
    results_title = "Hotspots"
    summary = (
        "Finds where breaks, or the values of a field, cluster. Without a field, the layer is a log of break points, "
        "and its hot zones are outlined. With a field, it uses global and local Moran's I, and marks only the "
        "clusters that hold at a false discovery rate of 5%."
    )
    parameters = (
        Features(
            "INPUT",
            "Layer",
            "Break points; or, with a field, any lines, points or polygons.",
            advanced=False,
            optional=False,
            positional=True,
        ),
        Field(
            "FIELD",
            "Field",
            "The numeric field to test. Leave it empty for the hot zones of break points.",
            advanced=False,
            parent="INPUT",
            numeric=True,
        ),
        Features(
            "PIPES",
            "Pipes",
            "For break points: the mains, as lines. Without them, the zones also follow where mains are dense.",
            advanced=False,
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
        *(each for each in options.READING if each.name in _READING),
        *options.STREETS,
        options.SEED,
        options.FORMAT,
        options.UNITS,
        options.EXTRA,
    )
    outputs = (
        Output("OUTPUT_HOTSPOTS", "Features with their cluster", table="hotspots"),
        Output("OUTPUT_ZONES", "Hot zones", table="zones"),
        options.FINDINGS,
        options.REPORT,
    )
