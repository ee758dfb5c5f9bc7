"""Ties a model's pipes to the rows of the GIS inventory, by id or else by place."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoSeries
from scipy.spatial import KDTree

from spatialpipes.common import counted, listing, warn
from spatialpipes.errors import InputError
from spatialpipes.hydraulics.by_id import match_by_id
from spatialpipes.hydraulics.by_place import match_by_place
from spatialpipes.hydraulics.model import HydraulicModel
from spatialpipes.hydraulics.routes import NEAR_M, ends_of
from spatialpipes.network import PipeLines
from spatialpipes.numerics import LON_LAT, Array, Mask, extent_text, on_ground, parse_crs, single_lines

_BEYOND_CHANCE = 0.6  # in a grid of streets, a misplaced model may have half of its links on some pipe
_GOOD_LINK_SHARE = 0.9
_GOOD_LENGTH_SHARE = 0.7


@dataclass(frozen=True, eq=False)
class LinkMatch:
    """Which of the model's pipes are which rows of the inventory."""

    pairs: pd.DataFrame  # row, link and by; many to many
    summary: dict[str, Any]
    table: pd.DataFrame  # link, pipe_ids and matched_by, for each pipe of the model


def match_links(model: HydraulicModel, lines: PipeLines, in_service: Mask, crs: str | None = None) -> LinkMatch:
    """Match the model's pipes to the rows that are ``in_service``. ``crs`` is one more system the model may be in."""
    pipes, usable = model.pipes, np.asarray(in_service, bool) & lines.is_pipe.to_numpy()
    selected = usable & lines.selected.to_numpy()
    lines_m = None if lines.lines_m is None else np.where(usable, lines.lines_m, np.array(None))
    links_m = None if lines_m is None else _on_the_gis(model, lines, lines_m, crs)
    ids = match_by_id(pipes, links_m, lines, usable)
    by_id = ids.pairs if ids else pd.DataFrame({"row": [], "link": []}, dtype=int)
    pairs = by_id.assign(by="id")
    # Ids that agree in length but not in place show that the coordinates are off.
    if links_m is not None and lines_m is not None and (ids is None or ids.confirmed_by == "place"):
        by_place = match_by_place(links_m, pipes["length_m"].to_numpy(), lines_m, selected, by_id)
        both = pd.concat([pairs, by_place.assign(by="place")])
        if ids or _is_beyond_chance(both, links_m, lines_m, selected):
            pairs = both
    if pairs.empty:
        raise _no_match_error(model, lines)
    pairs = pairs.sort_values(["link", "row"], ignore_index=True)
    table = _table(pairs, pipes.index, lines)
    counts = table["matched_by"].value_counts()
    summary = {
        "pipe_links": len(pipes),
        "by_id": int(counts.get("id", 0)),
        "by_place": int(counts.get("place", 0)),
        "unmatched": int(counts.get("none", 0)),
        "id_column": ids.column if ids else None,
        "length_share": None if lines_m is None else _length_share(pairs, lines_m, selected),
    }
    if ids and ids.confirmed_by is None:
        warn(
            f"{model.label} is matched to {lines.table.label} by the ids in {ids.column!r}, but neither place nor "
            "length confirms them. Check on a few pipes that the same id means the same pipe."
        )
    _warn_if_poor(model.label, summary, table)
    return LinkMatch(pairs.assign(link=pipes.index[pairs["link"]]), summary, table)


def own_links(model: HydraulicModel) -> LinkMatch:
    """Return the match of a model with the inventory that was made from it."""
    links = model.pipes.index
    pairs = pd.DataFrame({"row": model.links.index.get_indexer(links), "link": links, "by": "id"})
    counts = {"pipe_links": len(links), "by_id": len(links), "by_place": 0, "unmatched": 0}
    table = pd.DataFrame({"link": links, "pipe_ids": links, "matched_by": "id"})
    return LinkMatch(pairs, counts | {"id_column": None, "length_share": None}, table)


def _on_the_gis(model: HydraulicModel, lines: PipeLines, lines_m: Array, crs: str | None) -> Array | None:
    """Return the model's pipes on the ground, in the system that puts most nodes on the GIS's pipes, if any does."""
    assert lines.table.geometry is not None and lines.ground_crs is not None
    tree, best, most = shapely.STRtree(lines_m), None, 0
    systems = [lines.table.geometry.crs, *([parse_crs(crs)] if crs else []), lines.ground_crs, LON_LAT]
    for system in dict.fromkeys(systems):
        try:
            links_m = on_ground(GeoSeries(model.pipes["line"].to_numpy(), crs=system), lines.ground_crs, model.label)
        except InputError:  # a site grid cannot be converted
            continue
        nodes = shapely.points(ends_of(links_m).reshape(-1, 2))
        near = len(np.unique(tree.query(nodes, "dwithin", NEAR_M)[0]))
        if near > max(most, 0.3 * min(len(nodes), 2 * len(tree))):
            best, most = links_m, near
        if most > 0.9 * len(nodes):
            break
    return None if best is None else _without_shift(best, lines_m)


def _without_shift(links_m: Array, lines_m: Array) -> Array:
    """Move the model onto the pipes if most of its nodes miss their ends in the same way, as with another datum."""
    nodes, ends = ends_of(links_m).reshape(-1, 2), ends_of(single_lines(lines_m)[0]).reshape(-1, 2)
    apart_m, nearest = KDTree(ends).query(nodes, distance_upper_bound=NEAR_M)
    misses = ends[nearest[apart_m < NEAR_M]] - nodes[apart_m < NEAR_M]
    if len(misses) < len(nodes) / 4:
        return links_m
    shift = np.median(misses, axis=0)
    is_common = (np.hypot(*(misses - shift).T) < 0.5).mean() > 0.5
    return shapely.transform(links_m, lambda xy: xy + shift) if is_common and shift.any() else links_m


def _is_beyond_chance(pairs: pd.DataFrame, links_m: Array, lines_m: Array, selected: Mask) -> bool:
    """Return whether most of the model is matched, or most of the GIS: either may cover only a part of the other."""
    link_share = pairs["link"].nunique() / (shapely.length(links_m) > 0).sum().clip(min=1)
    return bool(max(link_share, _length_share(pairs, lines_m, selected) or 0) >= _BEYOND_CHANCE)


def _length_share(pairs: pd.DataFrame, lines_m: Array, selected: Mask) -> float | None:
    length_m = np.nan_to_num(shapely.length(lines_m)) * selected
    return round(float(length_m[pairs["row"].unique()].sum() / length_m.sum()), 4) if length_m.any() else None


def _table(pairs: pd.DataFrame, names: pd.Index, lines: PipeLines) -> pd.DataFrame:
    link = np.arange(len(names))
    named = pairs.assign(name=lines.names.to_numpy(object)[pairs["row"]] + ", ").drop_duplicates(["link", "name"])
    pipe_ids = named["name"].astype(object).groupby(named["link"]).sum().reindex(link, fill_value="").astype("str")
    has_id, has_any = np.isin(link, pairs["link"][pairs["by"] == "id"]), np.isin(link, pairs["link"])
    matched_by = np.select([has_id, has_any], ["id", "place"], "none")
    return pd.DataFrame({"link": names, "pipe_ids": pipe_ids.str.removesuffix(", "), "matched_by": matched_by})


def _warn_if_poor(label: str, summary: dict[str, Any], table: pd.DataFrame) -> None:
    if summary["unmatched"] > (1 - _GOOD_LINK_SHARE) * len(table):
        examples = listing(table["link"][table["matched_by"] == "none"], most=3)
        warn(
            f"{summary['unmatched']:,} of the {counted(len(table), 'pipe')} in {label} match no pipe of the inventory "
            f"({examples}). They stay open in every closure, so lost_share may be too low. "
            "Put the model's link ids in a column of the inventory."
        )
    if (share := summary["length_share"]) is not None and share < _GOOD_LENGTH_SHARE:
        warn(f"Only {share:.0%} of the pipes' length is matched to {label}. The model cannot close the other pipes.")


def _no_match_error(model: HydraulicModel, lines: PipeLines) -> InputError:
    drawn = GeoSeries(model.pipes["line"].dropna().to_numpy())
    if drawn.empty:
        place = "the model has no coordinates"
    elif lines.table.geometry is None:
        place = "the inventory has no lines"
    else:
        place = f"the model ({extent_text(drawn)}) does not lie on the pipes ({extent_text(lines.table.geometry)})"
    return InputError(
        f"No pipe of {model.label} matches {lines.table.label}. No column holds its link ids "
        f"({listing(model.pipes.index, most=3)}) for the same pipes, and {place}. Put the link ids in a column of the "
        "inventory, or export the model in the coordinate system of the pipe layer."
    )
