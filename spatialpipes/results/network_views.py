"""Takes from a network the tables and shapes that a run's report and maps need."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
import shapely

from spatialpipes.exploring import break_rates
from spatialpipes.maps import PipeLayers, shapes_in_metres
from spatialpipes.network import Network
from spatialpipes.results.tables import renamed_fields

_RECENT_YEARS = 5


def pipe_layers(
    network: Network, pipes: pd.DataFrame, stretches: pd.DataFrame, zones: pd.DataFrame | None
) -> PipeLayers | None:
    """Pair a run's pipes, stretches and zones with their shapes in metres. Return None if no pipe has a shape."""
    if network.geometry is None:
        return None
    assert network.lines_m is not None
    pipe_shapes_m = network.lines_m[network.pipes.index.get_indexer(pipes.index)]
    if not shapely.get_num_coordinates(pipe_shapes_m).any():
        return None
    stretch = pipes[renamed_fields(network).get("stretch", "stretch")]
    stretch_rows = pd.Index(stretches["stretch"]).get_indexer(stretch)
    zone_shapes_m = None if zones is None else shapes_in_metres(zones, network.geometry)
    return PipeLayers(pipes, pipe_shapes_m, stretches, stretch_rows, zones, zone_shapes_m)


def charted_break_rates(network: Network) -> dict[str, pd.DataFrame]:
    """Return the observed break rates by each attribute that the report charts. Age and year need dated breaks."""
    if not network.break_counts().any():
        return {}
    attributes = ("material", "age", "diameter", "year") if len(network.breaks) else ("material", "decade", "diameter")
    return {by: break_rates(network, by) for by in attributes}


def recent_breaks(network: Network, summary: Mapping[str, Any]) -> dict[str, float] | None:
    """Return the breaks a year in the last years on record, and the share of those logged that could not be used."""
    years = min(_RECENT_YEARS, int(network.window_end - network.window_start))
    if network.breaks.empty or not years:
        return None
    start = network.window_end - years
    by_year = pd.DataFrame(summary["breaks_by_year"]).T.rename(int)
    logged, used = by_year.loc[int(start) : network.records_to.year, ["logged", "used"]].sum()
    return {
        "years": years,
        "yearly": (network.break_times > start).sum() / years,
        "unused": (logged - used) / max(logged, 1),
    }
