"""What a fitted model answers for one network."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence

import numpy as np

from spatialpipes.models.drivers import Drivers, summed
from spatialpipes.numerics import Floats, Ints


class Prediction(ABC):
    """A fitted model's answers for one network, as :meth:`Model.predict` returns them.

    Every array has one value for each row of ``network.pipes``, and time counts in years from the end of the records.
    Whatever several answers need is computed once, and kept on this object.
    """

    @abstractmethod
    def expected_breaks(self, years: float) -> Floats:
        """Return each pipe's expected number of breaks within ``years``."""

    def cumulative_hazards(self, times: Sequence[float]) -> Iterator[Floats]:
        """Yield H(t) = -log P(no break within t) for each of the rising ``times``.

        They come one at a time, so that a city's curves are never all in memory. The default holds for a Poisson
        process, in which H(t) is the expected number of breaks.
        """
        return (self.expected_breaks(time) for time in times)

    def drivers(self) -> Drivers:
        """Return what each attribute adds to the log of each pipe's rate per metre. The field ``why`` is made of it."""
        return {}


class ScaledPrediction(Prediction):
    """Another prediction with each pipe's hazard times its ``factor``, which the ``added`` drivers explain.

    ``rows`` picks the pipes from the other prediction, where that is for a larger network.
    """

    def __init__(self, inner: Prediction, factor: Floats, added: Drivers, rows: Ints | None = None) -> None:
        self._inner, self._factor, self._added = inner, factor, added
        self._rows = np.s_[:] if rows is None else rows

    def expected_breaks(self, years: float) -> Floats:
        return self._factor * self._inner.expected_breaks(years)[self._rows]

    def cumulative_hazards(self, times: Sequence[float]) -> Iterator[Floats]:
        return (self._factor * hazard[self._rows] for hazard in self._inner.cumulative_hazards(times))

    def drivers(self) -> Drivers:
        own = {key: effect[self._rows] for key, effect in self._inner.drivers().items()}
        return summed(own, self._added)
