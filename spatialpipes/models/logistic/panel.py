"""The pipe × period panel. Periods count back from the end of the records; covariates are as at their start."""

from dataclasses import dataclass, replace

import numpy as np

from spatialpipes.models.logistic.gee import Clustered, PanelMatrix
from spatialpipes.models.terms import length_offset
from spatialpipes.network import Network, history_before
from spatialpipes.numerics import Array, Floats

INTERCEPT, AGE, EARLIER_BREAKS, RECENT_BREAK = range(4)
CHANGING_TERMS = ("intercept", "age, per decade", "log(1 + earlier breaks)", "recent break")
RECENT_BREAK_FADES_YEARS = 5.0
# A sliver of a period at the start of the records says next to nothing, and distorts the working correlation.
_LEAST_FIRST_PERIOD = 0.25


def changing_columns(moment: float, installed: Floats, earlier: Array, last_break: Floats) -> Floats:
    """The columns of :data:`CHANGING_TERMS` at a moment."""
    age = np.nan_to_num(np.maximum(moment - installed, 0))
    recency = np.exp((last_break - moment) / RECENT_BREAK_FADES_YEARS)
    return np.column_stack([np.ones(len(age)), age / 10, np.log1p(earlier), recency])


@dataclass(frozen=True)
class Panel:
    """Columns are numbered as :data:`CHANGING_TERMS`, then the lasting terms."""

    x: PanelMatrix
    y: Floats
    offset: Floats

    def with_columns(self, columns: list[int]) -> Clustered:
        split = self.x.changing.shape[1]
        changing = self.x.changing[:, [column for column in columns if column < split]]
        lasting = self.x.lasting.take([column - split for column in columns if column >= split], axis=1)
        return Clustered(replace(self.x, changing=changing, lasting=lasting), self.y, self.x.pipe, self.offset)

    def case_control(self, most_cases: int, most_controls: int, rng: np.random.Generator) -> "Panel":
        """A random part of the rows without breaks, with the offset that keeps all coefficients the same."""
        kept, shares = [], []
        for outcome, most in ((1, most_cases), (0, most_controls)):
            rows = np.flatnonzero(self.y == outcome)
            kept.append(rng.choice(rows, most, replace=False) if len(rows) > most else rows)
            shares.append(len(kept[-1]) / len(rows) if len(rows) else 1.0)
        rows = np.sort(np.concatenate(kept))
        x = replace(self.x, changing=self.x.changing[rows], pipe=self.x.pipe[rows])
        return Panel(x, self.y[rows], self.offset[rows] + np.log(shares[0] / shares[1]))


def build_panel(network: Network, lasting: Floats, period: int) -> Panel:
    """The offset is the pipe's length, times the share of the period for which it was observed."""
    count = max(1, int((network.window_end - network.window_start) / period + 1 - _LEAST_FIRST_PERIOD))
    edges = network.window_end - period * np.arange(count, -1, -1)
    order = np.argsort(network.id_hashes, kind="stable")
    begins, ends = network.observation_periods
    first = np.clip(np.searchsorted(edges, begins + 1e-6, side="right") - 1, 0, None)
    last = np.clip(np.searchsorted(edges, ends - 1e-6, side="right") - 1, None, count - 1)
    sizes = np.where(ends > begins + 2e-6, np.maximum(last - first + 1, 0), 0)
    first_row = np.empty(len(sizes), dtype=int)
    first_row[order] = np.cumsum(sizes[order]) - sizes[order]
    changing, (y, offset) = np.empty((sizes.sum(), len(CHANGING_TERMS))), np.empty((2, sizes.sum()))
    installed, log_length = network.pipes["installed"].to_numpy(), length_offset(network)
    earlier, last_break = history_before(network, edges[0])
    for number in range(count):
        start, stop = edges[number : number + 2]
        pipes = np.flatnonzero((sizes > 0) & (first <= number) & (number <= last))
        rows = first_row[pipes] + number - first[pipes]
        changing[rows] = changing_columns(start, installed[pipes], earlier[pipes], last_break[pipes])
        watched = np.minimum(ends[pipes], stop) - np.maximum(begins[pipes], start)
        offset[rows] = log_length[pipes] + np.log(watched / period)
        by_the_end, last_break = history_before(network, stop)
        y[rows] = by_the_end[pipes] > earlier[pipes]
        earlier = by_the_end
    return Panel(PanelMatrix(changing, lasting, np.repeat(order, sizes[order])), y, offset)
