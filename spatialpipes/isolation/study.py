"""Works out all about shut-offs that needs no forecast."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from spatialpipes.common import counted, step, warn
from spatialpipes.errors import InputError
from spatialpipes.fields import SHUTOFF_FIELDS
from spatialpipes.hydraulics import HydraulicModel, match_links, own_links, read_model
from spatialpipes.isolation.closures import close_groups
from spatialpipes.isolation.doubts import doubts_about
from spatialpipes.isolation.faults import find_faults
from spatialpipes.isolation.layout import Layout, lay_out
from spatialpipes.isolation.pipework import Pipework, pipework_of
from spatialpipes.isolation.placing import Placed
from spatialpipes.network import Mains, Network
from spatialpipes.settings import OPTIONS, ShutoffOptions

_NEED_VALVES = ("valves_layer", "valves_where", "customers", "customers_layer", "customers_where", "sources",
                "sources_layer", "sources_where")  # fmt: skip


@dataclass(frozen=True, eq=False)
class Isolation:
    """The shut-offs of today's network. Without valves, it holds only what the hydraulic model says of each pipe."""

    pipework: Pipework
    layout: Layout | None
    by_pipe: pd.DataFrame  # for every row of the inventory
    by_segment: pd.DataFrame | None  # for every segment of the layout
    faults: pd.DataFrame | None
    links: pd.DataFrame | None  # how each pipe of the hydraulic model was matched
    summary: dict[str, Any]

    @property
    def inputs(self) -> dict[str, Placed]:
        return _inputs(self.layout)

    @property
    def findings(self) -> list[pd.DataFrame]:
        return [each.assets.findings.table() for each in self.inputs.values()]


def wants_shutoffs(options: ShutoffOptions) -> bool:
    """Return whether there are valves or a hydraulic model. Refuse inputs that would go unused without valves."""
    if options.valves is None:
        for name in _NEED_VALVES:
            if (value := getattr(options, name)) is not None and (name in ("customers", "sources") or len(value)):
                raise InputError(f"{OPTIONS[name].flag} is for shut-offs, which need the valves. Give --valves FILE.")
    return options.valves is not None or options.hydraulic_model is not None


def isolate_mains(mains: Mains, network: Network, options: ShutoffOptions, *, solve: bool = True) -> Isolation | None:
    """Find the shut-offs of the inventory of a run, or return None if none were asked for."""
    if not wants_shutoffs(options):
        return None
    pipework = pipework_of(mains, network, options)
    model = read_model(options.hydraulic_model, options.encoding) if options.hydraulic_model else None
    isolation = isolate(pipework, model, options, solve=solve)
    if dry := int((~pipework.carries_water[network.pipes.index[network.pipes["in_service"]]]).sum()):
        warn(
            f"Shut-offs are those of today's network, in which {counted(dry, 'pipe')} of the forecast "
            f"{'carries' if dry == 1 else 'carry'} no water, by status or date of retirement. Such a pipe has no "
            "shut-off. If it is in service, say so with --supply-where."
        )
    return isolation


def isolate(
    pipework: Pipework, model: HydraulicModel | None, options: ShutoffOptions, *, solve: bool = True
) -> Isolation:
    """Find the segments and who loses water with each. With ``solve``, close each in the hydraulic model too."""
    _check_pipework(pipework, options)
    layout, faults, by_segment = lay_out(pipework, options), None, None
    summary: dict[str, Any] = {"inputs": {name: each.summary() for name, each in _inputs(layout).items()}, "doubts": []}
    if layout is not None:
        with step("Looking for faults of the GIS"):
            by_segment, faults = _segment_fields(layout), find_faults(layout, options.join_m)
        summary |= {"doubts": doubts_about(layout, faults), **_totals(layout, faults)}
        for doubt in summary["doubts"]:
            warn(f"The shut-offs are in doubt. {doubt}")
    by_pipe, links, summary["hydraulics"] = pd.DataFrame(index=pipework.lines.ids.index), None, None
    if model is not None:
        lines, is_live = pipework.lines, pipework.carries_water
        match = own_links(model) if pipework.is_sketch else match_links(model, lines, is_live, options.crs)
        links, summary["hydraulics"] = match.table, {"file": model.label, "match": match.summary, "closures": None}
        if solve and layout is not None and by_segment is not None:
            closing = layout.closing_pieces
            pieces = (layout.row_of_piece[closing], layout.segments.of_piece[closing], layout.segments.count)
            closed, summary["hydraulics"]["closures"] = close_groups(model, match, *pieces)
            by_segment = by_segment.join(closed)
        elif solve:
            rows = np.flatnonzero(lines.selected)
            by_pipe, summary["hydraulics"]["closures"] = close_groups(model, match, rows, rows, len(by_pipe))
    if layout is not None and by_segment is not None:
        by_pipe = by_segment.iloc[layout.segments.of_pipe].set_axis(layout.rows).reindex(by_pipe.index)
    return Isolation(pipework, layout, by_pipe.filter(SHUTOFF_FIELDS), by_segment, faults, links, summary)


def _check_pipework(pipework: Pipework, options: ShutoffOptions) -> None:
    lines = pipework.lines
    if not (pipework.carries_water & lines.selected).any():
        raise InputError(f"No pipe of {lines.table.label} is in service today. Check --pipes-where and --supply-where.")
    if options.valves is not None and lines.lines_m is None and pipework.nodes["from_node"].isna().all():
        raise InputError(
            f"Shut-offs need to know which pipes are joined, and {lines.table.label} has neither lines nor node "
            "columns. Give the line layer, or --column from_node=NAME and --column to_node=NAME."
        )


def _inputs(layout: Layout | None) -> dict[str, Placed]:
    names = ("valves", "customers", "sources", "critical") if layout else ()
    return {name: placed for name in names if (placed := getattr(layout, name))}


def _segment_fields(layout: Layout) -> pd.DataFrame:
    supply, everyone = layout.supply, np.arange(layout.segments.count)
    unknown = 0 if layout.customers else np.nan
    fields = {
        "segment": layout.numbers(everyone),
        "n_valves": pd.array(np.bincount(layout.to_close["segment"], minlength=len(everyone)), "Int32"),
        "cust_in": layout.cust_in.round(6) + unknown,
        "cust_out": supply.lost(layout.cust_in) + unknown,
    }
    if layout.critical is not None:
        fields["crit_out"] = pd.array(supply.lost(layout.on_segments(layout.critical)), "Int32")
    return pd.DataFrame(fields)


def _totals(layout: Layout, faults: pd.DataFrame) -> dict[str, Any]:
    has_both = layout.customers is not None and layout.sources is not None
    return {
        "segments": int(layout.number.max()),
        "closed_valves": int(layout.valves.places.index[~layout.is_open].nunique()),
        "customers": float(layout.cust_in.sum()) if layout.customers else None,
        "customers_with_source": float(layout.cust_in @ layout.supply.has_source) if has_both else None,
        "faults": {str(fault): int(count) for fault, count in faults["fault"].value_counts(sort=False).items()},
    }
