"""Draws layers of lines as a map with a legend and a scale bar."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from spatialpipes.charts.layout import INK, add_legend, as_label, titled_figure
from spatialpipes.maps import Lines, Style, scale_bar_length
from spatialpipes.numerics import Floats, Ints
from spatialpipes.units import METRES_PER
from spatialpipes.wording import Units

_MAP_WIDTH_IN = 7.2
_POINTS_PER_MM = 72 / 25.4
MOST_CAPTIONS = 30
_CAPTION_ROOM = 0.025  # of the map's width


class Layer(NamedTuple):
    """The lines of one map layer, with their style and any captions."""

    lines: Lines
    style: Style
    symbols: Ints  # each feature's position among the style's symbols
    captions: Sequence[str] = ()


def line_map(title: str, layers: Sequence[Layer], units: Units) -> Figure:
    """Draw a map. The first layer sets the view, and the last lies on top."""
    corners = layers[0].lines.view_bounds()
    size = np.maximum(corners[1] - corners[0], 10)
    height_in = _MAP_WIDTH_IN * float(np.clip(size[1] / size[0], 0.45, 0.85))
    handles = [
        Line2D(
            [],
            [],
            color=symbol.colour,
            linewidth=symbol.size_mm * _POINTS_PER_MM,
            label=symbol.label or layer.style.title,
        )
        for layer in layers
        for number, symbol in enumerate(layer.style.symbols)
        if symbol.value != "" or (layer.symbols == number).any()
    ]
    bottom_in = 0.15 + 0.2 * math.ceil(len(handles) / 2)
    total_in = bottom_in + height_in + 0.35
    figure = titled_figure(as_label(title, 75), _MAP_WIDTH_IN, total_in)
    axes = figure.add_axes((0, bottom_in / total_in, 1, height_in / total_in))
    half = 0.54 * np.array([_MAP_WIDTH_IN, height_in]) * max(size / [_MAP_WIDTH_IN, height_in])
    low, high = corners.mean(axis=0) - half, corners.mean(axis=0) + half
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
    axes.set_axis_off()
    for layer in layers:
        _draw_lines(axes, layer)
        _draw_captions(axes, layer)
    _scale_bar(axes, low, high, units)
    for handle in handles:
        handle.set_label(as_label(str(handle.get_label()), 48))
    add_legend(figure, handles)
    return figure


def _draw_lines(axes: Axes, layer: Layer) -> None:
    # Lines are thinner in a large city, whose streets would otherwise run together.
    thinning = float(np.clip((4000 / len(layer.symbols)) ** 0.25, 0.3, 0.9))
    for number, symbol in reversed(list(enumerate(layer.style.symbols))):
        x, y = layer.lines.path(layer.symbols == number)
        width = symbol.size_mm * _POINTS_PER_MM * thinning
        # The renderer limits the size of one path, so a long one is drawn in pieces.
        for start in range(0, len(x), 100_000):
            piece = slice(start, start + 100_001)
            axes.plot(x[piece], y[piece], color=symbol.colour, linewidth=width, solid_capstyle="round")


def _draw_captions(axes: Axes, layer: Layer) -> None:
    """Put each caption at its feature's northernmost vertex, unless an earlier caption is too close."""
    lines = layer.lines
    placed = np.empty((0, 2))
    spacing_m = _CAPTION_ROOM * np.ptp(axes.get_xlim())
    for feature, caption in enumerate(layer.captions[:MOST_CAPTIONS]):
        vertices = lines.xy[(lines.features == feature).repeat(lines.sizes)]
        if not len(vertices):
            continue
        top = vertices[vertices[:, 1].argmax()]
        if (np.hypot(*(placed - top).T) > spacing_m).all():
            placed = np.vstack([placed, top])
            box = {"boxstyle": "round,pad=0.18", "facecolor": "white", "edgecolor": INK, "linewidth": 0.5}
            axes.annotate(caption, top, (0, 4), textcoords="offset points", ha="center", size=7, color=INK, bbox=box)


def _scale_bar(axes: Axes, low: Floats, high: Floats, units: Units) -> None:
    longest_m = (high[0] - low[0]) / 5
    unit = units.long if longest_m >= METRES_PER[units.long] else units.short
    length = scale_bar_length(longest_m / METRES_PER[unit])
    x, y = low + 0.015 * (high - low)
    axes.plot([x, x + length * METRES_PER[unit]], [y, y], color=INK, linewidth=2, solid_capstyle="butt")
    axes.annotate(f"{length:,g} {unit}", (x, y), (0, 4), textcoords="offset points", size=8, color=INK)
