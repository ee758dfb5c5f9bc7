"""Random samples without replacement, at the speed of copying memory."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from spatialpipes.numerics import Array, Ints

_LONGEST_RUN = 256
_VALUES_PER_STEP = 32  # a run covers at most 1/32 of the ring


class Ring:
    """The values in a shuffled circle.

    Distinct random places on it are a sample without replacement, and so are the same places moved on by one step,
    or two. One choice of places thus gives ``run`` samples, which lie side by side in memory. Each is exactly
    uniform, and the shuffle leaves them all but independent. With few values a run is a single sample.
    """

    def __init__(self, values: Array, rng: np.random.Generator) -> None:
        self.size = len(values)
        self.run = int(np.clip(self.size // _VALUES_PER_STEP, 1, _LONGEST_RUN))
        self.place_of = rng.permutation(self.size)
        circle = np.empty_like(values)
        circle[self.place_of] = values
        self._runs = sliding_window_view(np.append(circle, circle[: self.run - 1]), self.run)

    def starts(self, width: int, draws: int, rng: np.random.Generator) -> Ints:
        """Places for at least ``draws`` samples of ``width`` values: a row for each slot, a column for each run."""
        runs, per_shuffle = -(-draws // self.run), self.size // width
        if per_shuffle >= runs:
            return rng.choice(self.size, (width, runs), replace=False)
        shuffles = rng.permuted(np.tile(np.arange(self.size), (-(-runs // per_shuffle), 1)), axis=1)
        return np.ascontiguousarray(shuffles[:, : per_shuffle * width].reshape(-1, width)[:runs].T)

    def values(self, starts: Ints) -> Array:
        """A row for each slot, a column for each sample."""
        return self._runs[starts].reshape(len(starts), -1)

    def occurrences(self, starts: Ints, features: Ints) -> tuple[Ints, Ints, Ints]:
        """Where ``values(starts)`` holds one of ``features``: which of them (rising), in which slot and sample."""
        by_place = np.argsort(self.place_of[features])
        places = self.place_of[features[by_place]]
        places = np.append(places, places + self.size)
        flat = starts.ravel()
        first = np.searchsorted(places, flat)
        counts = np.searchsorted(places, flat + self.run) - first
        start = np.repeat(np.arange(len(flat)), counts)
        hit = first[start] + np.arange(len(start)) - (np.cumsum(counts) - counts)[start]
        which = by_place[hit % len(features)]
        slot, run = np.divmod(start, starts.shape[1])
        order = np.argsort(which)
        return which[order], slot[order], (run * self.run + places[hit] - flat[start])[order]
