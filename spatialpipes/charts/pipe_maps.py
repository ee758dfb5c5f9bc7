"""The maps of a run, in the styles that QGIS shows."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import shapely
from matplotlib.figure import Figure

from spatialpipes.charts.places import Layer, line_map
from spatialpipes.maps import Lines, Style, grounded, styles_of, symbol_numbers
from spatialpipes.numerics import Array
from spatialpipes.wording import Units

if TYPE_CHECKING:
    from spatialpipes.results import Result


def pipe_styles(result: "Result", units: Units) -> dict[str, Style]:
    """Those that have something to show, by name."""
    styles = {style.name: style for style in styles_of("pipes", result.pipes, result.summary)}
    styles["condition"] = replace(styles["condition"], title=f"Condition of {units.graded_length} of each pipe")
    return {name: style for name, style in styles.items() if result.pipes[style.field].notna().any()}


def pipe_shapes(result: "Result") -> Array:
    network = result.network
    assert network.lines_m is not None
    return network.lines_m[network.pipes.index.get_indexer(result.pipes.index)]


def has_map(result: "Result") -> bool:
    return result.network.geometry is not None and bool(shapely.get_num_coordinates(pipe_shapes(result)).any())


def zone_layer(result: "Result") -> Layer | None:
    if (zones := result.zones) is None:
        return None
    lines, (style,) = Lines.of(grounded(zones, result.network.geometry)), styles_of("zones", zones, result.summary)
    return Layer(lines, style, np.zeros(len(zones), dtype=int), zones["zone"].astype("str").tolist())


def pipe_map(result: "Result", style: Style, units: Units) -> Figure:
    pipes = Layer(Lines.of(pipe_shapes(result)), style, symbol_numbers(style, result.pipes))
    return line_map(style.title, [layer for layer in (pipes, zone_layer(result)) if layer], units)
