"""The pipes and breaks tables as users see them."""

import pandas as pd
from geopandas import GeoDataFrame, GeoSeries

from spatialpipes.fields import PIPE_FIELDS
from spatialpipes.network import Network
from spatialpipes.results.user_columns import with_user_columns

_INVENTORY_FIELDS = ["pipe_id", "length_m", "diam_mm", "material", "inst_year", "imputed"]


def pipe_table(network: Network, results: pd.DataFrame | None = None) -> tuple[pd.DataFrame, dict[str, str]]:
    """One row for each pipe in service: our fields, the overlays', then the user's own; and the renamed ones."""
    ours = network.pipes.loc[network.pipes["in_service"], _INVENTORY_FIELDS]
    ours = ours.assign(inst_year=ours["inst_year"].astype("Int32"), n_breaks=network.break_counts().astype("int32"))
    ours = ours if results is None else ours.join(results)
    own = network.provenance.pipe_columns
    overlays = network.covariates.drop(columns=own.columns, errors="ignore")
    table, _ = with_user_columns(ours[[name for name in PIPE_FIELDS if name in ours]], overlays)
    table, renamed = with_user_columns(table, own)
    return _placed(table, network.geometry), renamed


def break_table(network: Network) -> pd.DataFrame:
    breaks = network.breaks
    ids = network.pipes["pipe_id"][breaks["pipe"]].set_axis(breaks.index)
    ours = pd.DataFrame({"pipe_id": ids, "date": breaks["date"].dt.date, "linked_by": breaks["linked_by"]})
    return _placed(with_user_columns(ours, network.provenance.break_columns)[0], network.provenance.break_geometry)


def without_geometry(table: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(table.drop(columns="geometry", errors="ignore"))


def _placed(table: pd.DataFrame, geometry: GeoSeries | None) -> pd.DataFrame:
    return table if geometry is None else GeoDataFrame(table, geometry=geometry[table.index].rename("geometry"))
