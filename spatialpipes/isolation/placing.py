"""Puts the valves, customers and sources that were read onto the pipes, and accounts for those that fit on none."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import shapely

from spatialpipes.assets import Assets
from spatialpipes.common import counted, listing, warn
from spatialpipes.errors import InputError
from spatialpipes.inputs import KEPT, LEFT_OUT, LINKED
from spatialpipes.numerics import Array, Floats, Mask, thread_map
from spatialpipes.settings import OPTIONS, ShutoffOptions
from spatialpipes.topology import Parts, Segments, Valves, attach, place_valves
from spatialpipes.units import distance_m


@dataclass(frozen=True)
class Placed:
    """An input and its places on the pipes.

    ``places`` is indexed by position in ``assets.kept``, and has ``part``, ``station``, ``distance_m`` and ``by_id``.
    A row that is on no pipe has no place. A valve or a source may have several.
    """

    assets: Assets
    places: pd.DataFrame

    @property
    def stations(self) -> Floats:
        return self.places["station"].to_numpy()

    @property
    def shapes_m(self) -> Array:
        return self.assets.kept["shape_m"].to_numpy()

    @property
    def ids(self) -> Array:
        return self.assets.ids[self.assets.kept.index].to_numpy()

    @property
    def is_placed(self) -> Mask:
        return np.isin(np.arange(len(self.assets.kept)), self.places.index)

    def of_places(self, column: str) -> Array:
        """Return a column of the input, with a value for each place."""
        return self.assets.kept[column].to_numpy()[self.places.index]

    def summary(self) -> dict[str, Any]:
        first = self.places[~self.places.index.duplicated()]
        return {
            "file": self.assets.table.label,
            "roles": self.assets.roles,
            "read": len(self.assets.ids),
            "used": len(first),
            "by_id": int(first["by_id"].sum()),
            "left_out": self.assets.findings.counts(LEFT_OUT),
        }


class Placer:
    """Places inputs on the parts of the pipes. ``pipe_ids`` and ``is_main`` are by part."""

    def __init__(self, parts: Parts, pipe_ids: Array, is_main: Mask, options: ShutoffOptions) -> None:
        self._parts, self._is_main, self._options = parts, is_main, options
        self._part_ids = pd.DataFrame({"pipe_id": pd.array(pipe_ids, "str"), "part": np.arange(len(is_main))}).dropna()

    def valves(self, assets: Assets) -> Placed:
        kept, options = assets.kept, self._options
        points = shapely.centroid(kept["shape_m"].to_numpy())
        valves = Valves(points, self._named(assets), kept["on_branch"].to_numpy())
        cuts = place_valves(self._parts, valves, self._is_main, distance_m(options.valve_distance), options.join_m)
        # Of two valves in one place, a closed one counts.
        cuts = cuts.assign(open=~kept["closed"].to_numpy()[cuts["valve"]], spot=cuts["station"].round(3))
        cuts = cuts.sort_values("open", kind="stable").set_index("valve")
        is_twin = cuts["spot"].duplicated()
        twins = cuts.index[is_twin].difference(cuts.index[~is_twin])
        assets.findings.add(kept.index[twins], "in the same place as another valve", LEFT_OUT)
        cuts = cuts[~is_twin].sort_index(kind="stable")
        unlocated = cuts.index[cuts["distance_m"].isna()]
        assets.findings.add(kept.index[unlocated], "its place on its pipe is not known; put in the middle", KEPT)
        guessed = cuts.index[cuts["guessed"]].unique()
        assets.findings.add(kept.index[guessed], "on a junction; taken to close the main that turns off", KEPT)
        singles = np.setdiff1d(np.arange(len(kept)), twins)
        cuts = cuts.set_axis(np.searchsorted(singles, cuts.index))
        return self._accounted_for(replace(assets, kept=kept.iloc[singles]), cuts, "valve_distance")

    def points(self, assets: Assets, option: str) -> Placed:
        """Place customers or sources. ``option`` is the keyword of the distance within which they attach."""
        within_m = distance_m(getattr(self._options, option))
        with thread_map(self._options.thread_count) as in_parallel:
            places = attach(self._parts, assets.kept["shape_m"].to_numpy(), self._named(assets), within_m, in_parallel)
        far = places["distance_m"][places["distance_m"] > within_m]
        assets.findings.add(
            assets.kept.index[far.index], "far from the pipe that it names", KEPT, far.map("{:.0f} m".format)
        )
        return self._accounted_for(assets, places, option)

    def with_outlets(self, sources: Placed, segments: Segments) -> Placed:
        """Let a source that is not drawn on a pipe feed every main that ends at it, as a tank's inlet and outlet do."""
        parts, shapes = self._parts, sources.shapes_m
        is_apart = (sources.places["distance_m"] > self._options.join_m).to_numpy()
        apart = sources.places.index[is_apart | (shapely.get_dimensions(shapes[sources.places.index]) > 0)]
        ends = segments.free_ends[self._is_main[segments.free_ends // 2]]
        at = parts.points(parts.joint(ends))
        tree = shapely.STRtree(shapely.points(at.real, at.imag))
        source, end = tree.query(shapes[apart], "dwithin", distance_m(self._options.source_distance))
        outlets = pd.DataFrame(
            {"part": ends[end] // 2, "station": parts.joint(ends[end]), "by_id": False}, apart[source]
        )
        return Placed(sources.assets, pd.concat([sources.places, outlets]).sort_index(kind="stable"))

    def _named(self, assets: Assets) -> pd.DataFrame:
        """Pair each row with the parts of the pipe that it names, if that carries water."""
        names = assets.kept["pipe_id"].astype("str").reset_index(drop=True).dropna()
        return names.rename_axis("item").reset_index().merge(self._part_ids, on="pipe_id")[["item", "part"]]

    def _report_shared_ids(self, assets: Assets, unlocated: pd.Index) -> None:
        """Point out the rows that have no location to choose by, and name an id that several pipes have."""
        if not len(unlocated):
            return
        ids = self._part_ids["pipe_id"][~pd.Series(self._parts.pipe).duplicated()[self._part_ids.index]]
        named = assets.kept["pipe_id"].iloc[unlocated]
        if len(named := named[named.isin(ids[ids.duplicated()])]):
            assets.findings.add(named.index, "several pipes have the id that it names; put on the first", LINKED, named)
            warn(
                f"{assets.table.label}: for {counted(len(named), 'row')} the first of several pipes with one id was "
                f"taken ({listing(named.unique(), 3)}). Give those rows locations, or the pipes ids of their own."
            )

    def _accounted_for(self, assets: Assets, places: pd.DataFrame, option: str) -> Placed:
        placed, kept = Placed(assets, places), assets.kept
        limit = f"{OPTIONS[option].flag} {getattr(self._options, option)}"
        if not len(places):
            raise InputError(
                f"Nothing in {assets.table.label} lies on a pipe that is in service, within {limit}, or names one. "
                "Check that it is the right layer and coordinate system, or give a greater distance."
            )
        is_located = ~shapely.is_missing(placed.shapes_m)
        assets.findings.add(kept.index[~placed.is_placed & is_located], f"on no pipe in service ({limit})", LEFT_OUT)
        unlocated = kept.index[~placed.is_placed & ~is_located]
        assets.findings.add(unlocated, "has no location near the network, and names no pipe in service", LEFT_OUT)
        self._report_shared_ids(assets, places.index[places["distance_m"].isna()].unique())
        by_place = places.index[~places["by_id"]].unique()
        moved = kept["pipe_id"].iloc[by_place].dropna()
        moved = moved[~kept["on_branch"][moved.index]] if "on_branch" in kept else moved
        assets.findings.add(moved.index, "its pipe is out of service or far away; put on the nearest", LINKED, moved)
        return placed
