"""Joins the shut-offs with the breaks, and makes the tables and layers that users see."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import shapely
from geopandas import GeoDataFrame

from spatialpipes.common import step
from spatialpipes.fields import SEGMENT_FIELDS, SHUTOFF_FIELDS
from spatialpipes.isolation.layout import Layout
from spatialpipes.isolation.placing import Placed
from spatialpipes.isolation.study import Isolation
from spatialpipes.numerics import Array, Floats, heaviest
from spatialpipes.topology import Loads, best_splits

_NEW_VALVES = 100
_MOST_VALVES_NAMED = 20
_ON_NO_PIPE = "on no pipe"


@dataclass(frozen=True, eq=False)
class ShutoffTables:
    """The tables of the shut-offs by name, each a GeoDataFrame if it has shapes."""

    isolation: Isolation
    by_pipe: pd.DataFrame  # the fields of the pipes, for every row of the inventory
    tables: dict[str, pd.DataFrame]
    summary: dict[str, Any]


def shutoff_tables(isolation: Isolation, street: pd.Series, breaks_a_year: pd.Series | None = None) -> ShutoffTables:
    """Return the tables. ``street`` and ``breaks_a_year`` are by row of the inventory, for the rows that have them.

    Without a forecast every metre of main is taken to break alike, and only shares of the interruptions are given.
    """
    layout, by_segment, faults = isolation.layout, isolation.by_segment, isolation.faults
    links = {} if isolation.links is None else {"model_links": isolation.links}
    if layout is None or by_segment is None or faults is None:
        return ShutoffTables(isolation, isolation.by_pipe, links, {})
    with step("Ranking shut-offs"):
        rows, is_forecast = isolation.by_pipe.index, breaks_a_year is not None
        street = street.reindex(rows).astype("str")
        if breaks_a_year is None:
            breaks = layout.piece_length_m * layout.is_main[layout.segments.part]
        else:
            breaks = breaks_a_year.reindex(rows, fill_value=0).to_numpy()[layout.row_of_piece] * layout.segments.share
        cust_out = by_segment["cust_out"].to_numpy()
        # A pipe that a valve cuts in two counts in both segments, by length.
        interrupts = breaks * cust_out[layout.segments.of_piece]
        if is_forecast:
            by_segment = by_segment.assign(per_year=layout.summed(breaks))
        if has_interrupts := is_forecast and layout.customers is not None:
            by_segment = by_segment.assign(interrupts=layout.summed(interrupts))
        tables = {
            "segments": _segments(layout, by_segment, street),
            "segment_valves": _segment_valves(layout),
            "valves": _valves(layout),
            "faults": _layer(layout, faults.drop(columns="shape_m"), faults["shape_m"].to_numpy()),
        }
        tables |= {name: _points(layout, placed, name) for name, placed in isolation.inputs.items() if name != "valves"}
        if layout.customers is not None:
            new_valves = _new_valves(layout, layout.customers, breaks, cust_out, street)
            tables["new_valves"] = new_valves if is_forecast else new_valves.assign(saved=np.nan)
    n_valves, weights = by_segment["n_valves"].to_numpy(float), layout.summed(breaks)
    summary = {
        "mean_valves": float(np.average(n_valves, weights=weights)) if weights.any() else None,
        "mean_cust_out": float(np.average(cust_out, weights=weights)) if weights.any() and layout.customers else None,
        "interruptions": float(interrupts.sum()) if has_interrupts else None,
    }
    by_pipe = isolation.by_pipe
    if has_interrupts:
        by_pipe = by_pipe.assign(interrupts=pd.Series(interrupts).groupby(layout.row_of_piece).sum())
    return ShutoffTables(isolation, by_pipe.filter(SHUTOFF_FIELDS), tables | links, summary)


def _segments(layout: Layout, by_segment: pd.DataFrame, street: pd.Series) -> pd.DataFrame:
    segments, supply = layout.segments, layout.supply
    pieces = pd.DataFrame({"segment": segments.of_piece, "row": layout.row_of_piece, "length_m": layout.piece_length_m})
    named = pieces.assign(street=street.array[layout.row_of_piece]).dropna()
    table = by_segment.assign(
        street=heaviest(named["segment"], named["street"], named["length_m"]).astype("str"),
        length_m=layout.summed(layout.piece_length_m),
        n_pipes=pieces[segments.share > 0].drop_duplicates(["segment", "row"]).groupby("segment").size(),
        valves=_valves_to_close(layout),
    )
    table["n_pipes"] = table["n_pipes"].fillna(0).astype("int32")
    if layout.sources is not None:
        cut_by = supply.cut_by.copy()
        # A junction between valves has no number, so the one before it is named.
        while (is_unlisted := (cut_by >= 0) & (layout.number[cut_by] == 0)).any():
            cut_by[is_unlisted] = supply.cut_by[cut_by[is_unlisted]]
        table["has_source"] = np.where(supply.has_source, "yes", "no")
        table["cut_by"] = layout.numbers(cut_by).where(cut_by >= 0)
    table = table[layout.number > 0].filter(SEGMENT_FIELDS).reset_index(drop=True)
    return _layer(layout, table.astype({"segment": "int32"}), layout.lines_of(layout.number - 1, len(table)))


def _valves_to_close(layout: Layout) -> pd.Series:
    """Return the ids of each segment's valves as one text. A long list is cut short, and says so."""
    pairs = layout.to_close
    position = pairs.groupby("segment").cumcount().to_numpy()
    ids = np.where(position < _MOST_VALVES_NAMED, layout.valves.ids[pairs["valve"]], "and more")
    is_named = position <= _MOST_VALVES_NAMED
    offsets = np.searchsorted(pairs["segment"][is_named], np.arange(layout.segments.count + 1))
    lists = pa.ListArray.from_arrays(offsets, pa.array(ids[is_named], pa.string()))
    return pd.Series(pc.binary_join(lists, ", "), dtype="str").replace("", np.nan)


def _segment_valves(layout: Layout) -> pd.DataFrame:
    segment, valve = layout.to_close[layout.number[layout.to_close["segment"]] > 0].to_numpy().T
    return pd.DataFrame({"segment": layout.number[segment], "valve_id": pd.array(layout.valves.ids[valve], "str")})


def _valves(layout: Layout) -> pd.DataFrame:
    valves, (before, after) = layout.valves, layout.beside.T
    places = {
        "state": np.where(layout.is_open, "open", "closed"),
        "segment_a": layout.numbers(before),
        "segment_b": layout.numbers(after),
    }
    return _placed_layer(layout, valves, pd.DataFrame({"valve_id": pd.array(valves.ids, "str")}), places)


def _points(layout: Layout, placed: Placed, name: str) -> pd.DataFrame:
    """Return the layer of the customers, the critical customers or the sources."""
    segment = layout.segments.at(placed.stations)
    table = pd.DataFrame({"source_id" if name == "sources" else "cust_id": pd.array(placed.ids, "str")})
    if name == "customers":
        table["customers"] = placed.assets.kept["count"].to_numpy()
    is_dry = ~layout.supply.has_source[segment] & (layout.sources is not None)
    places = {"state": np.where(is_dry, "no source", "attached"), "segment": layout.numbers(segment)}
    return _placed_layer(layout, placed, table, places)


def _placed_layer(layout: Layout, placed: Placed, table: pd.DataFrame, by_place: dict[str, Any]) -> pd.DataFrame:
    """Add to a table of an input's rows the fields of their first places, and their points."""
    places = placed.places.reset_index(drop=True)
    fields = pd.DataFrame(by_place).assign(
        pipe_id=pd.array(layout.pipe_ids(places["part"].to_numpy()), "str"),
        linked_by=np.where(places["by_id"], "id", "location"),
        distance_m=places["distance_m"].round(2),
    )
    is_first = ~placed.places.index.duplicated()
    table = table.join(fields.set_axis(placed.places.index)[is_first]).fillna({"state": _ON_NO_PIPE})
    points = placed.shapes_m.copy()
    is_area = shapely.get_type_id(points) > shapely.GeometryType.POINT
    points[is_area] = shapely.point_on_surface(points[is_area])
    unlocated = is_first & shapely.is_missing(points[placed.places.index])
    points[placed.places.index[unlocated]] = layout.points_m(placed.stations[unlocated])
    return _layer(layout, table, points)


def _new_valves(layout: Layout, customers: Placed, breaks: Floats, cust_out: Floats, street: pd.Series) -> pd.DataFrame:
    parts = layout.segments.parts
    loads = Loads(
        customers=customers.stations,
        counts=customers.of_places("count"),
        sources=np.zeros(0) if layout.sources is None else layout.sources.stations,
        open_valves=layout.valves.stations[layout.is_open],
        breaks_per_m=np.bincount(layout.segments.part, breaks) / parts.length_m,
        may_cut=layout.is_main,
    )
    best = best_splits(layout.segments, layout.supply, loads, cust_out, _NEW_VALVES)
    segment, station = best["segment"].to_numpy(), best["station"].to_numpy()
    part = parts.part_at(station)
    table = {
        "rank": np.arange(1, len(best) + 1, dtype="int32"),
        "street": street.array[layout.rows[parts.pipe[part]]],
        "pipe_id": pd.array(layout.pipe_ids(part), "str"),
        "segment": layout.numbers(segment),
        "cust_out": cust_out[segment],
        "cust_after": best["cust_after"],
        "saved": best["saved"],
        "share": best["saved"] / (layout.summed(breaks) @ cust_out),
    }
    return _layer(layout, pd.DataFrame(table), layout.points_m(station))


def _layer(layout: Layout, table: pd.DataFrame, shapes_m: Array) -> pd.DataFrame:
    geometry = layout.geometry(shapes_m)
    return table if geometry is None else GeoDataFrame(table, geometry=geometry)
