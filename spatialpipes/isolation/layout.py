"""Today's network as a graph of segments, with its valves, customers and sources in their places."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoSeries

from spatialpipes.assets import read_critical, read_customers, read_sources, read_valves
from spatialpipes.common import step
from spatialpipes.inputs import SERVICE_LINES, rows_with_status
from spatialpipes.isolation.pipework import Pipework
from spatialpipes.isolation.placing import Placed, Placer
from spatialpipes.numerics import Array, Floats, Ints, Mask, sums_by
from spatialpipes.settings import ShutoffOptions
from spatialpipes.topology import Parts, Segments, Supply, components


@dataclass(frozen=True, eq=False)
class Layout:
    """The graph and what is on it. Its pipes are the ``rows`` of the inventory that carry water."""

    pipework: Pipework
    rows: Ints
    is_main: Mask  # by part: it passes --pipes-where, and does not look like a service line
    segments: Segments
    valves: Placed
    customers: Placed | None
    sources: Placed | None
    critical: Placed | None

    @cached_property
    def beside(self) -> Ints:
        """The two segments at each place of a valve."""
        return self.segments.beside(self.valves.stations)

    @cached_property
    def is_open(self) -> Mask:
        """Whether the valve at each place is normally open."""
        return ~self.valves.of_places("closed")

    @cached_property
    def supply(self) -> Supply:
        fed = np.zeros(0, dtype=int) if self.sources is None else self.segments.at(self.sources.stations)
        return Supply(self.beside[self.is_open], fed, self.segments.count)

    @cached_property
    def system(self) -> Ints:
        """For each segment, the number of the part of the network that it reaches through open valves."""
        return components(self.beside[self.is_open], self.segments.count)

    @cached_property
    def to_close(self) -> pd.DataFrame:
        """A row for each ``segment`` and each ``valve`` that must be closed to isolate it.

        A main is isolated without closing the valves of its service lines and hydrants, as no water comes from them.
        """
        bounds = self.is_open & (self.beside[:, 0] != self.beside[:, 1])
        own, beyond = self.beside[bounds].ravel(), self.beside[bounds, ::-1].ravel()
        is_dead_end = np.bincount(own, minlength=self.segments.count) == 1
        if self.sources is not None:
            is_dead_end[self.segments.at(self.sources.stations)] = False
        only_draws = (self.supply.cut_by[beyond] == own) | (is_dead_end[beyond] & ~is_dead_end[own])
        pairs = pd.DataFrame({"segment": own, "valve": self.valves.places.index[bounds].repeat(2)})
        pairs = pairs[~(only_draws & self.valves.of_places("on_branch")[bounds].repeat(2))]
        return pairs.drop_duplicates().sort_values(["segment", "valve"], ignore_index=True)

    @cached_property
    def row_of_piece(self) -> Ints:
        return self.rows[self.segments.parts.pipe[self.segments.part]]

    @cached_property
    def closing_pieces(self) -> Ints:
        """The pieces whose pipes close with their segments.

        A valve on the joint of two pipes that names neither was put on one by chance, and must not close that one.
        """
        places = self.valves.places
        beside = self.segments.piece_at(self.valves.stations[~places["by_id"] & ~places["guessed"]])[
            :, None
        ] + np.arange(2)
        return np.setdiff1d(np.arange(len(self.segments.part)), beside[self.segments.share[beside] == 0])

    @cached_property
    def piece_length_m(self) -> Floats:
        return self.segments.share * self.pipework.length_m[self.row_of_piece]

    @cached_property
    def main_length_m(self) -> Floats:
        """The length of the mains in each segment."""
        return self.summed(self.piece_length_m * self.is_main[self.segments.part])

    @cached_property
    def cust_in(self) -> Floats:
        """The customers on each segment; 0 if none were given."""
        return self.on_segments(self.customers)

    @cached_property
    def number(self) -> Ints:
        """Each segment's number in the results, from 1. A junction between valves with nobody on it has 0."""
        is_listed = self.summed(self.segments.share) + self.cust_in + self.on_segments(self.critical) > 0
        return np.where(is_listed, np.cumsum(is_listed), 0)

    @cached_property
    def piece_lines_m(self) -> Array:
        return self.segments.lines()

    def summed(self, by_piece: Floats) -> Floats:
        """Add up the values of each segment's pieces."""
        return sums_by(self.segments.of_piece, by_piece, self.segments.count)

    def on_segments(self, placed: Placed | None) -> Floats:
        """Count the customers of an input on each segment."""
        if placed is None:
            return np.zeros(self.segments.count)
        counts = placed.of_places("count") if "count" in placed.assets.kept else np.ones(len(placed.places))
        return sums_by(self.segments.at(placed.stations), counts, self.segments.count)

    def numbers(self, segment: Ints) -> pd.Series:
        """Return the segments' numbers in the results, missing where they have none."""
        return pd.Series(self.number[segment], dtype="Int32").replace(0, pd.NA)

    def pipe_ids(self, part: Ints) -> Array:
        return self.pipework.lines.names.to_numpy()[self.rows[self.segments.parts.pipe[part]]]

    def points_m(self, station: Floats) -> Array:
        """Return a shapely point at each station, or None on a pipe without a line."""
        at = self.segments.parts.points(station)
        return np.where(np.isfinite(at), shapely.points(at.real, at.imag), np.array(None))

    def lines_of(self, group: Ints, count: int) -> Array:
        """Return the lines of groups of segments. ``group`` is from 0 for each segment, or -1 for none."""
        group = group[self.segments.of_piece]
        pieces = np.flatnonzero((group >= 0) & ~shapely.is_missing(self.piece_lines_m))
        pieces = pieces[np.argsort(group[pieces], kind="stable")]
        shapes = np.full(count, None)
        if len(pieces):
            shapely.multilinestrings(self.piece_lines_m[pieces], indices=group[pieces], out=shapes)
        return shapes

    def geometry(self, shapes_m: Array) -> GeoSeries | None:
        """Return shapes in the inventory's own coordinate system, or None if it has no geometry."""
        lines = self.pipework.lines
        if lines.ground_crs is None or lines.table.geometry is None:
            return None
        if (metres_per_unit := lines.ground_crs.axis_info[0].unit_conversion_factor) != 1:
            shapes_m = shapely.transform(shapes_m, lambda xy: xy / metres_per_unit)
        return GeoSeries(shapes_m, crs=lines.ground_crs).to_crs(lines.table.geometry.crs)


def lay_out(pipework: Pipework, options: ShutoffOptions) -> Layout | None:
    """Read the valves, customers and sources, and build the graph. Return None if no valves were given."""
    lines = pipework.lines
    with step("Reading valves and customers"):
        valves, customers, sources = (read(lines, options) for read in (read_valves, read_customers, read_sources))
        if valves is None:
            return None
        critical = read_critical(lines, options)
    with step("Finding shut-offs"):
        rows = np.flatnonzero(pipework.carries_water)
        parts = Parts(np.full(len(rows), None) if lines.lines_m is None else lines.lines_m[rows], options.join_m)
        is_main = lines.selected & ~lines.selected.index.isin(rows_with_status(lines.table, [SERVICE_LINES]))
        is_main = is_main.to_numpy()[rows[parts.pipe]]
        placer = Placer(parts, lines.ids.to_numpy()[rows[parts.pipe]], is_main, options)
        cuts = placer.valves(valves)
        nodes = pipework.nodes.iloc[rows]
        segments = Segments(parts, cuts.stations, nodes, options.join_m, by_nodes_alone=pipework.is_sketch)
        return Layout(
            pipework,
            rows,
            is_main,
            segments,
            cuts,
            customers=placer.points(customers, "customer_distance") if customers else None,
            sources=placer.with_outlets(placer.points(sources, "source_distance"), segments) if sources else None,
            critical=placer.points(critical, "customer_distance") if critical else None,
        )
