"""The panel continued past the end of the records. The hazard is constant within each period."""

from collections.abc import Iterator, Sequence

import numpy as np

from spatialpipes.models.logistic.panel import changing_columns
from spatialpipes.models.terms import length_offset
from spatialpipes.network import Network, history_before
from spatialpipes.numerics import Array, Floats


class Future:
    def __init__(self, network: Network, lasting_effect: Floats, changing_estimates: Floats, period: int) -> None:
        self._start, self._period, self._estimates = network.window_end, period, changing_estimates
        self._fixed = lasting_effect + length_offset(network)
        self._installed = network.pipes["installed"].to_numpy()
        self._earlier, self._last_break = history_before(network, network.window_end)

    def cumulative_hazards(self, times: Sequence[float]) -> Iterator[Floats]:
        """Of the next break, so with no break on the way."""
        done, before, current = 0, np.zeros(len(self._fixed)), self._hazard(0, self._earlier, self._last_break)
        for time in times:
            while time > (done + 1) * self._period:
                done += 1
                before, current = before + current, self._hazard(done, self._earlier, self._last_break)
            yield before + current * (time / self._period - done)

    def expected_breaks(self, years: float) -> Floats:
        """Each period's hazard, averaged over the breaks that may come before it and raise it.

        A pipe's possible pasts are grouped by the period of their last break; each group carries its chance
        and its mean count. The hazard of the next break alone would be about a tenth too low.
        """
        expected = np.zeros(len(self._fixed))
        pasts: list[tuple[Floats, Array, Floats]] = [(np.ones(len(expected)), self._earlier, self._last_break)]
        for number in range(int(np.ceil(years / self._period))):
            broke, counted = np.zeros((2, len(expected)))
            for chance, count, last_break in pasts:
                hazard = self._hazard(number, count, last_break)
                expected += chance * hazard * min(1, years / self._period - number)
                breaking = chance * -np.expm1(-hazard)
                broke += breaking
                counted += breaking * count + chance * hazard
                chance -= breaking
            middle = np.full(len(expected), self._start + (number + 0.5) * self._period)
            pasts.append((broke, counted / np.maximum(broke, 1e-300), middle))
        return expected

    def _hazard(self, number: int, earlier: Array, last_break: Floats) -> Floats:
        columns = changing_columns(self._start + number * self._period, self._installed, earlier, last_break)
        return np.logaddexp(0, self._fixed + columns @ self._estimates)
