"""Which pipes touch which, allowing for small gaps and for junctions drawn in the middle of a line."""

import numpy as np
import pandas as pd
import shapely
from scipy.sparse import csr_array

from spatialpipes.numerics import Array, Ints


class Connections:
    """Pipes are numbered by position. The ends of pipe p are numbered 2p and 2p + 1."""

    def __init__(self, ground: Array, streets: pd.Series | None, gap_m: float) -> None:
        """``ground`` holds lines in metres, or None. Pipes without one are chained along their ``streets``."""
        count = len(ground)
        end, other = np.concatenate([_drawn(ground, gap_m), _listed(ground, streets)], axis=1)
        end, other = end[end // 2 != other], other[end // 2 != other]
        self._at_end = csr_array((np.ones(len(end), dtype=bool), (end, other)), shape=(2 * count, count))
        touching = csr_array((np.ones(len(end), dtype=bool), (end // 2, other)), shape=(count, count))
        self._touching = (touching + touching.T).tocsr()

    def at_end(self, end: int) -> list[int]:
        return _row(self._at_end, end)

    def touching(self, pipe: int) -> list[int]:
        return _row(self._touching, pipe)


def _row(matrix: csr_array, row: int) -> list[int]:
    return matrix.indices[matrix.indptr[row] : matrix.indptr[row + 1]].tolist()


def _drawn(ground: Array, gap_m: float) -> Ints:
    """Lines that merely cross are not connected: one passes over the other."""
    lines = ground.copy()
    in_parts = shapely.get_num_geometries(lines) > 1
    lines[in_parts] = shapely.line_merge(lines[in_parts])
    parts, pipe = shapely.get_parts(lines, return_index=True)
    points = np.column_stack([shapely.get_point(parts, 0), shapely.get_point(parts, -1)]).ravel()
    point, other = shapely.STRtree(ground).query(points, "dwithin", gap_m)
    return np.array([2 * pipe[point // 2] + point % 2, other])


def _listed(ground: Array, streets: pd.Series | None) -> Ints:
    if streets is None:
        return np.empty((2, 0), dtype=int)
    street = np.where(shapely.is_missing(ground), pd.factorize(streets)[0], -1)
    order = np.argsort(street, kind="stable")
    follows = (np.diff(street[order]) == 0) & (street[order[1:]] >= 0)
    before, after = order[:-1][follows], order[1:][follows]
    return np.array([np.concatenate([2 * before + 1, 2 * after]), np.concatenate([after, before])])
