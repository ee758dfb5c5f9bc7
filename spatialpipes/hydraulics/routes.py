"""Finds the way through the GIS between the nodes of a link that is drawn as a chord, or beside its pipes."""

from collections import defaultdict
from heapq import heappop, heappush

import numpy as np
import pandas as pd
import shapely

from spatialpipes.numerics import Array, Floats, Ints

NEAR_M = 10.0  # how far a model's node or line may lie from its pipe
JOIN_M = 0.5
_OFF_PIPE = 3  # a metre from a node to a pipe costs this many along one, so that routes do not cut corners
_TRIES = 4


class Routes:
    """A graph of the GIS's lines, cut where another line ends and where a node of the model is near."""

    def __init__(self, parts: Array, nodes_xy: Floats) -> None:
        tree = shapely.STRtree(parts)
        ends, nodes = distinct_ends(parts), shapely.points(nodes_xy)
        end, part_at_end = tree.query(ends, "dwithin", JOIN_M)
        node, part_at_node = tree.query(nodes, "dwithin", NEAR_M)
        self._nodes = len(nodes)
        # The graph's vertices are the model's nodes, their feet on the lines, and the lines' ends.
        feet = len(nodes) + np.arange(len(node))
        vertex, part = np.r_[feet, len(nodes) + len(node) + end], np.r_[part_at_node, part_at_end]
        along_m = shapely.line_locate_point(parts[part], np.r_[nodes[node], ends[end]])
        order = np.lexsort((along_m, part))
        vertex, part, along_m = vertex[order], part[order], along_m[order]
        same = part[:-1] == part[1:]
        a, b = np.r_[vertex[:-1][same], node], np.r_[vertex[1:][same], feet]
        cost = np.r_[np.diff(along_m)[same], _OFF_PIPE * shapely.distance(nodes[node], parts[part_at_node])]
        order = np.argsort(np.r_[a, b], kind="stable")
        self._first = np.searchsorted(np.r_[a, b][order], np.arange(len(nodes) + len(node) + len(ends) + 1)).tolist()
        self._to, self._cost = np.r_[b, a][order].tolist(), np.tile(cost, 2)[order].tolist()
        self._part = np.tile(np.r_[part[1:][same], np.full(len(node), -1)], 2)[order].tolist()

    def of_length(self, start: int, end: int, length_m: float, slack_m: float) -> dict[int, float]:
        """Return the metres on each line of the route that is nearest to this length, if it is within the slack."""
        best: dict[int, float] = {}
        barred: set[int] = set()
        for _ in range(_TRIES):
            route = self._shortest(start, end, length_m + slack_m + 2 * _OFF_PIPE * NEAR_M, barred)
            if not route:
                break
            excess_m = sum(route.values()) - length_m
            if abs(excess_m) < slack_m:
                best, slack_m = route, abs(excess_m)
            if excess_m > -0.01 * length_m:
                break
            # The link may be the longer side of a loop.
            barred.add(max(route, key=route.__getitem__))
        return best

    def _shortest(self, start: int, end: int, limit: float, barred: set[int]) -> dict[int, float]:
        # scipy's Dijkstra would spend time on the whole graph for each of these short searches.
        came_by: dict[int, tuple[int, int]] = {}
        queue = [(0.0, start, -1, -1)]
        while queue and end not in came_by:
            cost, vertex, previous, by = heappop(queue)
            if vertex in came_by:
                continue
            came_by[vertex] = previous, by
            if vertex < self._nodes and vertex != start:  # another link's node is no bridge between pipes
                continue
            for edge in range(self._first[vertex], self._first[vertex + 1]):
                further = cost + self._cost[edge]
                if further <= limit and self._to[edge] not in came_by and self._part[edge] not in barred:
                    heappush(queue, (further, self._to[edge], vertex, edge))
        metres: dict[int, float] = defaultdict(float)
        while end in came_by and end != start:
            end, edge = came_by[end]
            if self._part[edge] >= 0 and self._cost[edge] > 0:
                metres[self._part[edge]] += self._cost[edge]
        return metres


def ends_of(lines: Array) -> Floats:
    """Return the x and y of the first and last point of each single line, with the shape (lines, 2, 2)."""
    return np.stack([shapely.get_coordinates(shapely.get_point(lines, index)) for index in (0, -1)], axis=1)


def distinct_ends(lines: Array) -> Array:
    """Return the points at which single lines end, each once."""
    return shapely.points(np.unique(ends_of(lines).reshape(-1, 2), axis=0))


def along_routes(links_m: Array, stated_m: Floats, wanted: Ints, parts: Array, free: Ints) -> pd.DataFrame:
    """Return the link, part and shared_m of the routes of the ``wanted`` links over the ``free`` parts."""
    nodes_xy, nodes = np.unique(ends_of(links_m[wanted]).reshape(-1, 2), axis=0, return_inverse=True)
    routes, found = Routes(parts[free], nodes_xy), []
    for link, (start, end) in zip(wanted.tolist(), nodes.reshape(-1, 2).tolist(), strict=True):
        length_m = float(stated_m[link])
        route = routes.of_length(start, end, length_m, 0.15 * length_m + min(NEAR_M, length_m / 2))
        found += [(link, free[part], metres) for part, metres in route.items()]
    shared = pd.DataFrame(found, columns=["link", "part", "shared_m"]).astype({"link": int, "part": int})
    # A link that has vertices shows which way it goes, so its route must pass the middle one.
    lines = links_m[shared["link"]]
    points = shapely.get_num_coordinates(lines)
    passes = shapely.dwithin(shapely.get_point(lines, points // 2), parts[shared["part"]], NEAR_M) | (points == 2)
    return shared[shared["link"].isin(shared["link"][passes])].astype({"shared_m": float})
