"""From scored pipes to the tables of a plan."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame, GeoSeries

from spatialpipes.common import counted, step, warn
from spatialpipes.errors import InputError
from spatialpipes.fields import PROJECT_FIELDS
from spatialpipes.inputs import Table, as_text
from spatialpipes.numerics import Array, ground_crs, lines_among, on_ground
from spatialpipes.renewal.costs import Costs
from spatialpipes.renewal.projects.benefits import benefits, new_pipe_breaks_per_m
from spatialpipes.renewal.projects.connections import Connections
from spatialpipes.renewal.projects.forcing import forced_pipes
from spatialpipes.renewal.projects.grouping import Grouper, Limits, Stretch
from spatialpipes.renewal.projects.schedule import schedule
from spatialpipes.settings import Settings
from spatialpipes.units import distance_m

PIPE_INPUTS = ["pipe_id", "length_m", "diam_mm", "material", "inst_year", "n_breaks", "exp_breaks", "conseq"]
_OF_MATERIAL = ("diam_mm", "inst_year")
_SUMS = ["length_m", "cost", "avoided", "risk_avoid"]
_WIDEST_GAP_M = 50
_MUCH_UNSPENT = 0.1


@dataclass(frozen=True)
class Programme:
    pipes: pd.DataFrame  # all of them, with their cost, benefit and forcing; project and year where chosen
    projects: pd.DataFrame
    years: pd.DataFrame
    new_breaks_per_m: float


def draw_up(scored: Table, costs: Costs, budgets: dict[int, float], settings: Settings) -> Programme:
    """``scored`` holds a run's pipes, and ``budgets`` the money of each year."""
    pipes = scored.frame[PIPE_INPUTS].astype({"length_m": float, "exp_breaks": float})
    pipes["forced_in"], pipes["forced_out"] = forced_pipes(scored, settings)
    if settings.street is not None:
        pipes["street"] = as_text(scored.frame[scored.column(settings.street, "--street")])
    # Ties must not go by the order of the rows.
    pipes = pipes.sort_values(["pipe_id", "length_m", "exp_breaks"], kind="stable")
    new_breaks_per_m = new_pipe_breaks_per_m(pipes)
    pipes = pipes.assign(cost=costs.of(pipes), **benefits(pipes, new_breaks_per_m))
    benefit = pipes["risk_avoid" if settings.avoid == "risk" else "avoided"].to_numpy()
    with step("Connecting pipes"):
        ground = _ground(scored, pipes.index)
        limits = _limits(settings, can_connect=scored.geometry is not None or "street" in pipes)
        connections = Connections(ground, pipes.get("street"), distance_m(settings.gap))
    length_m, cost, barred = (pipes[name].to_numpy() for name in ("length_m", "cost", "forced_out"))
    grouper = Grouper(length_m, cost, benefit, barred, connections, limits)
    chosen = schedule(grouper, list(budgets.values()), np.flatnonzero(pipes["forced_in"]).tolist())
    if not any(chosen):
        raise InputError(
            f"No project of at least {limits.min_m:g} m can be formed for {max(budgets.values()):,.0f} a year; a "
            f"typical metre costs {np.median(cost / length_m):,.0f}. Check --budget, --costs and --force-out, or give "
            "a smaller --min-length or a wider --gap."
        )
    pipes = pipes.assign(**_numbered(chosen, list(budgets), len(pipes)))
    projects = _projects(pipes.dropna(subset="project"), costs, limits)
    years = _years(projects, budgets)
    _point_out_the_left_out(pipes.assign(worth=benefit / cost, placed=~shapely.is_missing(ground)), years, limits)
    if scored.geometry is not None:
        projects = GeoDataFrame(
            projects, geometry=_shapes(scored.geometry, pipes["project"][~shapely.is_missing(ground)], len(projects))
        )
    return Programme(pipes.sort_index(), projects, years, new_breaks_per_m)


def _ground(scored: Table, order: pd.Index) -> Array:
    if scored.geometry is None:
        return np.full(len(order), None)
    return lines_among(on_ground(scored.geometry[order], ground_crs(scored.geometry, scored.label), scored.label))


def _limits(settings: Settings, *, can_connect: bool) -> Limits:
    least, most, short = map(distance_m, (settings.min_length, settings.max_length, settings.short_piece))
    if distance_m(settings.gap) > _WIDEST_GAP_M:
        raise InputError(
            f"--gap {settings.gap} would connect pipes in different streets. Give {_WIDEST_GAP_M}m at most."
        )
    if not can_connect:
        warn(
            "The pipes have no geometry, so each is a project of its own and --min-length does not apply. "
            "To group them, name a column of streets with --street COL."
        )
        return Limits(0, most, short)
    if least >= most:
        raise InputError(f"--min-length {settings.min_length} must be less than --max-length {settings.max_length}.")
    return Limits(least, most, short)


def _numbered(chosen: list[list[Stretch]], years: list[int], count: int) -> dict[str, Array]:
    numbers, number = np.full((2, count), np.nan), 0
    for year, projects in zip(years, chosen, strict=True):
        for project in sorted(projects, key=lambda each: -each.worth):
            number += 1
            numbers[:, list(project.pipes)] = [[number], [year]]
    return {"project": pd.array(numbers[0], dtype="Int32"), "year": pd.array(numbers[1], dtype="Int32")}


def _projects(pipes: pd.DataFrame, costs: Costs, limits: Limits) -> pd.DataFrame:
    by_project = pipes.groupby("project")
    table = by_project[[*_SUMS, "n_breaks"]].sum().assign(year=by_project["year"].first(), n_pipes=by_project.size())
    for name in pd.Index(["material", *_OF_MATERIAL, "street"]).intersection(pipes.columns):
        # Size and year are the main material's, or the three might describe no real pipe.
        own = pipes[pipes["material"] == pipes["project"].map(table["material"])] if name in _OF_MATERIAL else pipes
        shares = own.groupby(["project", name], as_index=False)["length_m"].sum()
        table[name] = shares.sort_values("length_m", kind="stable").groupby("project")[name].last()
    notes = {
        "forced in": by_project["forced_in"].any(),
        "under the least length": table["length_m"] < limits.min_m - 1e-6,
        "one pipe over the greatest length": table["length_m"] > limits.max_m + 1e-6,
    }
    note = [
        "; ".join(text for text, holds in zip(notes, row, strict=True) if holds)
        for row in zip(*notes.values(), strict=True)
    ]
    # Rounded down, so that the cents cannot add up to more than a budget.
    table = table.assign(
        cost=np.floor(table["cost"] * 100 + 1e-6) / 100, cost_basis=costs.basis, note=note
    ).reset_index()
    table = table.astype(dict.fromkeys(["project", "year", "n_pipes", "n_breaks"], "int32") | {"inst_year": "Int32"})
    return table[[name for name in PROJECT_FIELDS if name in table]]


def _years(projects: pd.DataFrame, budgets: dict[int, float]) -> pd.DataFrame:
    table = projects.assign(projects=1).groupby("year")[["projects", *_SUMS]].sum().reindex(budgets, fill_value=0)
    table.insert(0, "budget", np.array(list(budgets.values()), dtype=float))
    return table.assign(unspent=table["budget"] - table["cost"]).round({"cost": 2, "unspent": 2}).reset_index()


def _shapes(geometry: GeoSeries, project: pd.Series, count: int) -> GeoSeries:
    project = project.dropna().sort_values(kind="stable")
    parts, pipe = shapely.get_parts(shapely.force_2d(geometry[project.index].to_numpy()), return_index=True)
    is_line = shapely.get_type_id(parts) == shapely.GeometryType.LINESTRING
    shapes = np.full(count, None)
    if is_line.any():
        shapely.multilinestrings(parts[is_line], indices=project.to_numpy(dtype=int)[pipe[is_line]] - 1, out=shapes)
    return GeoSeries(shapes, crs=geometry.crs)


def _point_out_the_left_out(pipes: pd.DataFrame, years: pd.DataFrame, limits: Limits) -> None:
    chosen = pipes["project"].notna()
    average = (pipes["worth"] * pipes["cost"])[chosen].sum() / pipes["cost"][chosen].sum()
    missed = pipes[~chosen & ~pipes["forced_out"] & (pipes["worth"] > average)]
    too_dear = missed["cost"] > years["budget"].max()
    if too_dear.any():
        warn(
            f"Left out though worth renewing: {counted(int(too_dear.sum()), 'pipe')} that alone cost more than a "
            f"year's budget, such as {missed['pipe_id'][too_dear].iloc[0]!r}. Split them in the inventory."
        )
    rest = missed[~too_dear]
    if rest["avoided"].sum() > _MUCH_UNSPENT * pipes["avoided"][chosen].sum() and limits.min_m:
        warn(
            f"Left out though worth more than the average project: {counted(len(rest), 'pipe')} "
            f"({rest['length_m'].sum() / 1000:,.1f} km) that form no good project of {limits.min_m:g} m. "
            "Try a smaller --min-length or a wider --gap"
            + ("." if rest["placed"].all() else ", or --street for pipes without a line.")
        )
    if (idle := years[years["unspent"] > _MUCH_UNSPENT * years["budget"]]).size:
        warn(
            f"{idle['unspent'].sum():,.0f} is left unspent in {counted(len(idle), 'year')}, first in "
            f"{idle['year'].min()}: no further project that avoids breaks fits the money and the limits of length."
        )
