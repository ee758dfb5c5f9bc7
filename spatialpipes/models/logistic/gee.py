"""Logistic generalised estimating equations (Liang and Zeger, 1986), vectorised over clusters.

Both non-trivial working correlations have a closed-form inverse square root. Applying it to the rows turns
each step into ordinary weighted least squares, with no matrix for each cluster. A column that is the same
throughout a cluster is a multiple of its column of ones, so it costs work only once for each cluster.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from spatialpipes.errors import FitError
from spatialpipes.numerics import Array, Floats, Ints

_ROWS_AT_ONCE = 8192  # a block that stays in the processor's cache
_MOST_STEPS = 60
_LARGEST_STEP = 2.0
_TOLERANCE = 1e-7


@dataclass(frozen=True)
class PanelMatrix:
    """A design matrix that stores time-varying columns for each row, and static ones only once for each pipe."""

    time_varying: Floats
    static: Floats
    pipe: Ints

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.pipe), self.time_varying.shape[1] + self.static.shape[1]

    def __getitem__(self, rows: slice | Array) -> Floats:
        return np.hstack([self.time_varying[rows], self.static.take(self.pipe[rows], axis=0)])


@dataclass(frozen=True)
class Clustered:
    """Clustered binary outcomes. The rows of a cluster are adjacent, in time order, and one period apart."""

    x: Floats | PanelMatrix  # in a PanelMatrix, the pipes are the clusters
    y: Floats
    cluster: Ints
    offset: Floats


@dataclass(frozen=True)
class GeeFit:
    coefficients: Floats
    covariance: Floats  # robust
    alpha: float  # the working correlation's parameter
    qic: float

    @property
    def std_errors(self) -> Floats:
        return np.sqrt(np.diag(self.covariance))


def fit_gee(
    data: Clustered, correlation: str = "independent", *, start: Floats | None = None, ridge: Floats | None = None
) -> GeeFit:
    """Solve the equations by Fisher scoring. ``ridge`` is each coefficient's prior precision, or 0 for none."""
    width = data.x.shape[1]
    prior = np.zeros(width) if ridge is None else ridge
    beta = np.zeros(width) if start is None else start
    blocks = _Blocks(data)
    for _ in range(_MOST_STEPS):
        alpha = blocks.correlation(beta, correlation)
        information, score = blocks.normal_equations(beta, correlation, alpha)
        information += np.diag(prior)
        try:
            step = np.linalg.solve(information, score - prior * beta)
        except np.linalg.LinAlgError:
            break
        largest = np.abs(step).max()
        if not np.isfinite(largest):
            break
        beta = beta + step * min(1, _LARGEST_STEP / max(largest, _TOLERANCE))
        if largest < _TOLERANCE:
            meat, independent_information, quasi_likelihood = blocks.sandwich_parts(beta, correlation, alpha)
            bread = np.linalg.inv(information)
            covariance = bread @ (meat + np.diag(prior)) @ bread
            # Pan (2001)
            qic = -2 * quasi_likelihood + 2 * np.trace(independent_information @ covariance)
            return GeeFit(beta, covariance, alpha, float(qic))
    raise FitError(
        f"The logistic model did not converge with the {correlation} working correlation. "
        "Try --correlation independent, another --period, or fewer overlays and covariates."
    )


@dataclass(frozen=True)
class _Block:
    """Some whole clusters, with terms and residuals scaled by the standard deviation of the outcome."""

    terms: Floats  # a row for each time-varying column, and a last row for the column of ones
    static: Floats  # a row for each cluster
    residual: Floats
    starts: Ints
    log_odds: Floats
    y: Floats

    def information(self) -> Floats:
        time_varying, sums = self.terms[:-1], np.add.reduceat(self.terms * self.terms[-1], self.starts, axis=1)
        mixed = sums[:-1] @ self.static
        return np.block([[time_varying @ time_varying.T, mixed], [mixed.T, (self.static.T * sums[-1]) @ self.static]])

    def score(self) -> Floats:
        sums = np.add.reduceat(self.terms[-1] * self.residual, self.starts)
        return np.append(self.terms[:-1] @ self.residual, sums @ self.static)

    def cluster_scores(self) -> Floats:
        sums = np.add.reduceat(self.terms * self.residual, self.starts, axis=1)
        return np.vstack([sums[:-1], self.static.T * sums[-1]])

    def whitened(self, correlation: str, alpha: float) -> "_Block":
        """Multiply each cluster by the inverse square root of its working correlation matrix."""
        if correlation == "independent":
            return self
        whiten = self._without_common_part if correlation == "exchangeable" else self._without_lag
        return replace(self, terms=whiten(self.terms, alpha), residual=whiten(self.residual, alpha))

    def _without_common_part(self, values: Floats, alpha: float) -> Floats:
        sizes = np.diff(self.starts, append=len(self.y))
        share = (1 - np.sqrt((1 - alpha) / (1 + (sizes - 1) * alpha))) / sizes
        common = np.add.reduceat(values, self.starts, axis=-1) * share
        return (values - np.repeat(common, sizes, axis=-1)) * (1 - alpha) ** -0.5

    def _without_lag(self, values: Floats, alpha: float) -> Floats:
        result = (values - alpha * np.roll(values, 1, axis=-1)) * (1 - alpha**2) ** -0.5
        result[..., self.starts] = values[..., self.starts]
        return result


class _Blocks:
    """The data cut into blocks of whole clusters, over which the sums of the estimating equations run."""

    def __init__(self, data: Clustered) -> None:
        self._data = data
        count = len(data.y)
        self._starts = np.flatnonzero(np.diff(data.cluster, prepend=data.cluster[0] - 1))
        self._sizes = np.diff(self._starts, append=count)
        cuts = np.searchsorted(self._starts, np.arange(0, count, _ROWS_AT_ONCE))
        self._cuts = np.unique(np.append(cuts, len(self._starts)))
        if isinstance(data.x, PanelMatrix):
            time_varying, self._static = data.x.time_varying, data.x.static.take(data.x.pipe[self._starts], axis=0)
        else:
            time_varying, self._static = data.x, np.empty((len(self._starts), 0))
        self._time_varying = np.ascontiguousarray(time_varying.T)

    def correlation(self, beta: Floats, kind: str) -> float:
        """Estimate α from the Pearson residuals, clipped so that the working matrix is positive definite."""
        count, width = len(self._data.y), len(beta)
        pairs = count - len(self._sizes) if kind == "ar1" else (self._sizes * (self._sizes - 1)).sum() / 2
        if kind == "independent" or pairs <= width:
            return 0.0
        squares = products = 0.0
        for block in self._each(beta):
            residual = block.residual
            squares += float(residual @ residual)
            if kind == "ar1":
                lagged = residual * np.roll(residual, 1)
                products += lagged.sum() - lagged[block.starts].sum()
            else:
                products += ((np.add.reduceat(residual, block.starts) ** 2).sum() - residual @ residual) / 2
        alpha = products / (pairs - width) / (squares / (count - width))
        return float(np.clip(alpha, -0.99 if kind == "ar1" else -0.99 / (self._sizes.max() - 1), 0.99))

    def normal_equations(self, beta: Floats, kind: str, alpha: float) -> tuple[Floats, Floats]:
        information, score = np.zeros((len(beta), len(beta))), np.zeros(len(beta))
        for block in self._each(beta):
            white = block.whitened(kind, alpha)
            information += white.information()
            score += white.score()
        return information, score

    def sandwich_parts(self, beta: Floats, kind: str, alpha: float) -> tuple[Floats, Floats, float]:
        meat, independent = np.zeros((2, len(beta), len(beta)))
        quasi_likelihood = 0.0
        for block in self._each(beta):
            scores = block.whitened(kind, alpha).cluster_scores()
            meat += scores @ scores.T
            independent += block.information()
            quasi_likelihood += block.y @ block.log_odds - np.log1p(np.exp(block.log_odds)).sum()
        return meat, independent, quasi_likelihood

    def _each(self, beta: Floats) -> Iterator[_Block]:
        beta_varying, beta_static = np.split(beta, [len(self._time_varying)])
        for first, last in pairwise(self._cuts):
            starts, sizes, static = self._starts[first:last], self._sizes[first:last], self._static[first:last]
            rows = slice(starts[0], starts[-1] + sizes[-1])
            time_varying, y = self._time_varying[:, rows], self._data.y[rows]
            log_odds = beta_varying @ time_varying + (static @ beta_static).repeat(sizes) + self._data.offset[rows]
            odds = np.exp(log_odds.clip(-30, 30, out=log_odds))
            terms, no_break = np.empty((len(time_varying) + 1, len(y))), 1 / (1 + odds)
            deviation = np.multiply(np.sqrt(odds), no_break, out=terms[-1])
            np.multiply(time_varying, deviation, out=terms[:-1])
            yield _Block(terms, static, (y - odds * no_break) / deviation, starts - starts[0], log_odds, y)
