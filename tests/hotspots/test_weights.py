import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial import KDTree

import spatialpipes as sp
from spatialpipes.hotspots import weights
from spatialpipes.hotspots.weights import band_weights, row_totals, spatial_order
from tests.hotspots.layers import dense_weights

# On a coarse grid, points coincide and lie exactly one band apart.
GRID_POINTS = st.lists(st.tuples(st.integers(0, 12), st.integers(0, 12)), min_size=2, max_size=60)


@given(GRID_POINTS, st.sampled_from([0.25, 25]), st.sampled_from([1, 5, 20]))
def test_weights_follow_their_definition(cells, step, reach):
    xy = np.array(cells, dtype=float) * step
    weights, expected = band_weights(xy, reach * step, 1), dense_weights(xy, reach * step)
    np.testing.assert_allclose(weights.toarray(), expected)
    np.testing.assert_array_equal(band_weights(xy, reach * step, 1, binary=True).toarray(), expected > 0)
    symmetric = expected * row_totals(xy, weights)[:, None]
    np.testing.assert_allclose(symmetric, symmetric.T)


@pytest.fixture(scope="module")
def uneven():
    """Countryside, a dense centre, and a pile of points at one place."""
    rng = np.random.default_rng(0)
    xy = np.vstack([rng.uniform(0, 30_000, (9000, 2)), rng.normal(9000, 700, (3000, 2)), np.full((500, 2), 20_000)])
    return xy[spatial_order(xy, xy[:, 0])]


@pytest.mark.parametrize("estimated_pairs", [None, 10])
def test_the_patches_find_the_pairs_that_a_tree_finds(uneven, estimated_pairs, monkeypatch):
    if estimated_pairs:
        monkeypatch.setattr(weights, "check_band", lambda *_: estimated_pairs)
    rows, columns = band_weights(uneven, 300, 2).nonzero()
    expected = KDTree(uneven).query_pairs(300, output_type="ndarray") @ [len(uneven), 1]
    assert len(rows) == 2 * len(expected)
    np.testing.assert_array_equal((rows * len(uneven) + columns)[rows < columns], np.sort(expected))


def test_too_many_pairs_are_refused_even_where_the_sample_missed_them(uneven, monkeypatch):
    monkeypatch.setattr(weights, "check_band", lambda *_: 10)
    monkeypatch.setattr(weights, "MAX_PAIRS", 100_000)
    with pytest.raises(sp.InputError, match="smaller --band"):
        band_weights(uneven, 300, 2)
