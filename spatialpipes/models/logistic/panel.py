"""The pipe × period panel. Periods count back from the end of the records; covariates are as at their start."""

from dataclasses import dataclass, replace

import numpy as np

from spatialpipes.models.logistic.gee import Clustered, PanelMatrix
from spatialpipes.models.terms import length_offset
from spatialpipes.network import Network, history_before
from spatialpipes.numerics import Array, Floats

INTERCEPT, AGE, EARLIER_BREAKS, RECENT_BREAK = range(4)
TIME_VARYING_TERMS = ("intercept", "age, per decade", "log(1 + earlier breaks)", "recent break")
RECENT_BREAK_FADES_YEARS = 5.0
# A sliver of a period at the start of the records says next to nothing, and distorts the working correlation.
_LEAST_FIRST_PERIOD = 0.25


def time_varying_columns(moment: float, installed: Floats, earlier: Array, last_break: Floats) -> Floats:
    """Return the columns of :data:`TIME_VARYING_TERMS` as they stand at a moment."""
    age = np.nan_to_num(np.maximum(moment - installed, 0))
    recency = np.exp((last_break - moment) / RECENT_BREAK_FADES_YEARS)
    return np.column_stack([np.ones(len(age)), age / 10, np.log1p(earlier), recency])


@dataclass(frozen=True)
class Panel:
    """A row for each pipe and period. The columns are :data:`TIME_VARYING_TERMS`, then the static terms."""

    x: PanelMatrix
    y: Floats
    offset: Floats

    def with_columns(self, columns: list[int]) -> Clustered:
        split = self.x.time_varying.shape[1]
        time_varying = self.x.time_varying[:, [column for column in columns if column < split]]
        static = self.x.static.take([column - split for column in columns if column >= split], axis=1)
        return Clustered(replace(self.x, time_varying=time_varying, static=static), self.y, self.x.pipe, self.offset)

    def case_control(self, most_cases: int, most_controls: int, rng: np.random.Generator) -> "Panel":
        """Sample the rows of each outcome, and correct the offset so that the coefficients stay unbiased."""
        kept, shares = [], []
        for outcome, most in ((1, most_cases), (0, most_controls)):
            rows = np.flatnonzero(self.y == outcome)
            kept.append(rng.choice(rows, most, replace=False) if len(rows) > most else rows)
            shares.append(len(kept[-1]) / len(rows) if len(rows) else 1.0)
        rows = np.sort(np.concatenate(kept))
        x = replace(self.x, time_varying=self.x.time_varying[rows], pipe=self.x.pipe[rows])
        return Panel(x, self.y[rows], self.offset[rows] + np.log(shares[0] / shares[1]))


def build_panel(network: Network, static: Floats, period: int) -> Panel:
    """Build the panel. The offset is the log of length times the share of the period that the pipe was observed."""
    count = max(1, int((network.window_end - network.window_start) / period + 1 - _LEAST_FIRST_PERIOD))
    edges = network.window_end - period * np.arange(count, -1, -1)
    order = np.argsort(network.id_hashes, kind="stable")
    begins, ends = network.observation_periods
    first = np.clip(np.searchsorted(edges, begins + 1e-6, side="right") - 1, 0, None)
    last = np.clip(np.searchsorted(edges, ends - 1e-6, side="right") - 1, None, count - 1)
    sizes = np.where(ends > begins + 2e-6, np.maximum(last - first + 1, 0), 0)
    first_row = np.empty(len(sizes), dtype=int)
    first_row[order] = np.cumsum(sizes[order]) - sizes[order]
    time_varying, (y, offset) = np.empty((sizes.sum(), len(TIME_VARYING_TERMS))), np.empty((2, sizes.sum()))
    installed, log_length = network.pipes["installed"].to_numpy(), length_offset(network)
    earlier, last_break = history_before(network, edges[0])
    for number in range(count):
        start, stop = edges[number : number + 2]
        pipes = np.flatnonzero((sizes > 0) & (first <= number) & (number <= last))
        rows = first_row[pipes] + number - first[pipes]
        time_varying[rows] = time_varying_columns(start, installed[pipes], earlier[pipes], last_break[pipes])
        observed_years = np.minimum(ends[pipes], stop) - np.maximum(begins[pipes], start)
        offset[rows] = log_length[pipes] + np.log(observed_years / period)
        by_the_end, last_break = history_before(network, stop)
        y[rows] = by_the_end[pipes] > earlier[pipes]
        earlier = by_the_end
    return Panel(PanelMatrix(time_varying, static, np.repeat(order, sizes[order])), y, offset)
