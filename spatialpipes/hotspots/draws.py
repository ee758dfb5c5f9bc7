"""Draws many random samples without replacement, about as fast as memory can be copied."""

from math import ceil

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from spatialpipes.numerics import Array, Ints

_MAX_RUN_LENGTH = 256
_MIN_VALUES_PER_STEP = 32  # a run covers at most 1/32 of the ring


class ShuffledRing:
    """The values, shuffled once and arranged in a circle.

    Distinct random positions on the circle are a sample without replacement. So are the same positions moved on by one
    step, or by two. One choice of positions thus gives a run of ``run_length`` samples, which lie side by side in
    memory. Each sample is exactly uniform, and the shuffle leaves them almost independent. With few values, a run is a
    single sample. A slot is one of the places within a sample.
    """

    def __init__(self, values: Array, rng: np.random.Generator) -> None:
        self.size = len(values)
        self.run_length = int(np.clip(self.size // _MIN_VALUES_PER_STEP, 1, _MAX_RUN_LENGTH))
        self.position_of = rng.permutation(self.size)
        circle = np.empty_like(values)
        circle[self.position_of] = values
        self._runs = sliding_window_view(np.append(circle, circle[: self.run_length - 1]), self.run_length)

    def starts(self, width: int, draws: int, rng: np.random.Generator) -> Ints:
        """Choose the starting positions of at least ``draws`` samples of ``width`` values.

        The result has a row for each slot and a column for each run.
        """
        runs, per_shuffle = ceil(draws / self.run_length), self.size // width
        if per_shuffle >= runs:
            return rng.choice(self.size, (width, runs), replace=False)
        shuffles = rng.permuted(np.tile(np.arange(self.size), (ceil(runs / per_shuffle), 1)), axis=1)
        return np.ascontiguousarray(shuffles[:, : per_shuffle * width].reshape(-1, width)[:runs].T)

    def values(self, starts: Ints) -> Array:
        """Return the samples that begin at ``starts``, with a row for each slot and a column for each sample."""
        return self._runs[starts].reshape(len(starts), -1)

    def occurrences(self, starts: Ints, features: Ints) -> tuple[Ints, Ints, Ints]:
        """Find where ``values(starts)`` holds the value of one of ``features``.

        Returns three arrays with an entry for each occurrence: the index into ``features`` (in ascending order), the
        slot and the sample.
        """
        by_position = np.argsort(self.position_of[features])
        positions = self.position_of[features[by_position]]
        positions = np.append(positions, positions + self.size)
        flat = starts.ravel()
        first = np.searchsorted(positions, flat)
        counts = np.searchsorted(positions, flat + self.run_length) - first
        start = np.repeat(np.arange(len(flat)), counts)
        hit = first[start] + np.arange(len(start)) - (np.cumsum(counts) - counts)[start]
        which = by_position[hit % len(features)]
        slot, run = np.divmod(start, starts.shape[1])
        order = np.argsort(which)
        return which[order], slot[order], (run * self.run_length + positions[hit] - flat[start])[order]
