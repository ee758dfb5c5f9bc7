"""Tests the break rate in a disc around every cell, allowing for bad pipes that lie anywhere.

The null model is Poisson-gamma: each run of main has its own rate, drawn independently around the overall one.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import betainc

from spatialpipes.numerics import Floats, Ints, Mask
from spatialpipes.zones.exposure import Exposure
from spatialpipes.zones.grid import CELLS_PER_BAND, block_keys, columns_and_rows, disc_sums

LEAST_TIMES = 2.0  # a place is hot only at this many times the overall rate
FALSE_ALARM_RATE = 0.05  # the most that the chance of any zone may be, where there is none
_RADII = (CELLS_PER_BAND, 2 * CELLS_PER_BAND)
_RUN_CAP = 4  # a run's weighted breaks count up to this, plus this many times those expected
_FRAILTY_STEPS = 12


@dataclass(frozen=True, eq=False)
class Scan:
    """The outcome for each cell, in the order of ``keys``."""

    keys: Ints
    cell_of_piece: Ints
    hot: Mask  # the rate around it is high, and it lies in a significant disc
    significant: Mask  # a disc around it is significant
    excess: Floats  # weighted breaks beyond those expected, in the widest disc
    weighted: Floats  # the arguments of tail_probability, for the cell alone


def scan(exposure: Exposure) -> Scan:
    """Find the cells whose surroundings break far more often than the rest, beyond chance."""
    cell_of_piece, keys = pd.factorize(exposure.cells, sort=True)
    observed = exposure.placed + exposure.spread

    def by_cell(*columns: Floats) -> Floats:
        return np.column_stack([np.bincount(cell_of_piece, column) for column in columns])

    # Three discs, one within the other, weigh the nearest breaks most. That keeps the outlines tight.
    plain = by_cell(observed, exposure.expected)
    near = np.sum([disc_sums(keys, plain, CELLS_PER_BAND * third // 3, keys) for third in (1, 2, 3)], axis=0)
    high = np.flatnonzero(near[:, 0] > LEAST_TIMES * near[:, 1] + 1e-6)
    variance, extents = frailty(exposure), _extents(exposure)
    run_observed, run_expected = (np.bincount(exposure.runs, each) for each in (observed, exposure.expected))
    cut = FALSE_ALARM_RATE / len(_RADII) / len(keys)  # Bonferroni's bound, over every disc
    hot, significant, excess = np.zeros(len(keys), bool), np.zeros(len(keys), bool), np.zeros(len(keys))
    for radius in _RADII:
        # These weights give the score test. Only as much of a run counts as can lie in one disc.
        weights = 1 / (1 + variance * run_expected * np.minimum(1, 2 * radius / extents))
        capped = np.minimum(weights, _RUN_CAP * (1 + weights * run_expected) / np.maximum(run_observed, 1))
        expected = weights[exposure.runs] * exposure.expected
        weighted = by_cell(capped[exposure.runs] * observed, expected, weights[exposure.runs] * expected)
        sums = disc_sums(keys, weighted, radius, keys[high])
        centres = high[tail_probability(*sums.T) <= cut]
        significant[centres] = True
        hot[high] |= disc_sums(keys[centres], np.ones((len(centres), 1)), radius, keys[high])[:, 0] > 0
        excess[high] = sums[:, 0] - sums[:, 1]
    return Scan(keys, cell_of_piece, hot, significant, excess, weighted)


def tail_probability(observed: Floats, expected: Floats, expected_twice_weighted: Floats) -> Floats:
    """Return the chance of at least this weighted sum of breaks, Σ t y, given Σ t e and Σ t² e.

    It is the scaled negative binomial with the same first three cumulants, and is exact where the runs are alike.
    """
    expected = np.maximum(expected, 1e-9)
    weight = np.clip(expected_twice_weighted / expected, 1e-9, 1 - 1e-9)
    return betainc(np.maximum(observed, 1e-9) / weight, expected / (1 - weight), 1 - weight)


def frailty(exposure: Exposure) -> float:
    """Estimate the variance of the runs' relative rates, by moments. Long runs are taken in parts, a disc wide."""
    blocks, distinct = pd.factorize(block_keys(exposure.cells, 2 * CELLS_PER_BAND))
    parts = pd.factorize(exposure.runs * len(distinct) + blocks)[0]
    observed, expected = (np.bincount(parts, each) for each in (exposure.placed + exposure.spread, exposure.expected))
    expected *= observed.sum() / expected.sum()
    # A break that is spread over several parts adds only the square of its share to the Poisson variance of each.
    some = np.flatnonzero(exposure.spread)
    pieces = pd.DataFrame({"part": parts[some], "spread": exposure.spread[some], "share": exposure.shares[some]})
    lines = pieces.groupby(["part", exposure.owners[some]]).sum()
    poisson = np.bincount(parts, exposure.placed)
    np.add.at(poisson, lines.index.get_level_values(0), (lines["spread"] * lines["share"]).to_numpy())
    variance = 0.0
    for _ in range(_FRAILTY_STEPS):
        weights = 1 / (1 + variance * expected)
        # Without the cap, one wild run would hide every zone.
        kept = np.minimum(1, _RUN_CAP * (1 / weights + expected) / np.maximum(observed, 1))
        beyond_poisson = (kept * observed - expected) ** 2 - kept * poisson
        variance = max(0.0, float((weights**2 * beyond_poisson).sum() / ((weights * expected) ** 2).sum()))
    return variance


def _extents(exposure: Exposure) -> Floats:
    """Return the diagonal of each run's bounding box, in cells."""
    count = exposure.runs.max() + 1
    squares = np.zeros(count)
    for positions in columns_and_rows(exposure.cells).T.astype(float):
        low, high = np.full(count, np.inf), np.full(count, -np.inf)
        np.minimum.at(low, exposure.runs, positions)
        np.maximum.at(high, exposure.runs, positions)
        squares += np.maximum(high - low, 0) ** 2
    return np.maximum(np.sqrt(squares), 1)
