"""Fields whose truth is known: noise with no hotspot, and a hot district in noise. The tests use them too."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from spatialpipes import Settings
from spatialpipes.hotspots import getis_ord_of_sample, moran_of_sample, take_sample
from spatialpipes.hotspots.sample import Sample

BACKGROUND_BREAKS = 0.2  # a pipe
NOISES: dict[str, Callable[[np.random.Generator, int], np.ndarray]] = {
    "normal": lambda rng, count: rng.normal(size=count),
    "skewed": lambda rng, count: rng.lognormal(0, 1.5, count),
    "1% ones": lambda rng, count: rng.permutation(count) < 0.01 * count,
    "5% ones": lambda rng, count: rng.permutation(count) < 0.05 * count,
    "clumped counts": lambda rng, count: rng.negative_binomial(0.25, 0.5, count),
}
# How much the pipes' true rates vary about their common mean, as a variance.
RATE_NOISES = {"equal rates": 0.0, "unequal rates": 2.0}


class Alarms(NamedTuple):
    moran: bool
    getis_ord: bool
    overall: bool


def noise(kind: str, xy: np.ndarray, seed: int) -> Sample:
    rng = np.random.default_rng([seed, [*NOISES, *RATE_NOISES].index(kind)])
    if kind in NOISES:
        return take_sample(pd.Series(NOISES[kind](rng, len(xy))), xy)
    lengths, variance = uneven_lengths(xy, rng), RATE_NOISES[kind]
    rates = rng.gamma(1 / variance, variance, len(xy)) if variance else 1
    return take_sample(pd.Series(rng.poisson(BACKGROUND_BREAKS * rates * lengths)), xy, pd.Series(lengths))


def uneven_lengths(xy: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Lengths with mean 1, from stubs to trunk mains, and ten times as long in some districts as in others."""
    lengths = rng.lognormal(1.15 * np.sin(xy[:, 0] / 300) * np.sin(xy[:, 1] / 300), 1)
    return lengths / lengths.mean()


def alarms(kind: str, xy: np.ndarray, runs: int) -> Iterator[Alarms]:
    """Whether each test claims a pattern, for one seeded field after another."""
    for seed in range(runs):
        sample, settings = noise(kind, xy, seed), Settings(seed=seed)
        moran, classes = moran_of_sample(sample, settings), getis_ord_of_sample(sample, settings)["gi_class"]
        clusters = moran.local["cluster"].isin(["HH", "HL", "LH", "LL"])
        yield Alarms(clusters.any(), classes.isin(["hot", "cold"]).any(), moran.p <= 0.05)


def planted(xy: np.ndarray, pipes: int, times: float, seed: int = 0) -> tuple[np.ndarray, np.ndarray]:
    """Counts of breaks, and the district whose ``pipes`` break ``times`` as often as the rest."""
    rng = np.random.default_rng(seed)
    district = np.zeros(len(xy), dtype=bool)
    district[np.argsort(np.hypot(*(xy - xy[rng.integers(len(xy))]).T))[:pipes]] = True
    return rng.poisson(BACKGROUND_BREAKS * np.where(district, times, 1)), district
