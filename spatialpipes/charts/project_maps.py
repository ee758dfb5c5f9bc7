"""The map of a plan's projects on its network."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame
from matplotlib.figure import Figure

from spatialpipes.charts.line_maps import MOST_CAPTIONS, Layer, line_map
from spatialpipes.maps import Lines, Style, network_style, shapes_in_metres, styles_of, symbol_numbers
from spatialpipes.numerics import Array
from spatialpipes.wording import Units


def has_lines(projects: pd.DataFrame) -> bool:
    """Return whether any project has a line to draw."""
    return isinstance(projects, GeoDataFrame) and bool(projects.geometry.count_coordinates().any())


def year_style(projects: GeoDataFrame, summary: Mapping[str, Any]) -> Style:
    """Return the style that colours the projects by year, as in the QGIS project."""
    return replace(styles_of("projects", projects, summary)[0], title="Renewal projects by year")


def project_map(
    projects: GeoDataFrame, project_lines_m: Array, pipe_lines_m: Array, style: Style, units: Units
) -> Figure:
    """Draw the projects over all the pipes, numbered if they are few. The lines are those of :func:`plan_lines_m`."""
    captions = projects["project"].astype("str").tolist() if len(projects) <= MOST_CAPTIONS else []
    backdrop_style = replace(network_style(), title="Other pipes")
    backdrop = Layer(Lines.of(pipe_lines_m), backdrop_style, np.zeros(len(pipe_lines_m), dtype=int))
    foreground = Layer(Lines.of(project_lines_m), style, symbol_numbers(style, projects), captions)
    return line_map(style.title, [backdrop, foreground], units)


def plan_lines_m(projects: GeoDataFrame, network: GeoDataFrame) -> tuple[Array, Array]:
    """Return the lines of the projects and those of all the pipes, in metres."""
    return shapes_in_metres(projects, network.geometry), shapes_in_metres(network, network.geometry)
