"""Counting the random neighbourhoods whose weighted sum is as high, or as low, as the real one."""

import numpy as np
from scipy.sparse import csr_array

from spatialpipes.hotspots.draws import Ring
from spatialpipes.hotspots.p_values import TIE_TOLERANCE
from spatialpipes.numerics import Floats, Ints, Mask, Spread

_ROWS_PER_TASK = 4096
_LAGS_PER_TASK = 8_000_000
_VALUES_PER_TASK = 4_000_000
_VALUES_AT_ONCE = 100_000
_LAGS_AT_ONCE = 100_000
_SINGLE_RANGE = 100  # times the typical value
_SINGLE_NEIGHBOURS = 1000


class Lags:
    """Conditional permutation: a feature keeps its value, and its neighbours' are drawn from all the others."""

    def __init__(self, values: Floats, weights: csr_array, seed: int) -> None:
        # Measured from the median, one wild value cannot drown the differences between the rest in rounding.
        values = values - np.median(values)
        values = values / np.median(np.abs(values[values != 0]))
        self._weights, self._seed = weights, seed
        self._sizes = np.diff(weights.indptr)
        # Single precision is twice as fast. Whatever it could misjudge counts as a tie, which is on the safe side.
        single = np.abs(values).max() <= _SINGLE_RANGE and self._sizes.max() <= _SINGLE_NEIGHBOURS
        self._type = np.float32 if single else np.float64
        tolerance = (self._sizes + 2 * _SINGLE_RANGE) * 2.0**-24 if single else TIE_TOLERANCE
        self._ring = Ring(values.astype(self._type), np.random.default_rng([seed, 1]))
        lag, magnitude = (weights @ np.column_stack([values, np.abs(values) + 1])).T
        self._low, self._high = (lag + np.outer([-1, 1], tolerance * magnitude)).astype(self._type)
        self._rounds = 0

    def tails(self, rows: Ints, draws: int, spread: Spread) -> Ints:
        """Of ``draws`` new lags for each of ``rows``, how many are at least (row 0) and at most (row 1) its own."""
        self._rounds += 1
        # Rows of like length go together, so that little of a block is padding.
        order = np.argsort(self._sizes[rows], kind="stable")
        tasks = []
        for first in range(0, len(rows), _ROWS_PER_TASK):
            part = order[first : first + _ROWS_PER_TASK]
            most = min(_LAGS_PER_TASK // len(part), _VALUES_PER_TASK // int(self._sizes[rows[part[-1]]]) + 1)
            tasks += [(part, min(most, draws - done)) for done in range(0, draws, most)]

        def count(number: int) -> Ints:
            part, share = tasks[number]
            return self._count(rows[part], share, np.random.default_rng([self._seed, 2, self._rounds, number]))

        tails = np.zeros((2, len(rows)), dtype=np.int64)
        for (part, _), counts in zip(tasks, spread(count, range(len(tasks))), strict=True):
            tails[:, part] += counts
        return tails

    def _count(self, rows: Ints, draws: int, rng: np.random.Generator) -> Ints:
        """All ``rows``, which rise in length, share the same draws; the last slot of each is a spare."""
        ring, width = self._ring, int(self._sizes[rows[-1]])
        starts = ring.starts(width + 1, draws, rng)
        own_row, own_slot, own_draw = ring.occurrences(starts[:-1], rows)
        runs = max(_VALUES_AT_ONCE // width, 512) // ring.run + 1
        batch = min(runs * ring.run, draws)
        step = max(16, _LAGS_AT_ONCE // batch)
        blocks = [(first, self._padded(rows[first : first + step])) for first in range(0, len(rows), step)]
        low, high = self._low[rows, None], self._high[rows, None]
        tails = np.zeros((2, len(rows)), dtype=np.int64)
        for done in range(0, draws, batch):
            values = ring.values(starts[:, done // ring.run :][:, :runs])[:, : draws - done]
            in_batch = (
                (own_draw >= done) & (own_draw < done + values.shape[1]) & (own_slot < self._sizes[rows[own_row]])
            )
            row, slot, draw = own_row[in_batch], own_slot[in_batch], own_draw[in_batch] - done
            for first, padded in blocks:
                block = slice(first, first + step)
                lags = padded @ values[: padded.shape[1]]
                own = slice(*row.searchsorted([first, first + step]))
                if own.stop > own.start:
                    _mend(lags, padded, values, row[own] - first, slot[own], draw[own])
                tails[0, block] += _row_counts(lags >= low[block])
                tails[1, block] += _row_counts(lags <= high[block])
        return tails

    def _padded(self, rows: Ints) -> Floats:
        slots = np.arange(self._sizes[rows[-1]])
        padded = self._weights.data.take(self._weights.indptr[rows, None] + slots, mode="clip").astype(self._type)
        padded[slots >= self._sizes[rows, None]] = 0
        return padded


def _mend(lags: Floats, padded: Floats, values: Floats, row: Ints, slot: Ints, draw: Ints) -> None:
    """Where a feature drew itself, the spare value takes its place."""
    lags[row, draw] += padded[row, slot] * (values[-1, draw] - values[slot, draw])


def _row_counts(mask: Mask) -> Ints:
    # Several times faster than count_nonzero along an axis.
    return np.bitwise_count(np.packbits(mask, axis=1)).sum(axis=1, dtype=np.int32)
