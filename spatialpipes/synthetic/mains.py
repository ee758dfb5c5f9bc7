"""Lays mains under the streets, in districts of different eras and materials, and renews some of them."""

import numpy as np
import pandas as pd

from spatialpipes.numerics import Array, Floats
from spatialpipes.synthetic.landscape import VoronoiCells
from spatialpipes.synthetic.streets import Streets

PIPES_PER_STREET = 2
_KERB_OFFSET_M = 3.0
_RENEWED_SHARE = 0.07  # of the cast iron streets


def lay_mains(
    streets: Streets, half_width_m: float, years: tuple[float, float], rng: np.random.Generator
) -> tuple[pd.DataFrame, Floats]:
    """Return each pipe's attributes, with times in decimal years, and the three points of its line.

    Renewals fall at random within ``years``, so they say nothing about a pipe's breaks.
    """
    count = len(streets.xy)
    districts = VoronoiCells.scatter(half_width_m, 520, rng)
    remoteness = np.hypot(*districts.seeds.T) / streets.radius_m
    era = np.clip(1912 + 92 * remoteness**1.3 + rng.normal(0, 15, len(remoteness)), 1905, 2012)
    district = districts.containing(streets.middles)
    installed = era[district] + rng.uniform(0, 8, count)
    material = _material(installed, rng.random(len(era))[district])
    diameter = np.select(
        [streets.road_class == "arterial", streets.road_class == "collector"],
        [rng.choice([300, 400], count), rng.choice([200, 250], count)],
        rng.choice([100, 150, 200], count, p=[0.2, 0.65, 0.15]),
    )
    renewed = (material == "CI") & (rng.random(count) < _RENEWED_SHARE)
    retired = np.where(renewed, rng.uniform(years[0] + 2, years[1] - 1, count), np.nan)
    original = pd.DataFrame({"material": material, "diameter": diameter, "installed": installed, "retired": retired})
    replacements = original[renewed].assign(material="PVC", installed=retired[renewed], retired=np.nan)
    mains = pd.concat([original, replacements.assign(diameter=replacements["diameter"].clip(lower=150))])
    points = _split_at_valves(streets.xy + _KERB_OFFSET_M, rng)[mains.index.to_numpy()]
    pipes = mains.iloc[np.repeat(np.arange(len(mains)), PIPES_PER_STREET)].reset_index(drop=True)
    return pipes, points.reshape(-1, 3, 2)


def _material(installed: Floats, preference: Floats) -> Array:
    """Choose the material of each era. ``preference``, from 0 to 1, makes districts differ where eras overlap."""
    return np.select(
        [
            installed < 1952,
            (installed < 1972) & (preference < 0.45),
            installed < 1968,
            installed < 1986 + 10 * preference,
        ],
        ["CI", "AC", "CI", "DI"],
        "PVC",
    )


def _split_at_valves(xy: Floats, rng: np.random.Generator) -> Floats:
    """Split each street's main into two pipes of unequal length. The axes are street, pipe, point and coordinate."""
    valve = rng.uniform(0.15, 0.85, len(xy))
    shares = np.column_stack([0 * valve, valve / 2, valve, valve, (1 + valve) / 2, 1 + 0 * valve]) * (xy.shape[1] - 1)
    before = np.minimum(shares.astype(int), xy.shape[1] - 2)
    street, beyond = np.arange(len(xy))[:, None], (shares - before)[..., None]
    return (xy[street, before] * (1 - beyond) + xy[street, before + 1] * beyond).reshape(len(xy), 2, 3, 2)
