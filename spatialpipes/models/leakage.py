"""Finds the covariates that seem to be made from the breaks, such as a condition score.

No backtest can show such a column, since it knows the test's breaks too. The counts can. Whatever the true causes,
pipes that expect μ breaks each have on average at most Σ(1 - exp(-μ)) broken ones among them, because differences that
μ misses only add unbroken pipes. A class that was picked for having broken holds more than that. The same bound
holds for the breaks counted up to two or three on each pipe, which finds a class that was picked for having few.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtri

from spatialpipes.common import warn
from spatialpipes.errors import FitError
from spatialpipes.models.like_pipes import like_pipe_rates
from spatialpipes.models.likelihood import maximise, poisson_likelihood
from spatialpipes.models.terms import NO_VALUE, classes, is_measure
from spatialpipes.network import Network, years_observed
from spatialpipes.numerics import Floats, Ints, Mask, one_blas_thread
from spatialpipes.settings import FitOptions

_FALSE_ALARMS = 0.02  # the chance that any class of any innocent column is flagged
_LEAST_BROKEN_PIPES = 10
_TAIL_SHARES = (0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5)
_WORTH_A_CLOSER_LOOK = 2.0  # standard deviations
_LEAST_EXCESS, _MOST_REPEATS = 1.05, 0.25
_LARGEST_CAP = 3
# A true cause may strike all materials alike, so the class may discount them. It can hardly ignore length.
_SLOPE_PRECISIONS = np.array([0, 1 / 0.5**2, 1 / 0.05**2])


class Excess(NamedTuple):
    """A class's breaks, counting at most ``cap`` on each pipe, against what chance gives."""

    z: float
    cap: int
    observed: int
    at_most: float
    total: int  # without the cap

    @property
    def is_large(self) -> bool:
        """In a city, any small fault of μ would be significant."""
        if self.cap == 1:
            return self.observed > _LEAST_EXCESS * self.at_most
        return self.total - self.observed < _MOST_REPEATS * (self.total - self.at_most)


class Leak(NamedTuple):
    """The class of a column that has the clearest excess."""

    column: str
    value: str
    pipes: int
    excess: Excess

    @property
    def evidence(self) -> str:
        _, cap, observed, at_most, total = self.excess
        pipes = f"the {self.pipes:,} pipes where it is {self.value}"
        if cap == 1:
            return f"of {pipes}, {observed:,} broke, and a true cause would put their breaks on about {at_most:,.0f}"
        return (
            f"{pipes} have {total - observed:,} breaks beyond the first {cap} of each, and a true cause would give "
            f"about {total - at_most:,.0f}"
        )


def find_leaks(network: Network) -> list[Leak]:
    """Test each class and each tail of each covariate, and return the evidence against those that fail."""
    if network.covariates.empty or not network.break_counts().any():
        return []
    network = network.subset(years_observed(network) > 0)
    counts = network.break_counts().to_numpy(float)
    with one_blas_thread():
        predictors, log_years = _predictors(network, counts)
        expected = np.exp(predictors.sum(axis=1) + log_years)
        # Where the log as a whole lacks repeats, as when it holds only first breaks, an excess proves nothing.
        if any(each.z > _WORTH_A_CLOSER_LOOK and each.is_large for each in _excesses(counts, expected)):
            return []
        leaks = []
        for column, values in network.covariates.items():
            groups, suspects = list(_groups(values, counts > 0)), []
            for value, rows in groups:
                found = _excesses(counts[rows], expected[rows])
                if max(found).z > _WORTH_A_CLOSER_LOOK:
                    own = _refitted(counts[rows], predictors[rows], log_years[rows])
                    found = list(map(min, found, _excesses(counts[rows], own)))
                limit = ndtri(1 - _FALSE_ALARMS / (len(groups) * network.covariates.shape[1]))
                suspects += [Leak(str(column), value, len(rows), e) for e in found if e.z > limit and e.is_large]
            leaks += sorted(suspects, key=lambda each: each.excess)[-1:]
    return leaks


def suspect_covariates(network: Network, consequence: str) -> list[str]:
    """Warn of each leaking column, and return their names. ``consequence`` says what is done about it."""
    leaks = find_leaks(network)
    for leak in leaks:
        warn(
            f"{leak.column!r} seems to be made from the breaks: {leak.evidence}. Such a column flatters a backtest "
            f"and spoils the forecast. {consequence}"
        )
    return [leak.column for leak in leaks]


def screened(network: Network, options: FitOptions) -> tuple[Network, list[str]]:
    """Return the network that a forecast is to be fitted on, and the suspect columns."""
    if options.suspects == "keep":
        return network, suspect_covariates(network, "The forecast uses it, as asked, but the test's headline does not.")
    suspects = suspect_covariates(network, "It was left out; to use it all the same, give --suspects keep.")
    return without_covariates(network, suspects), suspects


def without_covariates(network: Network, columns: Sequence[str]) -> Network:
    return replace(network, covariates=network.covariates.drop(columns=list(columns))) if columns else network


def _predictors(network: Network, counts: Floats) -> tuple[Floats, Floats]:
    """Return what each pipe's kind and its length add to the log of its rate, and the log of its years on record."""
    years, log_length = years_observed(network), np.log(network.pipes["length_m"].to_numpy())
    predictors = np.column_stack([np.log(like_pipe_rates(network, years)) - log_length, log_length])
    # Long pipes often break less for each metre.
    slopes = _slopes(counts, predictors, np.log(years), np.array([0, 1.0, 1.0]))
    return predictors * slopes, np.log(years)


def _refitted(counts: Floats, predictors: Floats, log_years: Floats) -> Floats:
    return np.exp(predictors @ _slopes(counts, predictors, log_years, _SLOPE_PRECISIONS) + log_years)


def _slopes(counts: Floats, predictors: Floats, log_years: Floats, precision: Floats) -> Floats:
    """Fit a Poisson regression, with priors around a slope of 1."""
    centred = predictors - predictors.mean(axis=0)
    offset = centred.sum(axis=1) + log_years
    start = np.array([np.log(counts.sum() / np.exp(offset).sum()), 0, 0])
    x = np.column_stack([np.ones(len(counts)), centred])
    try:
        return 1 + maximise(poisson_likelihood(counts, offset), x, start, precision).estimates[1:]
    except FitError:
        return np.ones(predictors.shape[1])


def _excesses(counts: Floats, expected: Floats) -> list[Excess]:
    """Compare the counts, under each cap, with Poisson counts of the same total."""
    mean = expected * counts.sum() / expected.sum()
    chance, beyond = np.exp(-mean), np.ones(len(mean))  # P(N = cap - 1) and P(N ≥ cap)
    first, second, excesses = np.zeros(len(mean)), np.zeros(len(mean)), []
    for cap in range(1, _LARGEST_CAP + 1):
        beyond, chance = beyond - chance, chance * mean / cap
        first, second = first + beyond, second + (2 * cap - 1) * beyond  # the moments of min(N, cap)
        # The total is given, which takes its share of the variance away.
        variance = (second - first**2).sum() - (mean @ (1 - beyond)) ** 2 / mean.sum()
        observed = int(np.minimum(counts, cap).sum())
        z = (observed - 0.5 - first.sum()) / np.sqrt(max(variance, 0.25))
        excesses.append(Excess(float(z), cap, observed, float(first.sum()), int(counts.sum())))
    return excesses


def _groups(values: pd.Series, broke: Mask) -> Iterator[tuple[str, Ints]]:
    """Yield the words and the rows of each class with enough broken pipes, and for a measure also of its tails."""
    if is_measure(values):
        amounts = values.to_numpy(float)
        common = pd.Series(amounts[broke]).value_counts().sort_index()
        groups = {f"{each:g}": amounts == each for each in common.index[common >= _LEAST_BROKEN_PIPES]}
        groups[NO_VALUE] = np.isnan(amounts)
        if len(known := amounts[~np.isnan(amounts)]):
            lows = np.quantile(known, _TAIL_SHARES, method="lower")
            highs = np.quantile(known, 1 - np.array(_TAIL_SHARES), method="higher")
            groups |= {f"up to {low:g}": amounts <= low for low in lows}
            groups |= {f"above {known.min():g}": amounts > known.min(), f"below {known.max():g}": amounts < known.max()}
            groups |= {f"{high:g} or more": amounts >= high for high in highs}
        found = {words: np.flatnonzero(member) for words, member in groups.items()}
    else:
        names = classes(values)
        found = {repr(name): np.asarray(rows) for name, rows in names.groupby(names).indices.items()}
        # Text such as the date of the last repair has a class for nearly every pipe.
        found["filled in"] = np.flatnonzero(values.notna())
    return ((words, rows) for words, rows in found.items() if broke[rows].sum() >= _LEAST_BROKEN_PIPES)
