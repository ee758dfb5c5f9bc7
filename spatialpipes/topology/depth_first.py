"""A depth-first search that finds what hangs on each vertex and on each edge.

Tarjan, "Depth-first search and linear graph algorithms", 1972. The search of scipy gives no low points, and is
quadratic in the degree of a vertex.
"""

from typing import NamedTuple

import numpy as np

from spatialpipes.numerics import Floats, Ints


class Tree(NamedTuple):
    """What a search reached. Vertices are numbered in the order of their discovery, so a subtree is a range."""

    vertex: Ints  # its number in the graph
    parent: Ints  # -1 for the root
    edge: Ints  # by which it was reached
    low: Ints  # the earliest vertex that its subtree touches, other than by that edge
    end: Ints  # the subtree of v is v up to end[v], without that

    def sums(self, values: Floats) -> Floats:
        """Return the sum of the values in each subtree."""
        running = np.r_[0, np.cumsum(values)]
        return running[self.end] - running[:-1]


class Graph:
    """An undirected graph, which may have parallel edges. Edge e joins ``one[e]`` and ``other[e]``."""

    def __init__(self, one: Ints, other: Ints, count: int) -> None:
        tails = np.r_[one, other]
        order = np.argsort(tails, kind="stable")
        # A memoryview gives plain integers nearly as quickly as a list does, and costs nothing to make.
        self._first = np.searchsorted(tails[order], np.arange(count + 1)).data
        self._head = np.r_[other, one][order].data
        self._edge = (order % max(len(one), 1)).data

    def search(self, root: int) -> Tree:
        """Search all that is connected to ``root``, in time that is linear in its size."""
        first, heads, edges = self._first, self._head, self._edge
        number = {root: 0}
        vertex, parent, edge, low, end, next_arc = [root], [-1], [-1], [0], [0], [first[root]]
        here = 0
        while here >= 0:
            arc = next_arc[here]
            if arc == first[vertex[here] + 1]:
                end[here], child, here = len(vertex), here, parent[here]
                if here >= 0 and low[child] < low[here]:
                    low[here] = low[child]
                continue
            next_arc[here] = arc + 1
            head = heads[arc]
            seen = number.get(head)
            if seen is None:
                parent.append(here)
                here = number[head] = len(vertex)
                vertex.append(head)
                edge.append(edges[arc])
                low.append(here)
                end.append(0)
                next_arc.append(first[head])
            elif seen < low[here] and edges[arc] != edge[here]:
                low[here] = seen
        return Tree._make(np.array(column) for column in (vertex, parent, edge, low, end))
