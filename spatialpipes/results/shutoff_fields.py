"""Adds the shut-offs to the tables of pipes and stretches, and to summary.json."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame

from spatialpipes.fields import NOT_CONVERGED, SHUTOFF_FIELDS, pipe_field
from spatialpipes.isolation import Isolation, ShutoffTables
from spatialpipes.results.run import Result
from spatialpipes.results.shutoffs import Shutoffs
from spatialpipes.results.summary import json_rows
from spatialpipes.results.tables import free_field_names, without_geometry
from spatialpipes.results.user_columns import with_user_columns
from spatialpipes.settings import Settings

_LISTED = 10
_WORST_FIELDS = ["segment", "pipe_id", "street", "length_m", "n_valves", "cust_out", "interrupts", "lost_share"]


def run_with_shutoffs(result: Result, found: ShutoffTables | None) -> Result:
    """Return the run with its shut-offs, and with their fields on its stretches. Its pipes have theirs already."""
    if found is None:
        return replace(result, summary=result.summary | {"shutoffs": None})
    summary = result.summary | {"shutoffs": shutoff_summary(found)}
    settings = with_found_options(result.settings, found.isolation)
    shutoffs = Shutoffs(
        pipes=result.pipes,
        findings=pd.concat([result.findings, *found.isolation.findings], ignore_index=True),
        summary=summary,
        settings=settings,
        project_file=result.project_file,
        **found.tables,
    )
    stretches = _with_shutoffs(result.stretches, result.pipes[pipe_field("stretch", summary)], found.by_pipe)
    return replace(result, summary=summary, settings=settings, stretches=stretches, shutoffs=shutoffs)


def _with_shutoffs(stretches: pd.DataFrame, stretch: pd.Series, fields: pd.DataFrame) -> pd.DataFrame:
    """Add to the stretches the worst shut-off among their pipes, and the sum of their interruptions."""
    fields = fields.loc[stretch.index]
    added = fields.filter(["cust_out", "crit_out", "lost_share"]).groupby(stretch).max()
    if "hyd_status" in fields:  # the closure that is not known may be the worst
        added["lost_share"] = added["lost_share"].mask((fields["hyd_status"] == NOT_CONVERGED).groupby(stretch).any())
    if "interrupts" in fields:
        added["interrupts"] = fields["interrupts"].groupby(stretch).sum(min_count=1)
    joined = stretches.join(added.filter(SHUTOFF_FIELDS), on="stretch")
    return joined[sorted(joined.columns, key=lambda name: name == "geometry")]


def shutoff_pipes(found: ShutoffTables) -> tuple[pd.DataFrame, dict[str, str], dict[str, str]]:
    """Return the pipes of a study without a forecast, the fields that gave way, and the user's columns that did."""
    pipework, lines, fields = found.isolation.pipework, found.isolation.pipework.lines, found.by_pipe
    columns = lines.table.as_shown()
    # Columns that we made ourselves, from a hydraulic model, are not repeated.
    columns = columns.drop(columns=["pipe_id", "length_m"]) if pipework.is_sketch else columns
    yielded = free_field_names(fields, columns)
    ours = pd.DataFrame({"pipe_id": lines.names, "length_m": pipework.length_m}).join(fields.rename(columns=yielded))
    table, renamed = with_user_columns(ours[lines.selected & pipework.carries_water], columns)
    if lines.table.geometry is not None:
        table = GeoDataFrame(table, geometry=lines.table.geometry[table.index].rename("geometry"))
    return table, yielded, renamed


def shutoff_summary(found: ShutoffTables) -> dict[str, Any]:
    """Return the part ``shutoffs`` of summary.json."""
    isolation, listed = found.isolation, found.tables.get("segments")
    if listed is None:
        listed = isolation.by_pipe.assign(pipe_id=isolation.pipework.lines.names, length_m=isolation.pipework.length_m)
    by = next(name for name in ("interrupts", "cust_out", "lost_share", "length_m") if _has_values(listed, name))
    worst = without_geometry(listed).nlargest(_LISTED, by).filter(_WORST_FIELDS)
    new_valves = found.tables.get("new_valves")
    return {
        **isolation.summary,
        **found.summary,
        "fields": list(found.by_pipe),
        "worst_by": by,
        "worst": json_rows(worst),
        "new_valves": None if new_valves is None else json_rows(without_geometry(new_valves)[:_LISTED]),
    }


def with_found_options(settings: Settings, isolation: Isolation | None) -> Settings:
    """Fill in the layers and columns that were found, so that the project file repeats the work."""
    for placed in () if isolation is None else isolation.inputs.values():
        settings = settings.updated(placed.assets.resolved)
    return settings


def _has_values(table: pd.DataFrame, name: str) -> bool:
    return name in table and bool(np.isfinite(table[name].astype(float)).any())
