"""The pipes and breaks tables as users see them."""

from collections.abc import Iterable, Sequence
from itertools import count

import pandas as pd
from geopandas import GeoDataFrame, GeoSeries

from spatialpipes.fields import PIPE_FIELDS, SHUTOFF_FIELDS, YIELDING_FIELDS
from spatialpipes.network import Network, rehabilitation_years
from spatialpipes.results.user_columns import with_user_columns

_INVENTORY_FIELDS = ["pipe_id", "length_m", "diam_mm", "material", "inst_year", "imputed"]


def pipe_table(
    network: Network, results: pd.DataFrame | None = None, *, later: Sequence[str] = ()
) -> tuple[pd.DataFrame, dict[str, str]]:
    """Return the pipes in service, and the user's columns that had to be renamed (old name to new).

    Our fields come first, then the overlays', then the user's. Fields that are computed ``later`` are left empty, so
    that their names and places are taken.
    """
    ours = network.pipes.loc[network.pipes["in_service"], _INVENTORY_FIELDS]
    ours = ours.assign(inst_year=ours["inst_year"].astype("Int32"), n_breaks=network.break_counts().astype("int32"))
    ours = ours if results is None else ours.join(results).assign(rehab_year=rehabilitation_years(network))
    ours = ours.assign(**dict.fromkeys(later, float("nan")))
    user_columns = network.provenance.pipe_columns
    overlays = network.covariates.drop(columns=user_columns.columns, errors="ignore")
    ours = ours.filter([*PIPE_FIELDS, *SHUTOFF_FIELDS]).rename(columns=renamed_fields(network, ours))
    table, _ = with_user_columns(ours, overlays)
    table, renamed = with_user_columns(table, user_columns)
    return _with_geometry(table, network.geometry), renamed


def renamed_fields(network: Network, present: Iterable[str] = ()) -> dict[str, str]:
    """Return the fields that give way to an input's column of their name, with the names that they take instead.

    The fields of shut-offs count only if they are ``present``.
    """
    fields = [*YIELDING_FIELDS, *SHUTOFF_FIELDS.keys() & set(present)]
    return free_field_names(fields, [*network.provenance.pipe_columns, *network.covariates])


def free_field_names(fields: Iterable[str], columns: Iterable[str]) -> dict[str, str]:
    """Return a name with the prefix ``sp_`` for each field that has the name of one of the columns."""
    taken = {name.casefold() for name in columns}
    renamed = {}
    for field in taken.intersection(fields):
        names = (f"sp_{field}" if number == 1 else f"sp_{field}_{number}" for number in count(1))
        renamed[field] = next(name for name in names if name not in taken)
    return dict(sorted(renamed.items()))


def without_fields(pipes: pd.DataFrame, fields: Sequence[str], network: Network) -> pd.DataFrame:
    """Drop some of our fields, and give their names back to the input's columns that had to yield them."""
    input_names = [*network.provenance.pipe_columns, *network.covariates]
    return pipes.drop(columns=fields).rename(columns={f"src_{n}": n for n in input_names if n.casefold() in fields})


def break_table(network: Network) -> pd.DataFrame:
    """Return the breaks that were counted: our fields, then the user's."""
    breaks = network.breaks
    ids = network.pipes["pipe_id"][breaks["pipe"]].set_axis(breaks.index)
    ours = pd.DataFrame({"pipe_id": ids, "date": breaks["date"].dt.date, "linked_by": breaks["linked_by"]})
    return _with_geometry(
        with_user_columns(ours, network.provenance.break_columns)[0], network.provenance.break_geometry
    )


def without_geometry(table: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(table.drop(columns="geometry", errors="ignore"))


def _with_geometry(table: pd.DataFrame, geometry: GeoSeries | None) -> pd.DataFrame:
    return table if geometry is None else GeoDataFrame(table, geometry=geometry[table.index].rename("geometry"))
