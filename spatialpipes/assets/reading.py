"""The steps that valves, customers and sources share: the table, its ids, its places, its pipes and its filter."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoSeries

from spatialpipes.common import counted, listing, warn
from spatialpipes.errors import InputError
from spatialpipes.inputs import (
    KEPT,
    Choice,
    Findings,
    PipeLink,
    Purpose,
    Table,
    as_text,
    choose_column,
    choose_pipe_link,
    is_placeholder_id,
    locate_breaks,
    passes_filter,
    range_examples,
    read_table,
    role_summary,
    with_points,
    with_schema_codes,
)
from spatialpipes.network import PipeLines
from spatialpipes.numerics import Array, centroids, has_coordinates, on_ground, points_at
from spatialpipes.settings import ShutoffOptions

_MOST_UNKNOWN_SHARE = 0.1  # of the rows that name a pipe, before it is worth a warning
_EXAMPLE_ROWS = 2000


@dataclass(frozen=True)
class Assets:
    """Valves, customers or sources as they were read, before they are attached to pipes.

    ``kept`` is indexed by the positions of the rows that count. It has ``shape_m``, the geometry in metres or None,
    and ``pipe_id``, the pipe that the row names. Valves also have ``closed`` and ``on_branch``, and customers
    ``count``.
    """

    table: Table
    ids: pd.Series  # of all rows
    findings: Findings
    roles: dict[str, dict[str, Any]]
    resolved: dict[str, Any]  # the options that were found, by keyword
    kept: pd.DataFrame

    def with_role(self, role: str, summary: dict[str, Any], **columns: pd.Series) -> "Assets":
        """Return the assets with one more role, and with the columns of ``kept`` that come of it."""
        named = {role: summary["column"]} if summary["column"] else {}
        resolved = self.resolved | {"columns": self.resolved["columns"] | named}
        return replace(self, roles=self.roles | {role: summary}, resolved=resolved, kept=self.kept.assign(**columns))


def read_assets(lines: PipeLines, options: ShutoffOptions, purpose: Purpose) -> Assets | None:
    """Read the input that ``purpose`` names, and keep the rows that pass its filter. Return None if it is not given."""
    noun, prefix = purpose.noun, purpose.noun.removesuffix("s")
    source, layer, where = (getattr(options, noun + ending) for ending in ("", "_layer", "_where"))
    if source is None:
        if layer is not None or where:
            raise InputError(f"--{noun}-{'where' if where else 'layer'} needs the {noun}. Give --{noun} FILE too.")
        return None
    table = open_table(source, purpose, layer, options)
    # The ids name the findings, but can be chosen only once the places have shown which column names the pipe.
    findings = Findings(table.label, table.frame.index.to_series())
    shapes = locate(table, lines, options, findings, noun)
    is_placed = not shapely.is_missing(shapes).all()
    places = (shapes, lines.lines_m) if is_placed and lines.lines_m is not None else None
    link = choose_pipe_link(table, f"{prefix}_pipe", options.columns, lines.table, lines.id.column, places)
    if not is_placed and link.choice.column is None:
        raise InputError(_how_to_attach(table, lines, prefix, link.choice))
    id_ = choose_column(table, f"{prefix}_id", options.columns, taken=[link.choice.column], quiet=True)
    ids, id_summary = read_ids(table, id_)
    findings = findings.with_ids(ids)
    rows = table.frame.index[passes_filter(table, where, f"--{noun}-where", findings, options.date_order)]
    kept = pd.DataFrame({"shape_m": pd.Series(shapes[rows], rows, object)})
    assets = Assets(table, ids, findings, {}, {f"{noun}_layer": table.layer, "columns": {}}, kept)
    pipe_ids, link_summary = _named_pipes(assets, link, lines)
    return assets.with_role(f"{prefix}_id", id_summary).with_role(f"{prefix}_pipe", link_summary, pipe_id=pipe_ids)


def open_table(source: Any, purpose: Purpose, layer: str | None, options: ShutoffOptions) -> Table:
    """Read a table, with points from its columns of x and y if it has no geometry."""
    table = with_schema_codes(read_table(source, purpose, layer=layer, code_page=options.encoding), of_pipes=False)
    # The roles x and y are those of the breaks, but a utility's tables often share their headers.
    named: Mapping[str, str] = {role: options.columns.get(role, "") for role in ("x", "y")}
    fits = table.geometry is None and all(name in table.frame.columns for name in named.values())
    return with_points(table, named if fits else {})[0]


def read_ids(table: Table, choice: Choice) -> tuple[pd.Series, dict[str, Any]]:
    """Return each row's id, or its number where it has none, and the summary of that role."""
    index = table.frame.index
    ids = as_text(table.frame[choice.column]) if choice.column else pd.Series(None, index, "str")
    examples = sampled_examples(table.frame[choice.column], ids) if choice.column else None
    unnamed = index[ids.isna()]
    return ids.fillna("row " + as_text(pd.Series(unnamed + 1, unnamed))), role_summary(choice, examples)


def sampled_examples(given: pd.Series, read: pd.Series) -> list[dict[str, str | None]]:
    """Return examples of a column of ids, of which any few will do."""
    rows = given.dropna().index[:_EXAMPLE_ROWS]
    return range_examples(given[rows], read[rows])


def locate(table: Table, lines: PipeLines, options: ShutoffOptions, findings: Findings, noun: str) -> Array:
    """Return each row's shape in metres on the ground, or None where it has none or is far from the network."""
    if table.geometry is None or lines.lines_m is None or lines.ground_crs is None:
        return np.full(len(table.frame), None)
    drawn = table.geometry.to_numpy()
    xy, system = locate_breaks(table, lines.table, lines.lines_m, lines.ground_crs, options.crs, findings, noun)
    is_placed, are_points = np.isfinite(xy[:, 0]), shapely.get_type_id(drawn) == shapely.GeometryType.POINT
    # Making points takes time, so those that needed no conversion are used as they are.
    is_ready = are_points & (shapely.bounds(drawn)[:, :2] == xy).all(axis=1) & ~shapely.has_z(drawn)
    shapes = drawn.copy()
    shapes[~is_ready] = points_at(xy[~is_ready])
    lost = np.flatnonzero(~is_placed)
    findings.add(lost[has_coordinates(drawn[lost])], "its location is far from the network and was not used", KEPT)
    rows = np.flatnonzero(is_placed & ~are_points)
    if len(rows):
        as_drawn, swapped = (
            on_ground(GeoSeries(each, crs=system), lines.ground_crs, table.label)
            for each in (drawn[rows], shapely.transform(drawn[rows], lambda points: points[:, ::-1]))
        )
        # Of the two, take the shape that lies where its centre was found.
        off_m = [np.nan_to_num(np.hypot(*(centroids(each) - xy[rows]).T), nan=np.inf) for each in (as_drawn, swapped)]
        shapes[rows] = np.where(off_m[0] <= off_m[1], as_drawn, swapped)
    return shapes


def _named_pipes(assets: Assets, link: PipeLink, lines: PipeLines) -> tuple[pd.Series, dict[str, Any]]:
    """Return the id of the pipe that each row names, and the summary of that role. Report the unknown ones."""
    choice, refers_to = link.choice, link.refers_to
    if choice.column is None or link.ids is None:
        return pd.Series(None, assets.kept.index, "str"), role_summary(choice)
    given = assets.table.frame[choice.column][assets.kept.index]
    pipe_ids = link.ids.match(given)
    if refers_to != lines.id.column:
        by_key = pd.Series(lines.ids.to_numpy(), as_text(lines.table.frame[refers_to]), "str")
        pipe_ids = pipe_ids.map(by_key[by_key.index.notna() & ~by_key.index.duplicated()]).astype("str")
    unknown = as_text(given[pipe_ids.isna()]).dropna()
    unknown = unknown[~is_placeholder_id(unknown)]
    assets.findings.add(unknown.index, "names a pipe that is not in the inventory", KEPT, unknown)
    if len(unknown) > _MOST_UNKNOWN_SHARE * (len(unknown) + pipe_ids.count()):
        warn(
            f"{assets.table.label}, column {choice.column!r}: the pipe of {counted(len(unknown), 'row')} is not in "
            f"{lines.table.label} ({listing(unknown.unique()[:3])}). Check that the two were exported together."
        )
    summary = role_summary(choice, sampled_examples(given, pipe_ids))
    return pipe_ids, summary | ({"refers_to": refers_to} if refers_to != lines.id.column else {})


def _how_to_attach(table: Table, lines: PipeLines, prefix: str, link: Choice) -> str:
    """Return the message for an input of which nothing can be attached."""
    offer = f"The values of {listing(link.likely)} would fit. " if link.likely else ""
    if lines.lines_m is None:
        lack, other_mend = f"{lines.table.label} has no lines", "give the pipes as a GIS layer"
    else:
        lack, other_mend = "it has no locations", "add columns called X and Y"
    return (
        f"The {prefix}s of {table.label} cannot be put on pipes: {lack}, and no column was found that names each "
        f"one's pipe. {offer}Name that column with --column {prefix}_pipe=NAME, or {other_mend}."
    )
