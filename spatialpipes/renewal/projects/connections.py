"""Which pipes touch which, allowing for small gaps and for junctions drawn in the middle of a line."""

import numpy as np
import pandas as pd
import shapely
from scipy.sparse import csr_array

from spatialpipes.numerics import Array, Ints


class Connections:
    """The adjacency of pipes, which are numbered by position. The ends of pipe p are numbered 2p and 2p + 1.

    ``lines_m`` holds each pipe's line in metres, or None. Pipes without one are chained along their ``streets``.
    """

    def __init__(self, lines_m: Array, streets: pd.Series | None, gap_m: float) -> None:
        count = len(lines_m)
        end, other = np.concatenate([_pairs_by_geometry(lines_m, gap_m), _pairs_by_street(lines_m, streets)], axis=1)
        distinct = end // 2 != other
        end, other = end[distinct], other[distinct]
        self._at_end = csr_array((np.ones(len(end), dtype=bool), (end, other)), shape=(2 * count, count))
        touching = csr_array((np.ones(len(end), dtype=bool), (end // 2, other)), shape=(count, count))
        self._touching = (touching + touching.T).tocsr()

    def at_end(self, end: int) -> list[int]:
        """Return the other pipes that this end of a pipe touches."""
        return _row(self._at_end, end)

    def touching(self, pipe: int) -> list[int]:
        """Return the pipes that this pipe ends on, and those that end on it."""
        return _row(self._touching, pipe)


def _row(matrix: csr_array, row: int) -> list[int]:
    return matrix.indices[matrix.indptr[row] : matrix.indptr[row + 1]].tolist()


def _pairs_by_geometry(lines_m: Array, gap_m: float) -> Ints:
    """Return a row of ends, and a row of the pipes within ``gap_m`` of them.

    Lines that merely cross are not connected, because one passes over the other.
    """
    merged = lines_m.copy()
    is_multipart = shapely.get_num_geometries(merged) > 1
    merged[is_multipart] = shapely.line_merge(merged[is_multipart])
    parts, pipe = shapely.get_parts(merged, return_index=True)
    end_points = np.column_stack([shapely.get_point(parts, 0), shapely.get_point(parts, -1)]).ravel()
    point, other = shapely.STRtree(lines_m).query(end_points, "dwithin", gap_m)
    return np.array([2 * pipe[point // 2] + point % 2, other])


def _pairs_by_street(lines_m: Array, streets: pd.Series | None) -> Ints:
    """Return a row of ends and a row of pipes, which join each pipe without a line to the next in its street."""
    if streets is None:
        return np.empty((2, 0), dtype=int)
    street = np.where(shapely.is_missing(lines_m), pd.factorize(streets)[0], -1)
    order = np.argsort(street, kind="stable")
    same_street = (np.diff(street[order]) == 0) & (street[order[1:]] >= 0)
    before, after = order[:-1][same_street], order[1:][same_street]
    return np.array([np.concatenate([2 * before + 1, 2 * after]), np.concatenate([after, before])])
