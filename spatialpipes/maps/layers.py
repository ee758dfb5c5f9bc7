"""Chooses the styles of a results folder's layers. They follow from summary.json, so an export can repeat them."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
from geopandas import GeoDataFrame

from spatialpipes.fields import pipe_field, pipe_fields
from spatialpipes.maps import hotspot_styles, shutoff_styles, styles
from spatialpipes.maps.geopackage import write_styled_geopackage
from spatialpipes.maps.qgis_project import MapLayer, write_project
from spatialpipes.maps.styles import Style
from spatialpipes.scoring import grade_limits_years
from spatialpipes.wording import Units

GEOPACKAGE = "results.gpkg"
QGIS_PROJECT = "project.qgz"

Summary = Mapping[str, Any]
_METRIC = Units.named("metric")


def stretch_styles(summary: Summary, units: Units = _METRIC) -> list[Style]:
    """Return the maps of the stretches: their rate, their grade and, if any consequence is known, their risk."""
    rate = styles.rate_style(summary["class_limits"], units)
    grade = styles.stretch_grade_style(grade_limits_years(summary["discount"]))
    return [rate, grade] + (
        [styles.stretch_risk_style(summary["risk"], units)] if summary["risk"]["rate_limits"] else []
    )


def pipe_styles(frame: pd.DataFrame, summary: Summary, units: Units = _METRIC) -> list[Style]:
    """Return the maps of the pipes. A folder of the first release has no ``risk_rate``, and so no map of it."""
    if summary.get("command") == "shutoffs":
        plain = replace(
            styles.network_style(),
            tip_fields=["pipe_id", *(pipe_field(name, summary) for name in summary["shutoffs"]["fields"])],
            labels=styles.labels_of(pipe_fields(summary)),
        )
        return shutoff_styles.closure_styles(summary, frame) or [plain]
    field = summary["moran"]["field"]
    maps = [
        styles.condition_style(grade_limits_years(summary["discount_100m"])),
        styles.probability_style(summary["horizon_years"]),
        hotspot_styles.hotspot_style(hotspot_styles.subject_of_pipes(field), field if field in frame else "n_breaks"),
    ]
    if summary.get("risk", {}).get("rate_limits"):
        maps.append(styles.pipe_risk_style(summary["risk"], pipe_field("risk_rate", summary), units))
    return [
        replace(style, labels=styles.labels_of(pipe_fields(summary))) for style in maps
    ] + shutoff_styles.closure_styles(summary, frame)


# Each function returns a layer's styles, the default first. The layers are drawn in this order, the last on top.
LAYER_STYLES: dict[str, Callable[[GeoDataFrame, Summary], list[Style]]] = {
    "zones": hotspot_styles.zone_styles,
    "hotspots": hotspot_styles.feature_styles,
    "pipes": pipe_styles,
    "stretches": lambda _, summary: stretch_styles(summary),
    "network": lambda *_: [styles.network_style()],
    "breaks": lambda *_: [styles.break_style()],
    **{name: partial(shutoff_styles.layer_styles, name) for name in shutoff_styles.LAYERS},
    "projects": lambda _, summary: [styles.project_style(summary["plan"]["first_year"], summary["plan"]["years"])],
}


def styles_of(layer: str, frame: GeoDataFrame, summary: Summary) -> list[Style]:
    """Return the layer's styles, with its default first."""
    return LAYER_STYLES[layer](frame, summary)


def write_maps(folder: Path, layers: Mapping[str, GeoDataFrame | None], summary: Summary) -> None:
    """Write a GeoPackage of the layers that are not None, and a QGIS project that opens on the first of them."""
    styled = {name: (frame, styles_of(name, frame, summary)) for name, frame in layers.items() if frame is not None}
    write_styled_geopackage(folder / GEOPACKAGE, dict(styled))
    main, main_styles = next(iter(styled.values()))
    maps = [
        MapLayer(
            name,
            styled[name][0],
            style,
            visible=style.shown or style is main_styles[0],
            group=shutoff_styles.group_of(name, summary),
        )
        for name in reversed(LAYER_STYLES)
        if name in styled
        for style in styled[name][1]
    ]
    write_project(folder / QGIS_PROJECT, GEOPACKAGE, maps, main)
