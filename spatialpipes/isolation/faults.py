"""Lists the faults of the GIS that bear on shut-offs, each with its place and what to do about it."""

import numpy as np
import pandas as pd
import shapely

from spatialpipes.fields import FAULT_LAYERS
from spatialpipes.isolation.gaps import find_gaps
from spatialpipes.isolation.layout import Layout
from spatialpipes.isolation.placing import Placed
from spatialpipes.numerics import Floats, Ints, heaviest

GAP, CROSSING = FAULT_LAYERS["gaps"]
LOOSE_VALVE, JUNCTION_VALVE, IDLE_VALVE = FAULT_LAYERS["valve_faults"]
LOOSE_SOURCE, LOOSE_CRITICAL, LOOSE_CUSTOMER = FAULT_LAYERS["loose_points"]
(NO_SOURCE,), (HUGE,) = FAULT_LAYERS["no_source"], FAULT_LAYERS["huge_segments"]
_HUGE_M, _HUGE_VALVES = 2000, 15
_MENDS = {
    GAP: "If the pipes are joined, snap the end to the other line",
    CROSSING: "If the pipes are joined, split one of them here",
    LOOSE_VALVE: "Move it onto its pipe, or retire it",
    JUNCTION_VALVE: "Move it along the main that it closes, or give it that pipe's id",
    IDLE_VALVE: "Water can go round it: look for a valve that is missing or filtered out, or a false join",
    LOOSE_SOURCE: "Move it onto its pipe, or give it that pipe's id",
    LOOSE_CRITICAL: "Move it nearer to the pipe that serves it",
    LOOSE_CUSTOMER: "Give it the id of its pipe, or draw that pipe",
    NO_SOURCE: "Look for a gap, a missing pipe or a missing source",
    HUGE: "Look for valves that are missing from the layer, and for false joins",
}
_BEHIND_CLOSED_VALVE = "It lies behind a closed valve: check that, or look for a missing source"
_DTYPES = {
    "fault": "str", "id": "str", "pipe_id": "str", "other_pipe": "str", "segment": "Int32", "customers": float,
    "length_m": float, "gap_m": float, "mend": "str", "shape_m": object,
}  # fmt: skip


def find_faults(layout: Layout, join_m: float) -> pd.DataFrame:
    """Return the faults by kind, and within a kind those with the most customers and pipe at stake first."""
    loose = {LOOSE_VALVE: layout.valves, LOOSE_SOURCE: layout.sources}
    loose |= {LOOSE_CRITICAL: layout.critical, LOOSE_CUSTOMER: layout.customers}
    found = [_gaps(layout, join_m), _doubtful_valves(layout), _without_source(layout), _huge_segments(layout)]
    found += [_on_no_pipe(layout, placed).assign(fault=fault) for fault, placed in loose.items() if placed]
    faults = pd.concat([each.reindex(columns=list(_DTYPES)).astype(_DTYPES) for each in found], ignore_index=True)
    faults["mend"] = faults["mend"].fillna(faults["fault"].map(_MENDS))
    faults["shape_m"] = np.where(faults["shape_m"].isna(), np.array(None), faults["shape_m"])
    if layout.customers is None:
        faults["customers"] = np.nan
    kinds = [fault for layer in FAULT_LAYERS.values() for fault in layer]
    keys = [-faults["length_m"].fillna(0).round(3), -faults["customers"].fillna(0), faults["fault"].map(kinds.index)]
    faults = faults.iloc[np.lexsort([faults["gap_m"].round(3), *keys])].reset_index(drop=True)
    faults.insert(0, "number", np.arange(1, len(faults) + 1, dtype="int32"))
    return faults


def _gaps(layout: Layout, join_m: float) -> pd.DataFrame:
    """List the gaps, each with the customers and mains that would get a source if it were closed."""
    gaps, parts = find_gaps(layout, join_m), layout.segments.parts
    here, there = gaps["station"].to_numpy(), gaps["other"].to_numpy()
    segment = layout.segments.at(np.array([here, there]))
    is_fed = layout.supply.has_source[segment]

    def regained(by_segment: Floats) -> Floats:
        return (np.bincount(layout.system, by_segment)[layout.system[segment]] * (~is_fed & is_fed[::-1])).sum(axis=0)

    return pd.DataFrame(
        {
            "fault": np.where(gaps["is_crossing"], CROSSING, GAP),
            "pipe_id": layout.pipe_ids(parts.part_at(here)),
            "other_pipe": layout.pipe_ids(parts.part_at(there)),
            "segment": layout.numbers(segment[0]),
            "customers": regained(layout.cust_in),
            "length_m": regained(layout.main_length_m),
            "gap_m": gaps["gap_m"],
            "shape_m": layout.points_m(here),
        }
    )


def _doubtful_valves(layout: Layout) -> pd.DataFrame:
    valves, is_idle = layout.valves, layout.beside[:, 0] == layout.beside[:, 1]
    is_listed = (is_idle | valves.places["guessed"].to_numpy()) & ~valves.places.index.duplicated()
    places = valves.places[is_listed]
    return pd.DataFrame(
        {
            "fault": np.where(places["guessed"], JUNCTION_VALVE, IDLE_VALVE),
            "id": valves.ids[places.index],
            "pipe_id": layout.pipe_ids(places["part"].to_numpy()),
            "segment": layout.numbers(layout.beside[is_listed, 0]),
            "shape_m": layout.points_m(places["station"].to_numpy()),
        }
    )


def _on_no_pipe(layout: Layout, placed: Placed) -> pd.DataFrame:
    """List an input's rows that have no place, each with the nearest pipe."""
    kept, is_loose = placed.assets.kept, ~placed.is_placed
    shapes = placed.shapes_m[is_loose]
    (item, part), gap_m = layout.segments.parts.tree.query_nearest(shapes, return_distance=True, all_matches=False)
    loose = pd.DataFrame({"id": placed.ids[is_loose], "shape_m": shapely.point_on_surface(shapes)})
    loose["customers"] = kept["count"].to_numpy()[is_loose] if "count" in kept else np.nan
    return loose.join(pd.DataFrame({"other_pipe": layout.pipe_ids(part), "gap_m": gap_m}, item))


def _without_source(layout: Layout) -> pd.DataFrame:
    """List the parts of the network that have mains or customers, but no path to a source."""
    is_dry = ~layout.supply.has_source & (layout.sources is not None)
    matters = np.bincount(layout.system, (layout.main_length_m + layout.cust_in) * is_dry) > 0
    group = np.where(matters, np.cumsum(matters) - 1, -1)[layout.system]
    closed = layout.beside[~layout.is_open]
    behind = group[closed[layout.supply.has_source[closed].any(axis=1)]].ravel()
    parts = _groups(layout, group).assign(fault=NO_SOURCE)
    return parts.assign(mend=np.where(parts.index.isin(behind), _BEHIND_CLOSED_VALVE, np.array(None)))


def _huge_segments(layout: Layout) -> pd.DataFrame:
    n_valves = np.bincount(layout.to_close["segment"], minlength=layout.segments.count)
    is_huge = (layout.main_length_m > _HUGE_M) | (n_valves > _HUGE_VALVES)
    huge = _groups(layout, np.where(is_huge, np.cumsum(is_huge) - 1, -1))
    return huge.assign(fault=HUGE, segment=layout.numbers(np.flatnonzero(is_huge)))


def _groups(layout: Layout, group: Ints) -> pd.DataFrame:
    """Describe groups of segments, by their longest pipe and their totals. A ``group`` of -1 is none."""
    count, pieces = int(group.max()) + 1, np.flatnonzero(group[layout.segments.of_piece] >= 0)
    ids = pd.Series(layout.pipe_ids(layout.segments.part[pieces]), dtype="str")
    lengths = pd.Series(layout.piece_length_m[pieces])
    return pd.DataFrame(
        {
            "pipe_id": heaviest(pd.Series(group[layout.segments.of_piece[pieces]]), ids, lengths),
            "customers": np.bincount(group + 1, layout.cust_in)[1:],
            "length_m": np.bincount(group + 1, layout.main_length_m)[1:],
            "shape_m": layout.lines_of(group, count),
        },
        pd.RangeIndex(count),
    )
