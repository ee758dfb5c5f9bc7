"""Neighbourhoods along the network, for inventories that say which pipes join but not where they lie."""

import numpy as np
import pandas as pd
from scipy.sparse import csr_array, eye_array
from scipy.sparse.csgraph import dijkstra

from spatialpipes.models.boosted.neighbours import Neighbourhood
from spatialpipes.network import Network, sampling_keys
from spatialpipes.numerics import Floats
from spatialpipes.topology import Connections, Kinds

REACHES = (2, 5, 10)  # in pipes
_STEPS = 2  # between landmarks


def neighbourhoods_along(network: Network) -> dict[str, Neighbourhood]:
    """Return the neighbourhoods by the name of their feature. There are none if no pipes are connected."""
    if network.places is None or network.places.isna().all(axis=None):
        return {}
    keys = sampling_keys(network)
    # Pipes that share only a street are chained in this order, which must not be that of the rows.
    order = np.argsort(keys, kind="stable")
    places = network.places.loc[network.pipes.index[order]]
    first, second = (order[each] for each in Connections(np.full(len(keys), None), places, 0).adjacency.nonzero())
    if not len(first):
        return {}
    kinds = Kinds.of(network.pipes, pd.Series(0, network.pipes.index))
    is_like = kinds.at(first).are_like(kinds.at(second))
    # No two paths are equally long, so that the order of the rows cannot decide between landmarks.
    steps = 1 + (keys[first] + keys[second]) / 1000
    every, like = (csr_array((steps[of], (first[of], second[of])), (len(keys),) * 2) for of in (np.s_[:], is_like))
    found = {f"breaks within {reach} pipes along the network": _within(every, keys, reach) for reach in REACHES}
    return found | {f"breaks within {REACHES[-1]} similar pipes along the network": _within(like, keys, REACHES[-1])}


def _within(graph: csr_array, keys: Floats, reach: int) -> Neighbourhood:
    """Weigh the pipes within about ``reach`` steps. Landmarks stand for those around them, so the cost stays even."""
    landmark = np.arange(len(keys))
    if reach > _STEPS and (chosen := np.flatnonzero(keys <= (_STEPS / reach) ** 2)).size:
        nearest = dijkstra(graph, indices=chosen, min_only=True, return_predecessors=True, limit=reach + 0.5)[2]
        landmark = np.unique(np.where(nearest < 0, landmark, nearest), return_inverse=True)[1]
    first, second = graph.nonzero()
    itself = eye_array(landmark.max() + 1, dtype=bool, format="csr")
    adjacent = itself + csr_array((np.ones(len(first), bool), (landmark[first], landmark[second])), itself.shape)
    # As in space, the weight is 1 - distance², where the distance of one more step would be 1.
    rings = (itself, 1 / 9), (adjacent, 3 / 9), (adjacent @ adjacent, 5 / 9)
    return Neighbourhood(
        landmark, csr_array(sum(ring.astype(np.float32) * np.float32(weight) for ring, weight in rings))
    )
