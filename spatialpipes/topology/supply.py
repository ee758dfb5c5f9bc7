"""Which segments have a path to a source, and which lose it when another is closed."""

import numpy as np

from spatialpipes.numerics import Array, Floats, Ints, Mask
from spatialpipes.topology.depth_first import Graph


class Supply:
    """The answers for all segments, from one search that starts at all sources.

    ``valves`` has the two segments of each open valve in a row, and ``fed`` lists the segments that hold a source.
    """

    def __init__(self, valves: Ints, fed: Ints, count: int) -> None:
        self._count = count
        self._tree = tree = Graph(
            np.r_[valves[:, 0], fed], np.r_[valves[:, 1], np.full(len(fed), count)], count + 1
        ).search(count)
        self._hangs = (tree.low >= tree.parent) & (tree.parent >= 0)  # its subtree has no other way to a source
        head = np.where(self._hangs, np.arange(len(tree.vertex)), np.maximum(tree.parent, 0))
        while (head != head[head]).any():
            head = head[head]
        self._head = head
        self.has_source: Mask = self._by_segment(np.ones(len(head), dtype=bool), False)
        # The nearest segment whose closure cuts each one off, or -1.
        self.cut_by: Ints = self._by_segment(np.where(tree.parent[head] > 0, tree.vertex[tree.parent[head]], -1), -1)
        # The segments of one branch stay connected to each other when the segment that they hang on is closed.
        self.branch: Ints = self._by_segment(head, -1)

    def lost(self, amounts: Floats) -> Floats:
        """Return, for each segment, its own amount and those of the segments that closing it cuts off."""
        tree = self._tree
        behind = np.bincount(tree.parent[self._hangs], self._sums(amounts)[self._hangs], len(tree.vertex))
        return (amounts + self._by_segment(behind, 0)).round(6)

    def on_branch(self, amounts: Floats) -> Floats:
        """Return, for each segment, the amounts on its branch and on all that hangs on that."""
        return self._by_segment(self._sums(amounts)[self._head], 0)

    def _sums(self, amounts: Floats) -> Floats:
        return self._tree.sums(np.r_[amounts, 0][self._tree.vertex])

    def _by_segment(self, by_discovery: Array, unreached: float) -> Array:
        values = np.full(self._count + 1, unreached, dtype=by_discovery.dtype)
        values[self._tree.vertex] = by_discovery
        return values[:-1]
