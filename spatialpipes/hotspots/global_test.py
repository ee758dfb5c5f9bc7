"""Global Moran's I and its permutation test."""

from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from spatialpipes.common import track
from spatialpipes.hotspots.draws import Ring
from spatialpipes.hotspots.p_values import two_sided_p
from spatialpipes.hotspots.sample import Sample
from spatialpipes.hotspots.weights import row_totals
from spatialpipes.numerics import Floats, Ints, workers
from spatialpipes.settings import Settings

_SHUFFLES_PER_PASS = 1024
_SHUFFLES_AT_ONCE = 512
_ROWS_PER_TASK = 2048
_ROWS_AT_ONCE = 64
# The shuffles are multiplied in single precision, which is twice as fast, and summed in double. I itself is exact.
_TIE_TOLERANCE = 2e-6


class GlobalTest(NamedTuple):
    I: float  # noqa: E741
    z: float
    p: float

    @classmethod
    def among(cls, shuffled: Floats, z: Floats, weights: csr_array, widening: float) -> "GlobalTest":
        """The I of ``z`` among those of its shuffles, whose spread is multiplied by ``widening``."""
        columns = np.column_stack([z, np.abs(z)])
        observed, magnitude = _scale(z, weights) * (columns * (weights @ columns)).sum(axis=0)
        shuffled = shuffled.mean() + widening * (shuffled - shuffled.mean())
        tolerance = _TIE_TOLERANCE * magnitude
        tail = min((shuffled >= observed - tolerance).sum(), (shuffled <= observed + tolerance).sum())
        # Weights that treat all features alike leave nothing but rounding to vary.
        z_score = (observed - shuffled.mean()) / shuffled.std() if shuffled.std() > tolerance else 0.0
        return cls(float(observed), float(z_score), float(two_sided_p(tail, len(shuffled))))


def global_moran(sample: Sample, weights: csr_array, settings: Settings) -> GlobalTest:
    """I, its z-score among the shuffles, and its two-sided p-value."""
    z, rng = sample.z, np.random.default_rng([settings.seed, 0])
    totals = None if isinstance(sample.places, csr_array) else row_totals(sample.places, weights)
    products = _shuffled_products(z, _Pairs(weights, totals), settings.permutations, rng, settings.thread_count)
    return GlobalTest.among(_scale(z, weights) * products, z, weights, sample.widening(weights))


def _scale(z: Floats, weights: csr_array) -> float:
    # Each row sums to one, but an island's.
    return len(z) / np.count_nonzero(np.diff(weights.indptr)) / (z * z).sum()


class _Pairs(NamedTuple):
    """``totals`` are the row sums of the symmetric weights that were standardised, if they were symmetric."""

    weights: csr_array
    totals: Floats | None

    def of_rows(self, first: int, end: int) -> tuple[Ints, Ints, Floats]:
        """The row, column and weight of these rows' terms in z'Wz."""
        edges = self.weights.indptr[first : end + 1]
        rows = np.arange(first, end, dtype=np.int32).repeat(np.diff(edges))
        columns, weights = self.weights.indices[edges[0] : edges[-1]], self.weights.data[edges[0] : edges[-1]]
        if self.totals is None:
            return rows, columns, weights
        # Each pair once, with the weights of both directions: half the work.
        later = np.flatnonzero(columns > rows)
        rows, columns = rows.take(later), columns.take(later)
        return rows, columns, weights.take(later) * (1 + self.totals.take(rows) / self.totals.take(columns))


def _shuffled_products(z: Floats, pairs: _Pairs, count: int, rng: np.random.Generator, threads: int) -> Floats:
    """z'Wz for ``count`` shuffles of ``z``."""
    ring, firsts = Ring(z.astype(np.float32), rng), range(0, len(z), _ROWS_PER_TASK)
    passes = range(0, count, _SHUFFLES_PER_PASS)
    products = np.zeros(count)
    with workers(threads) as spread:
        for done, first in track([(done, first) for done in passes for first in firsts], "Global Moran's I"):
            these = products[done : done + _SHUFFLES_PER_PASS]
            if first == 0:
                parts = spread(partial(_products, ring, ring.starts(len(z), len(these), rng), pairs), firsts)
            these += next(parts)[: len(these)]
    return products


def _products(ring: Ring, starts: Ints, pairs: _Pairs, first: int) -> Floats:
    """The share of one task's rows. Nearby rows have most neighbours in common, so their weights are a dense block."""
    products = np.zeros((starts.shape[1], ring.run))
    column_of = np.empty(ring.size, np.int32)
    runs = max(1, _SHUFFLES_AT_ONCE // ring.run)
    end = min(first + _ROWS_PER_TASK, ring.size)
    rows, neighbours, weights = pairs.of_rows(first, end)
    tops = np.array([*range(first, end, _ROWS_AT_ONCE), end], dtype=rows.dtype)
    for (top, bottom), edges in zip(pairwise(tops), pairwise(rows.searchsorted(tops)), strict=True):
        terms = slice(*edges)
        columns = np.sort(np.concatenate([neighbours[terms], np.arange(top, bottom, dtype=neighbours.dtype)]))
        columns = columns[np.append(True, columns[1:] != columns[:-1])]
        column_of[columns] = np.arange(len(columns))
        block = np.zeros((bottom - top, len(columns)), np.float32)
        block[rows[terms] - top, column_of.take(neighbours[terms])] = weights[terms]
        places, own = starts.take(columns, axis=0), slice(column_of[top], column_of[top] + bottom - top)
        for run in range(0, starts.shape[1], runs):
            values = ring.values(places[:, run : run + runs])
            products[run : run + runs] += np.einsum("ij,ij->j", values[own], block @ values).reshape(-1, ring.run)
    return products.ravel()
