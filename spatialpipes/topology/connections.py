"""The graph of the network: which pipes touch which, allowing for small gaps and for tees in the middle of a line."""

from functools import cached_property

import numpy as np
import pandas as pd
import shapely
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import connected_components

from spatialpipes.numerics import Array, Ints
from spatialpipes.topology.contacts import Contacts, Ends, by_lines, by_nodes, by_street, merged_lines
from spatialpipes.topology.courses import Courses


class Connections:
    """The adjacency of pipes, which are numbered by position. The ends of pipe p are numbered 2p and 2p + 1.

    ``lines_m`` holds each pipe's line in metres, or None. ``places`` may have the columns ``from_node``, ``to_node``
    and ``street_key``, in the same order. Lines and nodes both connect, and pipes with neither are chained by street.
    """

    def __init__(self, lines_m: Array, places: pd.DataFrame, gap_m: float) -> None:
        places = places.reindex(columns=["from_node", "to_node", "street_key"])
        lines_m = merged_lines(lines_m)
        courses = Courses(lines_m)
        self.count, self.ends = len(lines_m), Ends(*courses.ends())
        unplaced = shapely.is_missing(lines_m) & places["from_node"].isna() & places["to_node"].isna()
        found = {
            "lines": by_lines(courses, self.ends, gap_m),
            "nodes": by_nodes(places["from_node"], places["to_node"], self.ends, gap_m),
            "street": by_street(places["street_key"].where(unplaced)),
        }
        self.sources = [source for source, contacts in found.items() if len(contacts.end)]
        self.contacts = Contacts._make(map(np.concatenate, zip(*found.values(), strict=True)))

    def at_end(self, end: int) -> list[int]:
        """Return the other pipes that this end of a pipe touches."""
        return _row(self._at_end, end)

    def touching(self, pipe: int) -> list[int]:
        """Return the pipes that this pipe ends on, and those that end on it."""
        return _row(self.adjacency, pipe)

    @cached_property
    def adjacency(self) -> csr_array:
        """The symmetric matrix of the pipes that touch."""
        end, other = self.contacts.end, self.contacts.other
        touching = csr_array((np.ones(len(end), dtype=bool), (end // 2, other)), shape=(self.count, self.count))
        return (touching + touching.T).tocsr()

    @cached_property
    def _at_end(self) -> csr_array:
        end, other = self.contacts.end, self.contacts.other
        return csr_array((np.ones(len(end), dtype=bool), (end, other)), shape=(2 * self.count, self.count))


def components(edges: Ints, count: int) -> Ints:
    """Number the connected parts of a graph of ``count`` vertices, in the order of their first vertices."""
    graph = coo_array((np.ones(len(edges), dtype=bool), (edges[:, 0], edges[:, 1])), shape=(count, count))
    return pd.factorize(connected_components(graph, directed=False)[1])[0]


def _row(matrix: csr_array, row: int) -> list[int]:
    return matrix.indices[matrix.indptr[row] : matrix.indptr[row + 1]].tolist()
