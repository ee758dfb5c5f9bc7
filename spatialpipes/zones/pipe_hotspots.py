"""Tests a field of the pipes for hotspots, and finds the hot zones."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame

from spatialpipes.common import step, suggestion, warn
from spatialpipes.errors import InputError
from spatialpipes.fields import DERIVED_FIELDS
from spatialpipes.hotspots import (
    Moran,
    NoPatternError,
    check_band,
    empty_local_table,
    moran_of_sample,
    moran_summary,
    take_sample,
)
from spatialpipes.inputs import numbers_or_text
from spatialpipes.network import Network
from spatialpipes.numerics import box_centres, centroids
from spatialpipes.settings import HotspotOptions
from spatialpipes.units import distance_m
from spatialpipes.zones.pipe_zones import zones_of_hot_pipes, zones_of_rates

RATE_FIELD = "n_breaks"  # the --hotspot-field whose zones come from break rates


class PipeHotspots(NamedTuple):
    """The hotspots of one field of the pipes."""

    local: pd.DataFrame  # each pipe's local Moran statistics and cluster
    summary: dict[str, Any]  # the global test, for summary.json
    zones: GeoDataFrame | None  # None where there is no zone
    moran: Moran | None = None  # None where nothing could be tested


def check_pipe_band(network: Network, options: HotspotOptions) -> None:
    """Refuse a band that gives too many neighbours. Call this before the fit, which takes far longer."""
    # These fields may leave out most pipes, and so allow a wider band.
    if network.lines_m is None or options.hotspot_field in ("broken", *network.provenance.pipe_columns):
        return
    xy = box_centres(network.lines_m[network.pipes["in_service"]])
    xy = xy[np.isfinite(xy).all(axis=1)]
    if len(xy):
        check_band(xy, distance_m(options.band))


def find_pipe_hotspots(
    network: Network,
    pipes: pd.DataFrame,
    options: HotspotOptions,
    expected_breaks: Callable[[], pd.Series],
    *,
    streets: pd.Series | None = None,
) -> PipeHotspots:
    """Test ``options.hotspot_field`` of the table ``pipes`` with Moran's I, and find the hot zones.

    The zones of ``n_breaks`` come from a scan of the break rates. Those of any other field outline its hot pipes.
    ``streets`` has each pipe's street, after which the zones are named. ``expected_breaks`` returns each pipe's
    expected breaks over the records, from its attributes alone. It is called only for the field ``residual``. If the
    pipes have no geometry or leave nothing to test, the results are empty.
    """
    field, band_m = options.hotspot_field, distance_m(options.band)
    values, exposure = _values_and_exposure(network, pipes, field, expected_breaks)
    local, moran, zones = empty_local_table(pipes.index), None, None
    summary: dict[str, Any] = {"I": None, "z": None, "p": None, "field": field}
    if network.lines_m is None:
        return PipeHotspots(local, summary, None)
    lines_m = network.lines_m[network.pipes.index.get_indexer(pipes.index)]
    xy = centroids(lines_m)
    if field == RATE_FIELD:
        with step("Outlining zones"):
            zones = zones_of_rates(network, pipes, lines_m, xy, band_m, streets)
    try:
        moran = moran_of_sample(take_sample(values.rename(field), xy, exposure), options)
    except NoPatternError as error:
        warn(f"No hotspots {'' if zones is None else 'of single pipes '}were computed. {error}")
    else:
        local, summary = moran.local, moran_summary(moran)
        if field != RATE_FIELD and (hot := (local["cluster"] == "HH").to_numpy()).any():
            with step("Outlining zones"):
                zones = zones_of_hot_pipes(network, pipes, lines_m, xy, hot, band_m, options.thread_count, streets)
    return PipeHotspots(local, summary | {"zones": 0 if zones is None else len(zones)}, zones, moran)


def _values_and_exposure(
    network: Network, pipes: pd.DataFrame, field: str, expected_breaks: Callable[[], pd.Series]
) -> tuple[pd.Series, pd.Series | None]:
    """Return the values to test and, where they are counts to be tested as rates, their exposure."""
    if field in DERIVED_FIELDS and field in pipes:
        warn(
            f"--hotspot-field {field} means {DERIVED_FIELDS[field]}, not your column of that name. "
            "For the column, use the hotspots command."
        )
    counts = pipes["n_breaks"]
    if field == "broken":
        return counts.where(counts > 0), None
    if field == "eb_rate":
        begins, ends = network.observation_periods
        return counts, (network.pipes["length_m"] * (ends - begins))[pipes.index].rename("length or time on record")
    if field == "residual":
        return counts, expected_breaks()[pipes.index].rename("expected breaks")
    values = numbers_or_text(pipes[field]) if field in pipes and field != "geometry" else None
    if values is None or not pd.api.types.is_float_dtype(values):
        choices = [*DERIVED_FIELDS, *(name for name in pipes.columns if pd.api.types.is_numeric_dtype(pipes[name]))]
        raise InputError(f"--hotspot-field: the pipes have no numeric field {field!r}. {suggestion(field, choices)}")
    return values, None
