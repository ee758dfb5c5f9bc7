"""Writes a page for each project of a plan, to go with a request for its money."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame

from spatialpipes.charts import has_lines
from spatialpipes.maps import shapes_in_metres
from spatialpipes.numerics import centroids
from spatialpipes.report.page import write_page
from spatialpipes.report.sketches import HEIGHT, WIDTH, Sketch, yearly_bars
from spatialpipes.version import __version__
from spatialpipes.wording import Units

MOST_PAGES = 3000
_MOST_ROWS, _MOST_IDS = 10, 6


def write_project_pages(
    path: Path,
    *,
    projects: pd.DataFrame,
    pipes: pd.DataFrame,
    all_pipes: pd.DataFrame,
    breaks: pd.DataFrame | None,
    summary: Mapping[str, Any],
    run_summary: Mapping[str, Any],
    units: Units,
) -> None:
    """Write the pages as one file. The arguments are a ``Plan``'s attributes."""
    listed = pd.DataFrame(projects[:MOST_PAGES]).drop(columns="geometry", errors="ignore")
    pipes = pipes[pipes["project"] <= len(listed)]
    pages = listed.astype(object).where(listed.notna(), None).to_dict("records")
    for page, rows in zip(pages, _pipe_rows(pipes), strict=True):
        page |= {"rows": rows[:_MOST_ROWS], "more_rows": len(rows[_MOST_ROWS:]), "history": None, "sketch": None}
        page["exp_breaks"] = sum(row["exp_breaks"] for row in rows)
    if breaks is not None:
        first, last = (int(run_summary[key][:4]) for key in ("records_from", "as_of"))
        years = pd.to_datetime(breaks["date"]).dt.year.to_numpy()
        for project, rows in breaks.groupby("project").indices.items():
            if project <= len(pages):
                pages[project - 1]["history"] = yearly_bars(years[rows], first, last)
    if has_lines(projects):
        for project, sketch in _sketches(pipes, all_pipes, breaks, units):
            pages[project - 1]["sketch"] = sketch
    write_page(
        path,
        "project_pages.html",
        pages=pages,
        summary=summary,
        run=run_summary,
        units=units,
        size=(WIDTH, HEIGHT),
        version=__version__,
    )


def _pipe_rows(pipes: pd.DataFrame) -> Iterator[list[dict[str, Any]]]:
    """Yield each project's pipes, put together by street and kind, the longest first."""
    kinds = ["project", "street", "material", "diam_mm", "inst_year", "sound"]
    by_kind = pipes.reindex(columns=pipes.columns.union(kinds)).groupby(kinds, dropna=False)
    table = by_kind[["length_m", "n_breaks", "exp_breaks"]].sum().assign(ids=by_kind["pipe_id"].agg(list)).reset_index()
    table = table.sort_values(["project", "length_m"], ascending=[True, False], kind="stable")
    by_project: dict[int, list[dict[str, Any]]] = {}
    for row in table.astype(object).where(table.notna(), None).to_dict("records"):
        row |= {"ids": row["ids"][:_MOST_IDS], "more_ids": len(row["ids"][_MOST_IDS:])}
        by_project.setdefault(row["project"], []).append(row)
    yield from by_project.values()


def _sketches(
    pipes: pd.DataFrame, all_pipes: GeoDataFrame, breaks: pd.DataFrame | None, units: Units
) -> Iterator[tuple[int, dict[str, Any]]]:
    """Yield the map of each project that has lines: its pipes, their breaks, and the mains around them."""
    lines_m = shapes_in_metres(all_pipes, all_pipes.geometry)
    tree, project_of = shapely.STRtree(lines_m), all_pipes["project"].fillna(0).to_numpy(dtype=int)
    streets = all_pipes.reindex(columns=["street"])["street"].to_numpy(dtype=object)
    rows, is_sound = all_pipes.index.get_indexer(pipes.index), pipes["sound"].to_numpy()
    break_xy, break_rows = np.zeros((0, 2)), {}
    if isinstance(breaks, GeoDataFrame) and len(breaks):
        break_xy, break_rows = (
            centroids(shapes_in_metres(breaks, all_pipes.geometry)),
            breaks.groupby("project").indices,
        )
    for project, members in pipes.groupby("project").indices.items():
        members = members[~shapely.is_missing(lines_m[rows[members]])]
        if not len(members):
            continue
        own, sketch = rows[members], Sketch(lines_m[rows[members]])
        around = np.sort(tree.query(sketch.box))
        others = around[project_of[around] != project]
        named = np.r_[own[np.argsort(-shapely.length(lines_m[own]), kind="stable")], others]
        dots = break_xy[break_rows.get(project, [])]
        paths = {
            "other": sketch.path(lines_m[others[project_of[others] == 0]]),
            "planned": sketch.path(lines_m[others[project_of[others] > 0]]),
            "own": sketch.path(lines_m[own[~is_sound[members]]]),
            "sound": sketch.path(lines_m[own[is_sound[members]]]),
        }
        yield (
            project,
            {
                "paths": {kind: path for kind, path in paths.items() if path},
                "breaks": sketch.pixels(dots[np.isfinite(dots[:, 0])]).tolist(),
                "labels": sketch.labels(lines_m[named], streets[named]),
                "scale": sketch.scale_bar(units),
            },
        )
