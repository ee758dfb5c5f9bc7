"""Puts customers and sources on the pipes: on the one that they name, else on the nearest."""

import numpy as np
import pandas as pd
import shapely

from spatialpipes.numerics import Array, Ints, ParallelMap
from spatialpipes.topology.parts import Parts

_CHUNK = 20_000


def attach(parts: Parts, shapes: Array, named: pd.DataFrame, within_m: float, in_parallel: ParallelMap) -> pd.DataFrame:
    """Return ``part``, ``station``, ``distance_m`` and ``by_id``, for the positions of the shapes that have a pipe.

    ``named`` pairs the position of a shape (``item``) with each ``part`` of the pipe that it names.
    """
    by_id = nearest_of(parts, shapes, named)
    others = np.setdiff1d(np.arange(len(shapes)), by_id["item"])
    by_place = nearest_parts(parts, shapes, others, within_m, in_parallel)
    found = pd.concat([by_id.assign(by_id=True), by_place.assign(by_id=False)]).set_index("item").sort_index()
    part = found["part"].to_numpy()
    at_m = parts.measure(part, shapes[found.index])
    return found.assign(station=parts.station(part, at_m, inside=found["by_id"].to_numpy()))


def nearest_of(parts: Parts, shapes: Array, pairs: pd.DataFrame) -> pd.DataFrame:
    """Keep, of the pairs of ``item`` and ``part``, the nearest of each item, and add its ``distance_m``."""
    distance_m = shapely.distance(shapes[pairs["item"]], parts.lines_m[pairs["part"]])
    ordered = pairs.assign(distance_m=distance_m.round(6)).sort_values(["item", "distance_m", "part"])
    return ordered.drop_duplicates("item")


def nearest_parts(parts: Parts, shapes: Array, items: Ints, within_m: float, in_parallel: ParallelMap) -> pd.DataFrame:
    """Return ``item``, ``part`` and ``distance_m`` for those of the items that have a part within reach."""
    tree = parts.tree

    def search(chunk: Ints) -> pd.DataFrame:
        (item, part), distance_m = tree.query_nearest(shapes[chunk], max(within_m, 1e-6), return_distance=True)
        return pd.DataFrame({"item": chunk[item], "part": part, "distance_m": distance_m})

    found = pd.concat(in_parallel(search, np.array_split(items, len(items) // _CHUNK + 1)))
    return found.sort_values(["item", "part"]).drop_duplicates("item")
