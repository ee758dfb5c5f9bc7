"""Builds the layers and the reference weights that the hotspot tests share."""

import numpy as np
import shapely
from scipy.spatial.distance import cdist

import spatialpipes as sp
from tests.helpers import on_map, quietly


def points(xy, **columns):
    return on_map(shapely.points(xy), **columns)


def moran(xy, values, **options):
    with quietly():
        return sp.moran(points(xy, v=values), "v", **options)


def dense_weights(xy, band):
    distance = cdist(xy, xy)
    weights = np.where((distance <= band) & ~np.eye(len(xy), dtype=bool), band / np.maximum(distance, 1), 0)
    return weights / np.maximum(weights.sum(axis=1, keepdims=True), 1e-300)


def city_points(count, seed=0):
    """Scatter points so that each has about 110 others within 1000 ft."""
    return np.random.default_rng(seed).uniform(0, np.sqrt(count * np.pi * 304.8**2 / 110), (count, 2))
