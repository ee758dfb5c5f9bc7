"""What is done to any model's own forecast: for drift, for the worst pipes, and for rehabilitation."""

from dataclasses import asdict, dataclass, replace
from typing import Any, Self

import numpy as np

from spatialpipes.models.damping import LEAST_DAMPING, MOST_DAMPING, excess_log_rate
from spatialpipes.models.drift import cohort_factors
from spatialpipes.models.prediction import Prediction, ScaledPrediction
from spatialpipes.models.rehabilitation import rehabilitation_factors
from spatialpipes.models.stored import Stored, number, require, table
from spatialpipes.models.terms import REHABILITATED
from spatialpipes.models.trend import CALIBRATION_YEARS, BreakTrend, calibration_factor
from spatialpipes.network import Network, Records, rehabilitation_times, restart_histories, without_rehabilitation
from spatialpipes.numerics import Floats

_KEY = "adjustments"


@dataclass(frozen=True)
class Adjustments:
    """The defaults change nothing, and are those of a model.json from release 0.1.0."""

    drift: bool = False
    damping: float = 0.0
    scale: float | None = None  # what drift and damping did to the total of the training data
    rehabilitation: float | None = None  # the assumed effect; None if the model takes no notice of rehabilitation

    def to_dict(self) -> dict[str, Any]:
        return {} if self == Adjustments() else {_KEY: asdict(self)}

    @classmethod
    def from_dict(cls, stored: Stored) -> Self:
        if _KEY not in stored:
            return cls()
        own = table(stored, _KEY)
        require(isinstance(own["drift"], bool), "'drift' is not true or false")
        require(LEAST_DAMPING <= (damping := number(own, "damping")) <= MOST_DAMPING, "'damping' is out of range")
        scale, effect = (None if own[key] is None else number(own, key, above=0) for key in ("scale", "rehabilitation"))
        return cls(own["drift"], damping, scale, effect)

    def records_of(self, network: Network) -> Records:
        """Return the network as the model is to see it."""
        if rehabilitation_times(network).isna().all():
            return Records(network, None)
        if self.rehabilitation is None or not network.break_counts().any():
            return Records(without_rehabilitation(network), None)
        return restart_histories(network)

    def apply(self, own: Prediction, network: Network, records: Records) -> tuple[Self, Prediction]:
        """Adjust a model's ``own`` prediction for the ``records``, and return it for the pipes of the ``network``.

        The adjustments come back with this network's ``scale``, which a fit keeps.
        """
        is_done = rehabilitation_times(network).notna().to_numpy()
        assumed = self.rehabilitation if is_done.any() else None
        if not (self.drift or self.damping or assumed):
            return self, own
        seen, rows = records.network, np.s_[:] if records.current is None else records.current
        expected = np.where(seen.pipes["in_service"], own.expected_breaks(CALIBRATION_YEARS), 0)
        has_breaks = seen.break_counts().any()
        factor, added, scale = np.ones(len(expected)), {}, self.scale
        if self.drift or self.damping:
            trend = BreakTrend(seen, drift=self.drift) if has_breaks else None
            if trend is not None and self.drift:
                factor = cohort_factors(trend, expected)
                added["material"] = np.log(factor[rows])
            factor = factor * np.exp(-self.damping * excess_log_rate(seen, factor * expected))
            factor *= (scale := calibration_factor(seen, factor * expected, self.scale, trend))
        if assumed:
            by_work: Floats = np.where(is_done, assumed, 1.0)
            if has_breaks:
                by_work = rehabilitation_factors(seen, factor * expected, assumed)
            factor, added[REHABILITATED] = factor * by_work, np.log(by_work[rows])
        return replace(self, scale=scale), ScaledPrediction(own, factor[rows], added, records.current)
