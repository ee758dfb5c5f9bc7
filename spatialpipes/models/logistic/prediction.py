"""The panel continued past the end of the records. The hazard is constant within each period."""

from collections.abc import Iterator, Sequence

import numpy as np

from spatialpipes.models.drivers import AGE, HISTORY, Drivers
from spatialpipes.models.logistic.panel import EARLIER_BREAKS, time_varying_columns
from spatialpipes.models.prediction import Prediction
from spatialpipes.models.terms import length_offset
from spatialpipes.network import Network, history_before
from spatialpipes.numerics import Array, Floats


class LogisticPrediction(Prediction):
    """A period's hazard is log(1 + odds of a break in it).

    ``static_effect`` is what the time-invariant terms add to each pipe's log-odds, and ``static_drivers`` splits that
    by attribute. ``coefficients`` are those of the time-varying terms.
    """

    def __init__(
        self, network: Network, static_effect: Floats, coefficients: Floats, period: int, static_drivers: Drivers
    ) -> None:
        self._start, self._period, self._coefficients = network.window_end, period, coefficients
        self._static_log_odds, self._static_drivers = static_effect + length_offset(network), static_drivers
        self._installed = network.pipes["installed"].to_numpy()
        self._earlier, self._last_break = history_before(network, network.window_end)

    def cumulative_hazards(self, times: Sequence[float]) -> Iterator[Floats]:
        """The next break's hazard assumes no break before it, so the history stays as it is."""
        periods, accumulated = 0, np.zeros(len(self._installed))
        current = self._hazard(0, self._earlier, self._last_break)
        for time in times:
            while time > (periods + 1) * self._period:
                periods += 1
                accumulated, current = accumulated + current, self._hazard(periods, self._earlier, self._last_break)
            yield accumulated + current * (time / self._period - periods)

    def expected_breaks(self, years: float) -> Floats:
        """Sum each period's hazard, averaged over the breaks that may come before it and raise it.

        A pipe's possible histories are grouped by the period of their last break. Each group carries its probability
        and its mean count of breaks. The hazard of the next break alone would be about a tenth too low.
        """
        expected = np.zeros(len(self._installed))
        histories: list[tuple[Floats, Array, Floats]] = [(np.ones(len(expected)), self._earlier, self._last_break)]
        for number in range(int(np.ceil(years / self._period))):
            chance_of_break, weighted_count = np.zeros((2, len(expected)))
            for chance, count, last_break in histories:
                hazard = self._hazard(number, count, last_break)
                expected += chance * hazard * min(1, years / self._period - number)
                breaking = chance * -np.expm1(-hazard)
                chance_of_break += breaking
                weighted_count += breaking * count + chance * hazard
                chance -= breaking
            middle = np.full(len(expected), self._start + (number + 0.5) * self._period)
            histories.append((chance_of_break, weighted_count / np.maximum(chance_of_break, 1e-300), middle))
        return expected

    def drivers(self) -> Drivers:
        columns = time_varying_columns(self._start, self._installed, self._earlier, self._last_break)
        _intercept, age, history = np.split(columns * self._coefficients, [1, EARLIER_BREAKS], axis=1)
        return {HISTORY: history.sum(axis=1), AGE: age.sum(axis=1)} | self._static_drivers

    def _hazard(self, number: int, earlier: Array, last_break: Floats) -> Floats:
        columns = time_varying_columns(self._start + number * self._period, self._installed, earlier, last_break)
        return np.logaddexp(0, self._static_log_odds + columns @ self._coefficients)
