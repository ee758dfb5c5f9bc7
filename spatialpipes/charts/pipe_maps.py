"""Draws the maps of a run, in the styles that QGIS shows."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from spatialpipes import maps
from spatialpipes.charts.line_maps import Layer, line_map
from spatialpipes.maps import Lines, PipeLayers, Style, styles_of, symbol_numbers
from spatialpipes.numerics import Ints
from spatialpipes.wording import Units


def pipe_styles(pipes: pd.DataFrame, summary: Mapping[str, Any], units: Units) -> dict[str, Style]:
    """Return the pipes' styles by name, without any whose field is empty."""
    styles = {style.name: style for style in maps.pipe_styles(pipes, summary, units)}
    styles["condition"] = replace(styles["condition"], title=f"Condition of {units.graded_length} of each pipe")
    return {name: style for name, style in styles.items() if pipes[style.field].notna().any()}


def stretch_styles(summary: Mapping[str, Any], units: Units) -> dict[str, Style]:
    """Return the stretches' styles by name: ``rate``, ``grade`` and, if any consequence is known, ``risk``."""
    return {style.name.removeprefix("stretch_"): style for style in maps.stretch_styles(summary, units)}


def zone_layer(layers: PipeLayers, summary: Mapping[str, Any]) -> Layer | None:
    """Return the numbered outlines of the hot zones, or None if there are none."""
    if layers.zones is None or layers.zone_shapes_m is None:
        return None
    style = styles_of("zones", layers.zones, summary)[0]
    captions = layers.zones["zone"].astype("str").tolist()
    return Layer(Lines.of(layers.zone_shapes_m), style, np.zeros(len(layers.zones), dtype=int), captions)


def pipe_map(layers: PipeLayers, summary: Mapping[str, Any], style: Style, units: Units) -> Figure:
    """Draw the pipes in one of their styles, under the outlines of the hot zones."""
    return _under_zones(layers, summary, style, symbol_numbers(style, layers.pipes), units)


def stretch_map(layers: PipeLayers, summary: Mapping[str, Any], style: Style, units: Units) -> Figure:
    """Draw the stretches in one of their styles, under the outlines of the hot zones."""
    return _under_zones(layers, summary, style, symbol_numbers(style, layers.stretches)[layers.stretch_rows], units)


def _under_zones(layers: PipeLayers, summary: Mapping[str, Any], style: Style, symbols: Ints, units: Units) -> Figure:
    pipes, zones = Layer(Lines.of(layers.pipe_shapes_m), style, symbols), zone_layer(layers, summary)
    return line_map(style.title, [pipes] if zones is None else [pipes, zones], units)
