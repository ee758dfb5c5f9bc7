"""A plan's projects on its network."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame
from matplotlib.figure import Figure

from spatialpipes.charts.places import MOST_CAPTIONS, Layer, line_map
from spatialpipes.maps import Lines, Style, grounded, network_style, styles_of, symbol_numbers
from spatialpipes.numerics import Array
from spatialpipes.wording import Units


def has_lines(projects: pd.DataFrame) -> bool:
    return isinstance(projects, GeoDataFrame) and bool(projects.geometry.count_coordinates().any())


def year_style(projects: GeoDataFrame, summary: Mapping[str, Any]) -> Style:
    return replace(styles_of("projects", projects, summary)[0], title="Renewal projects by year")


def project_map(projects: GeoDataFrame, shapes: Array, pipes: Array, style: Style, units: Units) -> Figure:
    """``shapes`` and ``pipes`` are those of :func:`plan_shapes`."""
    captions = projects["project"].astype("str").tolist() if len(projects) <= MOST_CAPTIONS else []
    streets = Layer(Lines.of(pipes), replace(network_style(), title="Other pipes"), np.zeros(len(pipes), dtype=int))
    return line_map(
        style.title, [streets, Layer(Lines.of(shapes), style, symbol_numbers(style, projects), captions)], units
    )


def plan_shapes(projects: GeoDataFrame, network: GeoDataFrame) -> tuple[Array, Array]:
    """The projects' and all pipes' shapes in metres."""
    return grounded(projects, network.geometry), grounded(network, network.geometry)
