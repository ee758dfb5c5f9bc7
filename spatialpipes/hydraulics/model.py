"""Reads an EPANET model, and makes sure that it solves at its peak hour."""

from ctypes import c_int
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from spatialpipes.common import counted, read_text, warn
from spatialpipes.errors import InputError
from spatialpipes.hydraulics import toolkit as en
from spatialpipes.hydraulics.inp_text import InpText
from spatialpipes.hydraulics.peak import Peak, at_peak, has_us_units
from spatialpipes.hydraulics.solver import solving
from spatialpipes.numerics import Array
from spatialpipes.units import METRES_PER, MILLIMETRES_PER

_POOR_SUPPLY = 0.95


@dataclass(frozen=True, eq=False, repr=False)
class HydraulicModel:
    """An EPANET model that solves. It holds no open file."""

    label: str  # the file's name
    # By name, in EPANET's order: link_type, from_node, to_node, length_m, diam_mm, closed, check_valve, has_pattern,
    # the positions start and end of the nodes, and line, which is in the model's own coordinates or None.
    links: pd.DataFrame
    peak: Peak
    base_delivered: float  # with nothing closed, in the model's flow units

    @property
    def pipes(self) -> pd.DataFrame:
        return self.links[self.links["link_type"] == "pipe"]


def read_model(path: Path, encoding: str | None = None) -> HydraulicModel:
    """Read an EPANET .inp file, and solve its base case. ``encoding`` is for a file that is not Unicode."""
    en.library()
    label = path.name
    if path.suffix.lower() == ".net":
        raise InputError(f"{label} is EPANET's own project file. Save it as .inp, with File > Export > Network.")
    text = InpText.of(read_text(path, encoding), encoding)
    if not (text.lines("JUNCTIONS") and text.lines("PIPES")):
        raise InputError(
            f"{label} is not an EPANET model: it lists no [JUNCTIONS] or no [PIPES]. "
            "Give the .inp file that your modelling program exports for EPANET."
        )
    with en.opened(text, label) as project:
        links, peak = _links(project, text), at_peak(project, text)
        rules = project.integer("getcount", en.RULECOUNT)
    if not peak.total > 0:
        raise InputError(f"{label} has no demand, so a closure can lose none. Export a scenario that has demands.")
    with solving(peak, links, label) as solver:
        delivered = solver.delivered(np.array([], int))
    _check_base_case(label, peak, delivered)
    if rules:
        warn(
            f"{label} has {counted(rules, 'rule')}, and rules do not act within a single period. Give the pumps and "
            f"valves that they work the initial status that they have at the peak hour, {peak.clock}."
        )
    if text.lines("LEAKAGE"):
        warn(f"{label}: [LEAKAGE] is left out, as EPANET 2.2 does not know it. Model leaks as emitters to count them.")
    return HydraulicModel(label, links, peak, delivered)


def _check_base_case(label: str, peak: Peak, delivered: float) -> None:
    when = f"at the peak hour, {peak.clock}, with nothing closed"
    if np.isnan(delivered):
        raise InputError(
            f"{label} does not converge {when}. Run that period in EPANET with pressure-driven demand, "
            "and mend the controls, pumps or valves that keep switching in its status report."
        )
    share = delivered / peak.total
    mend = "Check the tanks' initial levels, the status of the pumps and the junctions' elevations."
    if share < 0.001:
        raise InputError(f"{label} delivers no water {when}. {mend}")
    if share < _POOR_SUPPLY:
        warn(
            f"{label} delivers only {share:.0%} of its demand {when} and {peak.pressures.required_m:.3g} m of "
            f"pressure required. lost_share counts only what is lost beyond that. {mend}"
        )


def _links(project: en.Project, text: InpText) -> pd.DataFrame:
    count = project.integer("getcount", en.LINKCOUNT)
    indices = range(1, count + 1)
    nodes = np.array([project.name("getnodeid", i + 1) for i in range(project.integer("getcount", en.NODECOUNT))])
    names = pd.Index([project.name("getlinkid", link) for link in indices], dtype="str")
    kind = np.array([project.integer("getlinktype", link) for link in indices])
    start, end = np.array([project.results("getlinknodes", [c_int, c_int], link) for link in indices]).T - 1
    length, diameter, status, pattern = (
        np.array([project.number("getlinkvalue", link, code) for link in indices])
        for code in (en.LENGTH, en.DIAMETER, en.INITSTATUS, en.LINKPATTERN)
    )
    is_us, is_pipe, is_pump = has_us_units(project), kind <= en.PIPE, kind == en.PUMP
    actions = [*text.control_actions(), *text.rule_actions()]
    opened = names.isin([link for link, action in actions if action != "CLOSED" and action.strip("0.")])
    columns = {
        "link_type": np.select([is_pipe, is_pump], ["pipe", "pump"], "valve"),
        "from_node": nodes[start],
        "to_node": nodes[end],
        "length_m": np.where(is_pipe, length * (METRES_PER["ft"] if is_us else 1), np.nan).round(4),
        "diam_mm": np.where(is_pump, np.nan, diameter * (MILLIMETRES_PER["in"] if is_us else 1)).round(4),
        "closed": (status == 0) & ~opened & (pattern == 0),
        "check_valve": kind == en.CVPIPE,
        "has_pattern": pattern > 0,
        "start": start,
        "end": end,
        "line": _lines(text, names, nodes[start], nodes[end]),
    }
    return pd.DataFrame(columns, names)


def _lines(text: InpText, names: pd.Index, from_nodes: Array, to_nodes: Array) -> Array:
    """Return each link's line through its vertices, or None if one of its nodes has no coordinates."""
    places, vertices = text.points("COORDINATES"), text.points("VERTICES")
    places = places[~places.index.duplicated(keep="last")]
    first, last = places.reindex(from_nodes).to_numpy(), places.reindex(to_nodes).to_numpy()
    drawn = np.flatnonzero(np.isfinite(first + last).all(axis=1))
    link = np.r_[np.arange(len(names)), names.get_indexer(vertices.index), np.arange(len(names))]
    order = np.argsort(link, kind="stable")
    order = order[np.isin(link[order], drawn)]
    lines = np.full(len(names), None)
    if len(order):
        shapely.linestrings(np.r_[first, vertices.to_numpy(), last][order], indices=link[order], out=lines)
    return lines
