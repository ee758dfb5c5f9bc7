import numpy as np
import pandas as pd
import pytest
from scipy.interpolate import RBFInterpolator

from spatialpipes.network.years import NEIGHBOURS, SMOOTHING_M, guess_years
from tests.helpers import parallel_pipes, read


def town(count=3000):
    """Return the install years and locations of a town that grew outwards, with some scatter."""
    rng = np.random.default_rng(0)
    xy = rng.uniform(-2000, 2000, (count, 2)).round(2)
    return pd.Series((1900 + np.hypot(*xy.T) / 25 + rng.normal(0, 2, count)).round()), xy


def guessed(year, hidden, xy, material="cast iron"):
    return guess_years(year.mask(hidden), pd.Series(material, year.index), xy)


def test_guesses_are_scipys_radial_basis_functions():
    year, xy = town()
    hidden = (year.index % 10 == 0) & year.between(1930, 1980)
    theirs = RBFInterpolator(xy[~hidden], year[~hidden], NEIGHBOURS, SMOOTHING_M, "linear", degree=0)(xy[hidden])
    np.testing.assert_array_equal(guessed(year, hidden, xy)[0][hidden], theirs.round())


@pytest.mark.parametrize("patch_m", [1, 500])
def test_the_stated_error_is_near_the_true_one(patch_m):
    year, xy = town()
    hidden = pd.util.hash_array((xy // patch_m) @ [1, 10_000]) % 4 == 0
    guess, stated = guessed(year, hidden, xy)
    assert stated == pytest.approx((guess - year)[hidden].abs().mean(), rel=0.25)


def test_a_guess_stays_within_its_materials_era():
    year, xy = town()
    material = np.where(year < 1950, "cast iron", "PVC").astype(object)
    outermost, innermost = year.idxmax(), year.idxmin()
    material[[outermost, innermost]] = "cast iron", "ductile iron"
    guess = guessed(year, year.index.isin([outermost, innermost]), xy, material)[0]
    assert 1940 < guess[outermost] < 1950
    assert guess[innermost] == 1950  # no ductile iron is dated, and none was made before


def test_pipes_in_one_place_and_pipes_with_none():
    year = pd.Series([1950.0] * 6 + [1960.0] * 7 + [0, 0])
    xy = np.array([[5.0, 5.0]] * 14 + [[np.nan, np.nan]])
    assert guessed(year, year == 0, xy)[0][13:].tolist() == [1955, 1960]


def test_a_pipe_was_laid_before_it_was_retired():
    pipes = parallel_pipes(installed=[1980, 1980, 1980, None], retired=[None, None, None, 1975])
    assert read(pipes, None).pipes["inst_year"][3] == 1975
