"""Maps, and the Moran scatter plot."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from spatialpipes.charts.layout import INK, MUTED, add_legend, as_label, canvas, sheet
from spatialpipes.hotspots import Moran
from spatialpipes.maps import Lines, Style, hotspot_style, symbol_numbers
from spatialpipes.numerics import Floats, Ints
from spatialpipes.units import METRES_PER
from spatialpipes.wording import Units

_MAP_WIDTH_IN = 7.2
_POINTS_PER_MM = 72 / 25.4
MOST_CAPTIONS = 30
_CAPTION_ROOM = 0.025  # of the map's width
_SCATTER_CELLS = 150


class Layer(NamedTuple):
    lines: Lines
    style: Style
    symbols: Ints  # of each feature
    captions: Sequence[str] = ()


def line_map(title: str, layers: Sequence[Layer], units: Units) -> Figure:
    """The first layer sets the view, and the last lies on top."""
    corners = layers[0].lines.frame()
    size = np.maximum(corners[1] - corners[0], 10)
    height_in = _MAP_WIDTH_IN * float(np.clip(size[1] / size[0], 0.45, 0.85))
    handles = [
        Line2D(
            [], [], color=each.colour, linewidth=each.size_mm * _POINTS_PER_MM, label=each.label or layer.style.title
        )
        for layer in layers
        for number, each in enumerate(layer.style.symbols)
        if each.value != "" or (layer.symbols == number).any()
    ]
    below = 0.15 + 0.2 * -(-len(handles) // 2)
    total = below + height_in + 0.35
    figure = sheet(as_label(title, 75), _MAP_WIDTH_IN, total)
    axes = figure.add_axes((0, below / total, 1, height_in / total))
    half = 0.54 * np.array([_MAP_WIDTH_IN, height_in]) * max(size / [_MAP_WIDTH_IN, height_in])
    low, high = corners.mean(axis=0) - half, corners.mean(axis=0) + half
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
    axes.set_axis_off()
    for layer in layers:
        _draw(axes, layer)
    _scale_bar(axes, low, high, units)
    for handle in handles:
        handle.set_label(as_label(str(handle.get_label()), 48))
    add_legend(figure, handles)
    return figure


def _draw(axes: Axes, layer: Layer) -> None:
    lines = layer.lines
    # Thinner in a large city, whose streets would run together.
    thinning = float(np.clip((4000 / len(layer.symbols)) ** 0.25, 0.3, 0.9))
    for number, symbol in reversed(list(enumerate(layer.style.symbols))):
        x, y = lines.path(layer.symbols == number)
        width = symbol.size_mm * _POINTS_PER_MM * thinning
        # In pieces, since the renderer has a limit to one path.
        for start in range(0, len(x), 100_000):
            piece = slice(start, start + 100_001)
            axes.plot(x[piece], y[piece], color=symbol.colour, linewidth=width, solid_capstyle="round")
    taken, room = np.empty((0, 2)), _CAPTION_ROOM * np.ptp(axes.get_xlim())
    for feature, caption in enumerate(layer.captions[:MOST_CAPTIONS]):
        own = lines.xy[(lines.owners == feature).repeat(lines.sizes)]
        if len(own) and (np.hypot(*(taken - (top := own[own[:, 1].argmax()])).T) > room).all():
            taken = np.vstack([taken, top])
            ground = {"boxstyle": "round,pad=0.18", "facecolor": "white", "edgecolor": INK, "linewidth": 0.5}
            look: Any = {"textcoords": "offset points", "ha": "center", "size": 7, "color": INK, "bbox": ground}
            axes.annotate(caption, top, (0, 4), **look)


def _scale_bar(axes: Axes, low: Floats, high: Floats, units: Units) -> None:
    most_m = (high[0] - low[0]) / 5
    unit = units.long if most_m >= METRES_PER[units.long] else units.short
    most = most_m / METRES_PER[unit]
    length = max(each for each in np.array([1, 2, 5]) * 10 ** np.floor(np.log10(most)) if each <= most)
    x, y = low + 0.015 * (high - low)
    axes.plot([x, x + length * METRES_PER[unit]], [y, y], color=INK, linewidth=2, solid_capstyle="butt")
    axes.annotate(f"{length:,g} {unit}", (x, y), (0, 4), textcoords="offset points", size=8, color=INK)


def moran_scatter(moran: Moran) -> Figure:
    local = moran.scatter
    style, joined = hotspot_style("", ""), (local["cluster"] != "isolated").to_numpy()
    points = local[["value", "lag"]].to_numpy()[joined]
    symbols = symbol_numbers(style, local[joined])
    names = ("Like its neighbours? (Moran scatter plot)", "Its own value (0 is average)", "Its neighbours' mean")
    figure, axes = canvas(*names, legend=len(np.unique(symbols)) + 1)
    # One dot for all that fall on the same spot.
    cells = ((points - points.min(axis=0)) / np.maximum(np.ptp(points, axis=0), 1e-9) * _SCATTER_CELLS).astype(int)
    for number in np.unique(symbols)[::-1]:
        symbol, own = style.symbols[number], np.flatnonzero(symbols == number)
        shown = points[own[np.unique(cells[own] @ [1, _SCATTER_CELLS + 1], return_index=True)[1]]]
        axes.plot(*shown.T, "o", markersize=3, markeredgewidth=0, color=symbol.colour, label=symbol.label)
    ends = np.array([points[:, 0].min(), points[:, 0].max()])
    axes.plot(ends, moran.I * ends, color=INK, linewidth=1.3, label=f"Moran's I = {moran.I:.3f}")
    axes.axhline(0, color=MUTED, linewidth=0.6)
    axes.axvline(0, color=MUTED, linewidth=0.6)
    add_legend(figure, axes.get_legend_handles_labels()[0][::-1])
    return figure
