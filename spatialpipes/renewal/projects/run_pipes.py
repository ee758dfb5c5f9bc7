"""Takes from a run's pipes what a plan needs of them: their forecast, forcing, street, customers and connections."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from spatialpipes.common import listing
from spatialpipes.errors import InputError
from spatialpipes.fields import pipe_field
from spatialpipes.inputs import Table, as_text, find_places, read_places
from spatialpipes.numerics import Array, ground_crs, lines_among, on_ground, tie_groups
from spatialpipes.renewal.projects.forcing import forced_pipes, lately_rehabilitated
from spatialpipes.scoring import yearly_rate
from spatialpipes.settings import PlanOptions

INPUT_COLUMNS = ["pipe_id", "length_m", "diam_mm", "material", "inst_year", "n_breaks", "exp_breaks", "conseq"]


def input_pipes(scored: Table, run_summary: Mapping[str, Any], options: PlanOptions) -> pd.DataFrame:
    """Return the checked columns that a plan needs, with each pipe's forcing, risk and street, in order of id."""
    if missing := [name for name in INPUT_COLUMNS if name not in scored.frame]:
        raise InputError(f"The run's pipes have lost the fields {listing(missing)}. Run spatialpipes again.")
    if not ((scored.frame["length_m"] > 0) & (scored.frame["exp_breaks"] >= 0)).fillna(False).all():
        raise InputError("Some of the run's pipes have no length or no forecast. Run spatialpipes again.")
    pipes = scored.frame[INPUT_COLUMNS].astype({"length_m": float, "exp_breaks": float, "conseq": float})
    pipes["risk_rate"] = (
        yearly_rate(pipes["exp_breaks"], pipes["length_m"], run_summary["horizon_years"]) * pipes["conseq"]
    )
    if "stretches" in run_summary:
        fields = {pipe_field(name, run_summary): name for name in ("stretch", "street")}
        pipes = pipes.join(scored.frame.filter(fields).rename(columns=fields))
    else:
        pipes["street"] = find_places(scored, {}, INPUT_COLUMNS).frame["street"]
    pipes = pipes.join(scored.frame.filter(["imputed"])).join(_shutoff_columns(scored, run_summary))
    pipes["forced_in"], pipes["forced_out"] = forced_pipes(scored, options.force_in, options.force_out)
    pipes["forced_out"] |= lately_rehabilitated(scored, run_summary, pipes["forced_in"])
    if options.street is not None:
        pipes["street"] = as_text(scored.frame[scored.column(options.street, "--street")])
    elif "street" in pipes:
        named = as_text(pipes.pop("street"))
        pipes = pipes.assign(street=named) if named.notna().any() else pipes
    # Ties must not go by the order of the rows.
    keys = pipes[["pipe_id"]].assign(length=tie_groups(pipes["length_m"]), breaks=tie_groups(pipes["exp_breaks"]))
    return pipes.loc[keys.sort_values(list(keys), kind="stable").index]


def places_of(scored: Table, run_summary: Mapping[str, Any], options: PlanOptions) -> pd.DataFrame:
    """Return the columns that connect pipes: that of --street, or else those that the run used."""
    if options.street is not None:
        return pd.DataFrame({"street_key": as_text(scored.frame[scored.column(options.street, "--street")])})
    used, renamed = run_summary.get("understood", {}).get("columns", {}), run_summary.get("renamed_columns", {})
    columns = {role: renamed.get(used.get(role), used.get(role)) for role in ("street", "from_node", "to_node")}
    return read_places(scored, {role: name if name in scored.frame else None for role, name in columns.items()})


def lines_in_metres(scored: Table, order: pd.Index) -> Array:
    """Return the pipes' lines in metres in this order, with None for a pipe that has no line."""
    if scored.geometry is None:
        return np.full(len(order), None)
    return lines_among(on_ground(scored.geometry[order], ground_crs(scored.geometry, scored.label), scored.label))


def _shutoff_columns(scored: Table, run_summary: Mapping[str, Any]) -> pd.DataFrame:
    """Return each pipe's segment, and the customers who lose water with a break: at most, and on average."""
    found = run_summary.get("shutoffs") or {}
    fields = {pipe_field(name, run_summary): name for name in found.get("fields", ())}
    columns = scored.frame.filter(fields).rename(columns=fields)
    if "interrupts" not in columns:
        return columns.filter(["segment"])
    breaks_a_year = scored.frame["exp_breaks"] / run_summary["horizon_years"]
    per_break = (columns["interrupts"] / breaks_a_year.where(breaks_a_year > 0)).astype(float)
    # A pipe with no shut-off counts as the median, as it does for its consequence.
    return columns.filter(["segment", "cust_out"]).assign(cust_per_break=per_break.fillna(per_break.median()))
