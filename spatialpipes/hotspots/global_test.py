"""Computes global Moran's I and its permutation test."""

from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from spatialpipes.common import track
from spatialpipes.hotspots.draws import ShuffledRing
from spatialpipes.hotspots.p_values import two_sided_p
from spatialpipes.hotspots.sample import Sample
from spatialpipes.hotspots.weights import row_totals
from spatialpipes.numerics import Floats, Ints, thread_map
from spatialpipes.settings import HotspotOptions

_SHUFFLES_PER_PASS = 1024
_SHUFFLES_AT_ONCE = 512
_ROWS_PER_TASK = 2048
_ROWS_AT_ONCE = 64
# The shuffles are multiplied in single precision, which is twice as fast, and summed in double. I itself is exact.
_TIE_TOLERANCE = 2e-6


class GlobalTest(NamedTuple):
    """Global Moran's I, its z-score among the permutations, and its two-sided p-value."""

    I: float  # noqa: E741
    z: float
    p: float

    @classmethod
    def from_permutations(cls, shuffled: Floats, z: Floats, weights: csr_array, sd_inflation: float) -> "GlobalTest":
        """Compare the I of ``z`` with ``shuffled``, the I of each permutation.

        The permutations' standard deviation is first multiplied by ``sd_inflation``.
        """
        columns = np.column_stack([z, np.abs(z)])
        observed, magnitude = _moran_factor(z, weights) * (columns * (weights @ columns)).sum(axis=0)
        shuffled = shuffled.mean() + sd_inflation * (shuffled - shuffled.mean())
        tolerance = _TIE_TOLERANCE * magnitude
        tail = min((shuffled >= observed - tolerance).sum(), (shuffled <= observed + tolerance).sum())
        # If the weights treat all features alike, the permutations differ only by rounding.
        z_score = (observed - shuffled.mean()) / shuffled.std() if shuffled.std() > tolerance else 0.0
        return cls(float(observed), float(z_score), float(two_sided_p(tail, len(shuffled))))


def global_moran(sample: Sample, weights: csr_array, options: HotspotOptions) -> GlobalTest:
    """Compute global Moran's I of a sample, and test it by permutation."""
    z, rng = sample.z, np.random.default_rng([options.seed, 0])
    totals = None if isinstance(sample.places, csr_array) else row_totals(sample.places, weights)
    products = _shuffled_products(z, _WeightedPairs(weights, totals), options.permutations, rng, options.thread_count)
    return GlobalTest.from_permutations(_moran_factor(z, weights) * products, z, weights, sample.sd_inflation(weights))


def _moran_factor(z: Floats, weights: csr_array) -> float:
    """Return the factor that turns z'Wz into Moran's I."""
    # Every row but an island's sums to one, so the sum of all weights is the number of rows that are not empty.
    return len(z) / np.count_nonzero(np.diff(weights.indptr)) / (z * z).sum()


class _WeightedPairs(NamedTuple):
    """The terms of z'Wz.

    If ``weights`` were standardised from symmetric weights, ``totals`` holds the row sums of those. Otherwise it is
    None.
    """

    weights: csr_array
    totals: Floats | None

    def of_rows(self, first: int, end: int) -> tuple[Ints, Ints, Floats]:
        """Return the row, column and weight of each term in the rows from ``first`` up to ``end``."""
        edges = self.weights.indptr[first : end + 1]
        rows = np.arange(first, end, dtype=np.int32).repeat(np.diff(edges))
        columns, weights = self.weights.indices[edges[0] : edges[-1]], self.weights.data[edges[0] : edges[-1]]
        if self.totals is None:
            return rows, columns, weights
        # Taking each pair once, with the weights of both directions added, halves the work.
        later = np.flatnonzero(columns > rows)
        rows, columns = rows.take(later), columns.take(later)
        return rows, columns, weights.take(later) * (1 + self.totals.take(rows) / self.totals.take(columns))


def _shuffled_products(z: Floats, pairs: _WeightedPairs, count: int, rng: np.random.Generator, threads: int) -> Floats:
    """Return z'Wz for ``count`` permutations of ``z``."""
    ring, first_rows = ShuffledRing(z.astype(np.float32), rng), range(0, len(z), _ROWS_PER_TASK)
    passes = range(0, count, _SHUFFLES_PER_PASS)
    products = np.zeros(count)
    with thread_map(threads) as parallel_map:
        for done, first in track([(done, first) for done in passes for first in first_rows], "Global Moran's I"):
            pass_products = products[done : done + _SHUFFLES_PER_PASS]
            if first == 0:  # a pass starts all its tasks at once, and each turn of the loop collects one
                parts = parallel_map(
                    partial(_task_products, ring, ring.starts(len(z), len(pass_products), rng), pairs), first_rows
                )
            pass_products += next(parts)[: len(pass_products)]
    return products


def _task_products(ring: ShuffledRing, starts: Ints, pairs: _WeightedPairs, first: int) -> Floats:
    """Return the part of z'Wz that comes from one task's rows, for each permutation.

    Nearby rows have most neighbours in common, so their weights are multiplied as a dense block.
    """
    products = np.zeros((starts.shape[1], ring.run_length))
    column_of = np.empty(ring.size, np.int32)
    runs = max(1, _SHUFFLES_AT_ONCE // ring.run_length)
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
        positions, block_rows = starts.take(columns, axis=0), slice(column_of[top], column_of[top] + bottom - top)
        for run in range(0, starts.shape[1], runs):
            values = ring.values(positions[:, run : run + runs])
            products[run : run + runs] += np.einsum("ij,ij->j", values[block_rows], block @ values).reshape(
                -1, ring.run_length
            )
    return products.ravel()
