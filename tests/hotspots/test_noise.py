"""Checks that noise gives no clusters, and that planted ones are found.

benchmarks/hotspot_noise.py does the same at length.
"""

import numpy as np
import pytest
from scipy import stats
from scipy.spatial import KDTree

from benchmarks.fields import NOISES, RATE_NOISES, alarms, planted
from tests.hotspots.layers import city_points, moran

RUNS = 60


@pytest.fixture(scope="module")
def false_alarms():
    xy = city_points(800) * 1.3
    return {kind: np.sum(list(alarms(kind, xy, RUNS)), axis=0) for kind in [*NOISES, *RATE_NOISES]}


@pytest.mark.parametrize("kind", [*NOISES, *RATE_NOISES])
def test_about_one_run_in_twenty_at_most_finds_a_pattern_in_noise(false_alarms, kind):
    assert (false_alarms[kind] <= stats.binom.ppf(0.995, RUNS, 0.05)).all()


def test_and_so_over_all_kinds_of_noise(false_alarms):
    moran, getis_ord, overall = np.mean(list(false_alarms.values()), axis=0) / RUNS
    assert max(moran, getis_ord) <= 0.05
    assert overall == pytest.approx(0.05, abs=0.025)


@pytest.mark.parametrize(("pipes", "in_district"), [(3000, 100), (245_000, 200)])
def test_a_planted_district_is_found_and_next_to_nothing_else(pipes, in_district):
    xy = city_points(pipes)
    counts, district = planted(xy, in_district, times=5)
    cluster, far = moran(xy, counts).local["cluster"], KDTree(xy[district]).query(xy)[0] > 304.8
    # Pipes at its edge have half their neighbours outside it, so not all can be found.
    assert (cluster[district & (counts > 0)] == "HH").mean() > 0.5
    assert (cluster[far] != "ns").sum() < 0.1 * (cluster != "ns").sum()
