"""Counts the random spatial lags that are as high, or as low, as each feature's observed lag.

A feature's spatial lag is the weighted sum of its neighbours' values.
"""

import numpy as np
from scipy.sparse import csr_array

from spatialpipes.hotspots.draws import ShuffledRing
from spatialpipes.hotspots.p_values import TIE_TOLERANCE
from spatialpipes.numerics import Floats, Ints, Mask, ParallelMap

_ROWS_PER_TASK = 4096
_LAGS_PER_TASK = 8_000_000
_VALUES_PER_TASK = 4_000_000
_VALUES_AT_ONCE = 100_000
_LAGS_AT_ONCE = 100_000
_FLOAT32_MAX_VALUE = 100  # in multiples of the median absolute deviation
_FLOAT32_MAX_NEIGHBOURS = 1000


class PermutedLags:
    """Draws spatial lags by conditional permutation.

    A feature keeps its value, and its neighbours' values are drawn from those of all the other features.
    """

    def __init__(self, values: Floats, weights: csr_array, seed: int) -> None:
        # Centring on the median keeps one outlier from losing the differences between the other values to rounding.
        values = values - np.median(values)
        values = values / np.median(np.abs(values[values != 0]))
        self._weights, self._seed = weights, seed
        self._neighbour_counts = np.diff(weights.indptr)
        # Single precision is twice as fast. Whatever it could misjudge counts as a tie, which is on the safe side.
        fits_float32 = (
            np.abs(values).max() <= _FLOAT32_MAX_VALUE and self._neighbour_counts.max() <= _FLOAT32_MAX_NEIGHBOURS
        )
        self._dtype = np.float32 if fits_float32 else np.float64
        tolerance = (self._neighbour_counts + 2 * _FLOAT32_MAX_VALUE) * 2.0**-24 if fits_float32 else TIE_TOLERANCE
        self._ring = ShuffledRing(values.astype(self._dtype), np.random.default_rng([seed, 1]))
        lag, magnitude = (weights @ np.column_stack([values, np.abs(values) + 1])).T
        # A drawn lag between these limits ties with the observed one.
        self._low, self._high = (lag + np.outer([-1, 1], tolerance * magnitude)).astype(self._dtype)
        self._rounds = 0

    def tails(self, rows: Ints, draws: int, parallel_map: ParallelMap) -> Ints:
        """Draw ``draws`` new lags for each of ``rows``, and count those in each tail.

        Row 0 of the result counts the lags that are at least the observed one, and row 1 those that are at most it.
        """
        self._rounds += 1
        # Rows with similar numbers of neighbours go together, so that little of a block is padding.
        order = np.argsort(self._neighbour_counts[rows], kind="stable")
        tasks = []
        for first in range(0, len(rows), _ROWS_PER_TASK):
            part = order[first : first + _ROWS_PER_TASK]
            max_draws = min(
                _LAGS_PER_TASK // len(part), _VALUES_PER_TASK // int(self._neighbour_counts[rows[part[-1]]]) + 1
            )
            tasks += [(part, min(max_draws, draws - done)) for done in range(0, draws, max_draws)]

        def count(number: int) -> Ints:
            part, task_draws = tasks[number]
            return self._count_tails(
                rows[part], task_draws, np.random.default_rng([self._seed, 2, self._rounds, number])
            )

        tails = np.zeros((2, len(rows)), dtype=np.int64)
        for (part, _), counts in zip(tasks, parallel_map(count, range(len(tasks))), strict=True):
            tails[:, part] += counts
        return tails

    def _count_tails(self, rows: Ints, draws: int, rng: np.random.Generator) -> Ints:
        """Count the tails of ``rows``, which must be in ascending order of their number of neighbours.

        All the rows share the same draws. Each draw has one spare value, in its last slot, for a feature that draws
        itself.
        """
        ring, width = self._ring, int(self._neighbour_counts[rows[-1]])
        starts = ring.starts(width + 1, draws, rng)
        self_row, self_slot, self_draw = ring.occurrences(starts[:-1], rows)
        runs = max(_VALUES_AT_ONCE // width, 512) // ring.run_length + 1
        batch = min(runs * ring.run_length, draws)
        step = max(16, _LAGS_AT_ONCE // batch)
        blocks = [(first, self._padded_weights(rows[first : first + step])) for first in range(0, len(rows), step)]
        low, high = self._low[rows, None], self._high[rows, None]
        tails = np.zeros((2, len(rows)), dtype=np.int64)
        for done in range(0, draws, batch):
            values = ring.values(starts[:, done // ring.run_length :][:, :runs])[:, : draws - done]
            in_batch = (
                (self_draw >= done)
                & (self_draw < done + values.shape[1])
                & (self_slot < self._neighbour_counts[rows[self_row]])
            )
            row, slot, draw = self_row[in_batch], self_slot[in_batch], self_draw[in_batch] - done
            for first, padded in blocks:
                block = slice(first, first + step)
                lags = padded @ values[: padded.shape[1]]
                self_draws = slice(*row.searchsorted([first, first + step]))
                if self_draws.stop > self_draws.start:
                    _replace_self_draws(
                        lags, padded, values, row[self_draws] - first, slot[self_draws], draw[self_draws]
                    )
                tails[0, block] += _row_counts(lags >= low[block])
                tails[1, block] += _row_counts(lags <= high[block])
        return tails

    def _padded_weights(self, rows: Ints) -> Floats:
        """Return the rows' weights as a dense block, padded with zeros to the length of the last row."""
        slots = np.arange(self._neighbour_counts[rows[-1]])
        padded = self._weights.data.take(self._weights.indptr[rows, None] + slots, mode="clip").astype(self._dtype)
        padded[slots >= self._neighbour_counts[rows, None]] = 0
        return padded


def _replace_self_draws(lags: Floats, padded: Floats, values: Floats, row: Ints, slot: Ints, draw: Ints) -> None:
    """Correct ``lags`` in place: where a feature drew its own value, the spare value replaces it."""
    lags[row, draw] += padded[row, slot] * (values[-1, draw] - values[slot, draw])


def _row_counts(mask: Mask) -> Ints:
    # This is several times faster than count_nonzero along an axis.
    return np.bitwise_count(np.packbits(mask, axis=1)).sum(axis=1, dtype=np.int32)
