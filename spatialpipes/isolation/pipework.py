"""Gathers what the graph needs to know of every row of the inventory: from a run's, or by reading just that."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import shapely

from spatialpipes.assets import carries_water
from spatialpipes.common import step
from spatialpipes.errors import InputError
from spatialpipes.hydraulics import HydraulicModel, inventory_of
from spatialpipes.inputs import (
    LEFT_OUT,
    PIPES,
    Choice,
    choose_keys,
    find_places,
    pipe_lengths,
    range_examples,
    read_places,
    read_table,
    role_summary,
    table_of,
    with_schema_codes,
)
from spatialpipes.network import Mains, Network, PipeLines, pipe_rows, read_lines, with_lines
from spatialpipes.numerics import Floats, Mask
from spatialpipes.settings import ShutoffOptions

_NODES = ("from_node", "to_node")


@dataclass(frozen=True)
class Pipework:
    """Every row of the inventory, with what the graph needs to know of it."""

    lines: PipeLines
    carries_water: Mask
    length_m: Floats
    nodes: pd.DataFrame  # from_node and to_node, where they are known
    is_sketch: bool = False  # the lines are a hydraulic model's, and only the nodes say what is joined


def pipework_of(mains: Mains, network: Network, options: ShutoffOptions) -> Pipework:
    """Return the pipework of an inventory that was read for a forecast."""
    drawn_m = pd.Series(np.nan if mains.lines_m is None else shapely.length(mains.lines_m), mains.ids.index)
    length_m = network.pipes["length_m"].reindex(drawn_m.index).fillna(drawn_m).fillna(0)
    nodes = read_places(mains.table, {role: mains.places.roles[role]["column"] for role in _NODES})
    return Pipework(mains, carries_water(mains, options).to_numpy(), length_m.to_numpy(), nodes)


def read_pipework(options: ShutoffOptions, model: HydraulicModel | None) -> tuple[Pipework, pd.Series, dict[str, Any]]:
    """Read the inventory, or else take the model's. Return it with each row's street, and how it was understood."""
    if options.pipes is None and model is not None:
        return _of_model(model, options)
    if options.pipes is None:
        raise InputError("No inventory of mains was given. Give --pipes FILE, or a project file that names it.")
    with step("Reading"):
        table = with_schema_codes(
            read_table(options.pipes, PIPES, layer=options.pipes_layer, code_page=options.encoding)
        )
        is_pipe = pipe_rows(table)
        id_, _ = choose_keys(table.rows(is_pipe), None, options.columns)
        lines = read_lines(with_lines(table, options.crs, None), is_pipe, id_, options)
        lines.report_ids()
        is_live = carries_water(lines, options)
        lines.findings.add(is_live.index[~is_live], "out of service, so it is in no segment", LEFT_OUT)
        places = find_places(lines.table, options.columns, [id_.column])
        length_m = pipe_lengths(lines.table, lines.lines_m, options).fillna(0)
    examples = range_examples(table.frame[id_.column], lines.ids) if id_.column else None
    understood = {
        "sources": {"pipes": table.label},
        "roles": {"pipe_id": role_summary(id_, examples), **places.roles},
    }
    return Pipework(lines, is_live.to_numpy(), length_m.to_numpy(), places.frame), places.frame["street"], understood


def _of_model(model: HydraulicModel, options: ShutoffOptions) -> tuple[Pipework, pd.Series, dict[str, Any]]:
    """Take the model's links as the inventory. Its pumps and control valves carry water, but are not pipes."""
    table = table_of(inventory_of(model, options.crs), model.label)
    links = table.frame
    lines = read_lines(table, pd.Series(True, links.index), Choice("pipe_id"), options)
    is_pipe = links["link_type"] == "pipe"
    lines.findings.add(links.index[~is_pipe], "a pump or a control valve, not a pipe", LEFT_OUT)
    is_open = ~links["closed"] | (options.valves is None)
    lines.findings.add(links.index[~is_open], "closed in the model, so it is in no segment", LEFT_OUT)
    pipework = Pipework(
        replace(lines, selected=lines.selected & is_pipe),
        is_open.to_numpy(),
        links["length_m"].fillna(0).to_numpy(),
        links[list(_NODES)],
        is_sketch=True,
    )
    return pipework, pd.Series(dtype="str"), {"sources": {"pipes": model.label}, "roles": {}}
