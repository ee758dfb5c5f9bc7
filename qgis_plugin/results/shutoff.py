"""Puts the shut-off of one pipe, stretch or segment into words, for the inspector."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from qgis.core import QgsFeature, QgsMapLayer, QgsVectorLayer

from ..handover import source_parts
from .features import rows_where, values_of
from .folder import folder_of, summary_of

_COUNTS = {
    "cust_out": "Customers who lose water",
    "crit_out": "Critical customers who lose water",
    "interrupts": "Customer interruptions a year",
}


@dataclass(frozen=True)
class ShutoffDetails:
    """All that the inspector shows of one shut-off, in this order."""

    title: str
    doubts: list[str]
    figures: list[tuple[str, str]]
    valves: str


def is_shutoffs(layer: QgsMapLayer | None) -> bool:
    """Return whether the layer shows the segments of a results folder, or pipes that have a shut-off."""
    if not isinstance(layer, QgsVectorLayer) or (folder := folder_of(layer)) is None:
        return False
    found, table = summary_of(folder).get("shutoffs"), source_parts(layer).get("layerName")
    return bool(found and (table == "pipes" or (table == "segments" and "segments" in found)))


def shutoff_details(feature: QgsFeature, folder: Path) -> ShutoffDetails:
    """Return the details of a segment, or of a pipe that has no forecast."""
    row, summary = values_of(feature), summary_of(folder)
    if "pipe_id" not in row:
        title = f"Segment {row['segment']}" + (f": {row['street']}" if row.get("street") else "")
        return _details(title, row, row, summary)
    details = shutoff_of([row], folder, summary)
    assert details is not None
    return replace(details, title=f"Pipe {row['pipe_id'] or 'without an id'}. {details.title}")


def shutoff_of(pipes: list[dict[str, Any]], folder: Path, summary: dict[str, Any]) -> ShutoffDetails | None:
    """Return the largest shut-off among the pipes, with the interruptions of all. None if the results have none."""
    if not pipes or not (found := summary.get("shutoffs")):
        return None
    # A field of ours gives way to a user's column of the same name.
    rows = [{name: pipe[summary["renamed_fields"].get(name, name)] for name in found["fields"]} for pipe in pipes]
    largest = max(rows, key=_size)
    if known := [row["interrupts"] for row in rows if row.get("interrupts") is not None]:
        largest = largest | {"interrupts": sum(known)}
    is_one = len({row.get("segment", index) for index, row in enumerate(rows)}) == 1
    title = "Shut-off" if is_one else "Largest shut-off"
    if largest.get("segment") is None:
        return _details(title, largest, None, summary)
    (segment,) = rows_where(folder, "segments", f"segment = {largest['segment']:d}")
    return _details(f"{title}: segment {segment['segment']}", largest, segment, summary)


def _size(row: dict[str, Any]) -> tuple[float, ...]:
    # A closure that did not converge may be the worst.
    lost = 2 if row.get("hyd_status") == "not converged" else row.get("lost_share") or 0
    return row.get("cust_out") or 0, lost, row.get("n_valves") or 0


def _details(
    title: str, row: dict[str, Any], segment: dict[str, Any] | None, summary: dict[str, Any]
) -> ShutoffDetails:
    figures = [(label, _amount(row[name])) for name, label in _COUNTS.items() if row.get(name) is not None]
    if "lost_share" in row:
        share = row["lost_share"]
        lost = row["hyd_status"] or "unknown" if share is None else "under 0.1%" if share < 0.001 else f"{share:.1%}"
        figures.append(("Share of the demand lost", lost))
    doubts = [f"In doubt: {doubt}" for doubt in summary["shutoffs"]["doubts"]]
    return ShutoffDetails(title, doubts, figures, "" if segment is None else _valves(segment))


def _valves(segment: dict[str, Any]) -> str:
    count = segment["n_valves"]
    if not count:
        return "No open valve bounds it."
    more = " segment_valves.csv lists them all." * segment["valves"].endswith(", and more")
    return f"Close {count} valve{'s' * (count > 1)}: {segment['valves']}.{more}"


def _amount(value: float) -> str:
    return f"{value:,.0f}" if value >= 9.95 else "under 0.01" if 0 < value < 0.01 else f"{value:.2g}"
