"""Draws the Moran scatter plot."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from spatialpipes.charts.layout import INK, MUTED, add_legend, chart_axes
from spatialpipes.maps import hotspot_style, symbol_numbers

_GRID_CELLS = 150  # along each axis


def moran_scatter(scatter: pd.DataFrame, morans_i: float) -> Figure:
    """Draw each feature's spatial ``lag`` against its ``value``, coloured by ``cluster``, with a line of slope I."""
    style = hotspot_style("", "")
    has_neighbours = (scatter["cluster"] != "isolated").to_numpy()
    points = scatter[["value", "lag"]].to_numpy()[has_neighbours]
    symbols = symbol_numbers(style, scatter[has_neighbours])
    names = ("Like its neighbours? (Moran scatter plot)", "Its own value (0 is average)", "Its neighbours' mean")
    figure, axes = chart_axes(*names, legend=len(np.unique(symbols)) + 1)
    # Points of one cluster that fall in the same cell of a fine grid are drawn as one dot.
    cells = ((points - points.min(axis=0)) / np.maximum(np.ptp(points, axis=0), 1e-9) * _GRID_CELLS).astype(int)
    for number in np.unique(symbols)[::-1]:
        symbol = style.symbols[number]
        rows = np.flatnonzero(symbols == number)
        _, first_in_cell = np.unique(cells[rows] @ [1, _GRID_CELLS + 1], return_index=True)
        shown = points[rows[first_in_cell]]
        axes.plot(*shown.T, "o", markersize=3, markeredgewidth=0, color=symbol.colour, label=symbol.label)
    ends = np.array([points[:, 0].min(), points[:, 0].max()])
    axes.plot(ends, morans_i * ends, color=INK, linewidth=1.3, label=f"Moran's I = {morans_i:.3f}")
    axes.axhline(0, color=MUTED, linewidth=0.6)
    axes.axvline(0, color=MUTED, linewidth=0.6)
    add_legend(figure, axes.get_legend_handles_labels()[0][::-1])
    return figure
