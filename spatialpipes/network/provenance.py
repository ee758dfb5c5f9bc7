"""Builds the record of how the inputs were read: what was understood, what was used and what was left out."""

from typing import Any

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoSeries

from spatialpipes.inputs import LEFT_OUT, range_examples, role_summary
from spatialpipes.network.break_log import LinkedLog
from spatialpipes.network.mains import Mains
from spatialpipes.network.network import Network, Provenance
from spatialpipes.network.undated_counts import UndatedCounts
from spatialpipes.numerics import points_at


def build_provenance(
    network: Network, mains: Mains, records: LinkedLog | UndatedCounts, imputation: dict[str, Any]
) -> Provenance:
    """Collect the findings, totals and detected options of reading a network."""
    log = records if isinstance(records, LinkedLog) else None
    ids = mains.ids[mains.selected]
    id_examples = range_examples(mains.table.frame[mains.id.column][ids.index], ids) if mains.id.column else None
    roles = {"pipe_id": role_summary(mains.id, id_examples), **mains.inventory.roles}
    roles |= mains.places.roles | records.roles
    columns = {role: entry["column"] for role, entry in roles.items()}
    crs = None if network.geometry is None else network.geometry.crs
    window = records.window
    return Provenance(
        findings=pd.concat([part.findings.table() for part in (mains, log) if part], ignore_index=True),
        pipe_columns=mains.table.as_shown(),
        break_columns=log.table.as_shown() if log else pd.DataFrame(),
        break_geometry=None if mains.lines_m is None else _break_points(mains, log).to_crs(crs),
        counts={
            "pipes_read": len(mains.table.frame),
            "pipes_left_out": mains.findings.counts(LEFT_OUT),
            **imputation,
            **(_log_totals(records) if isinstance(records, LinkedLog) else _undated_totals(records)),
            "gap_years": list(window.gap_years),
        },
        understood={
            "sources": {"pipes": mains.table.label, "breaks": log.table.label if log else None},
            "columns": columns,
            "roles": roles,
            "crs": crs and crs.to_string(),
            **mains.inventory.reading,
            **(log.reading if log else {}),
        },
        resolved={
            # The length column is left out, because naming it would make a rerun prefer it to the geometry.
            "columns": {role: name for role, name in columns.items() if name and role != "length"},
            "pipes_layer": mains.table.layer,
            "breaks_layer": log.table.layer if log else None,
            "records_from": window.first if window.first < window.last else None,
            "as_of": window.last,
            "age_year": mains.inventory.reading.get("age_year"),
        },
    )


def _log_totals(log: LinkedLog) -> dict[str, Any]:
    """Count the logged breaks that were read, used and left out, and summarise how they were linked."""
    used_by_year = log.linked["date"].dt.year.value_counts()
    distances = log.linked.dropna(subset="distance_m").groupby("linked_by")["distance_m"]
    return {
        "breaks_read": len(log.table.frame),
        "breaks_used": len(log.linked),
        "breaks_left_out": log.findings.counts(LEFT_OUT),
        "breaks_linked_by": log.linked["linked_by"].value_counts().to_dict(),
        "link_distance_m": {
            method: dict(zip(("median", "q95", "max"), metres.quantile([0.5, 0.95, 1]).round(1).tolist(), strict=True))
            for method, metres in distances
        },
        "breaks_by_year": {
            str(year): {"logged": int(logged), "used": int(used_by_year.get(year, 0))}
            for year, logged in log.logged_by_year.items()
        },
    }


def _undated_totals(counts: UndatedCounts) -> dict[str, Any]:
    """Return the same keys as :func:`_log_totals` for a network without a log."""
    read, used = (0 if part is None else int(part.sum()) for part in (counts.as_written, counts.used))
    return {
        "breaks_read": read,
        "breaks_used": used,
        "breaks_left_out": {"its pipe was not in service within the records": read - used} if read > used else {},
        "breaks_linked_by": {},
        "link_distance_m": {},
        "breaks_by_year": {},
    }


def _break_points(mains: Mains, log: LinkedLog | None) -> GeoSeries:
    """Return each break's logged location, or the middle of its pipe where it has none."""
    assert mains.lines_m is not None and mains.ground_crs is not None
    if log is None:
        return GeoSeries([], crs=mains.ground_crs)
    xy = log.linked[["x", "y"]].to_numpy(copy=True)
    unplaced = np.isnan(xy[:, 0])
    middles = shapely.line_interpolate_point(mains.lines_m[log.linked["pipe"][unplaced]], 0.5, normalized=True)
    xy[unplaced] = shapely.bounds(middles)[:, :2]
    points = points_at(xy / mains.ground_crs.axis_info[0].unit_conversion_factor)
    return GeoSeries(points, index=log.linked.index, crs=mains.ground_crs)
