"""The report of the hot zones of a log of break points."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame, GeoSeries
from matplotlib.figure import Figure

from spatialpipes import zones as method
from spatialpipes.charts import Layer, line_map
from spatialpipes.maps import Lines, network_style, styles_of, symbol_numbers, zones_basis
from spatialpipes.numerics import centroids, ground_crs, on_ground
from spatialpipes.report.appendices import appendix
from spatialpipes.report.page import chart, drawing, write_page
from spatialpipes.report.table import Columns, Table
from spatialpipes.settings import KEYWORDS, Settings
from spatialpipes.wording import Units, amount, capital, whole

_DOT_M = 0.5  # a line of no length is not drawn
_STRAY_SHARE, _MARGIN = 0.002, 0.2


def write_zones_report(
    path: Path,
    *,
    zones: GeoDataFrame,
    breaks: GeoDataFrame,
    mains: GeoSeries | None,
    findings: pd.DataFrame,
    summary: Mapping[str, Any],
    settings: Settings,
) -> None:
    """Write the report. The arguments are the attributes of a ``HotZones``."""
    units = Units.named(settings.units)
    with drawing():
        picture = chart(_zone_map(zones, breaks, mains, summary, units), dense=True)
    columns: Columns = {
        "zone": ("Zone", whole),
        "name": ("Around", str),
        "n_breaks": ("Breaks on record", whole),
        "per_year": ("Breaks a year", amount),
        "length_m": ("Length of main", lambda metres: units.distance(metres / 1000)),
        "area_km2": (f"Area ({units.long}²)", lambda km2: amount(km2 / units.km**2)),
        "past_rate": (units.rate_name, units.rate),
        "times_town": (
            "Against the mean density" if mains is None else "Against the network's rate",
            "{:.1f} ×".format,
        ),
    }
    idle = ("seed", "snap_distance") if mains is None else ("seed",)
    listed = [name for name in ("breaks", "pipes", *KEYWORDS["hot_zones"]) if name not in idle]
    write_page(
        path,
        "hot_zones.html",
        summary=summary,
        units=units,
        picture=picture,
        method=method,
        first=pd.DataFrame(zones[:3]).fillna({"name": ""}).to_dict("records"),
        table=Table.of(zones, columns),
        **appendix(settings, listed, summary["warnings"], findings),
    )


def _zone_map(
    zones: GeoDataFrame, breaks: GeoDataFrame, mains: GeoSeries | None, summary: Mapping[str, Any], units: Units
) -> Figure:
    """Draw the breaks as dots over the mains, under the numbered outlines of the zones."""
    ground = ground_crs(breaks.geometry, "The breaks")

    def lines(shapes: GeoSeries) -> Lines:
        return Lines.of(on_ground(shapes, ground, "The breaks"))

    # One stray break would otherwise shrink the whole town on the page.
    xy = centroids(on_ground(breaks.geometry, ground, "The breaks"))
    low, high = np.quantile(xy, [_STRAY_SHARE, 1 - _STRAY_SHARE], axis=0, method="nearest")
    margin_m = _MARGIN * (high - low).max()
    breaks = breaks[((xy >= low - margin_m) & (xy <= high + margin_m)).all(axis=1)]
    dots, style = lines(breaks.geometry), styles_of("hotspots", breaks, summary)[0]
    dots.xy[1::2, 0] += _DOT_M
    layers = [Layer(dots, style, symbol_numbers(style, breaks))]
    if mains is not None:
        layers.insert(0, Layer(lines(mains), network_style(), np.zeros(len(mains), dtype=int)))
    if len(zones):
        style, captions = replace(styles_of("zones", zones, summary)[0], title="Hot zone"), zones["zone"].astype("str")
        layers.append(Layer(lines(zones.geometry), style, np.zeros(len(zones), dtype=int), captions.tolist()))
    return line_map(capital(zones_basis(summary)), layers, units)
