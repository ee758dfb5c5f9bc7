"""The table of stretches as users see it, and its part of summary.json."""

from typing import Any

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame

from spatialpipes.fields import STRETCH_FIELDS
from spatialpipes.network import Network
from spatialpipes.numerics import NOISE, collect_lines
from spatialpipes.results.summary import json_rows, length_shares
from spatialpipes.scoring import is_lone_piece

_LISTED = 10
_LISTED_FIELDS = ["stretch", "rank", "street", "location", "length_m", "rate", "rate_class", "why"]


def stretch_layer(network: Network, stretch_of_pipes: pd.Series, scored: pd.DataFrame) -> pd.DataFrame:
    """Return the ``scored`` stretches in the order of their rank, with their lines if the pipes have any."""
    table = scored.reset_index()[list(STRETCH_FIELDS)]
    if network.geometry is not None:
        table = GeoDataFrame(table, geometry=collect_lines(network.geometry, stretch_of_pipes, len(table)))
    return table.sort_values("rank", ignore_index=True)


def stretch_summary(stretches: pd.DataFrame, connected_by: list[str], names_from: list[str]) -> dict[str, Any]:
    """Describe the stretches as a whole, and list the worst. ``names_from`` are the sources of the pipes' streets."""
    length_m, is_lone = stretches["length_m"], is_lone_piece(stretches["length_m"])
    worst = pd.DataFrame(stretches.loc[~is_lone, _LISTED_FIELDS])[:_LISTED]
    rates = stretches["rate"][~is_lone]
    return {
        "count": len(stretches),
        "connected_by": connected_by,
        "tied_for_worst": int(np.isclose(rates, rates.max(), rtol=NOISE, atol=0).sum()),
        "lone_pieces": int(is_lone.sum()),
        "median_length_m": float(length_m.median()),
        "named_share": float(length_m[stretches["street"].notna()].sum() / length_m.sum()),
        "names_from": names_from,
        "length_share_by_class": length_shares(length_m, stretches["rate_class"]),
        "worst": json_rows(worst),
    }
