"""Runs the tests with esda's statistics and draws on our weights, as a reference to check against."""

import warnings

import numpy as np
from scipy.sparse import csr_array, csr_matrix

from spatialpipes.common import step, warn
from spatialpipes.errors import InputError
from spatialpipes.hotspots.global_test import GlobalTest
from spatialpipes.hotspots.local_test import LocalTests
from spatialpipes.hotspots.p_values import FALSE_DISCOVERY_RATE, TIE_TOLERANCE
from spatialpipes.numerics import Floats
from spatialpipes.settings import HotspotOptions

_MAX_DRAWS = 300_000_000  # esda keeps them all in memory


def esda_tests(
    z: Floats, weights: csr_array, sd_inflation: float, p_floors: Floats, options: HotspotOptions
) -> tuple[GlobalTest, Floats, LocalTests]:
    """Return the global test, each feature's local I, and the local tests.

    The tails are counted here, because esda miscounts ties.
    """
    import esda
    import libpysal

    draws, tested = options.permutations, np.diff(weights.indptr) > 0
    if len(z) * draws > _MAX_DRAWS:
        raise InputError(
            f"esda would keep {len(z) * draws:,} draws in memory; the limit is {_MAX_DRAWS:,}. "
            "Give fewer --permutations, or leave out --hotspot-engine."
        )
    fewest = int(np.ceil(tested.sum() * 2 / (draws + 1) / FALSE_DISCOVERY_RATE))
    if fewest > 1:
        warn(
            f"esda makes no further draws: with {draws:,} permutations it can report no cluster unless at least "
            f"{fewest:,} features are in one. Leave out --hotspot-engine to find smaller hotspots."
        )
    # esda draws from numpy's global generator, which belongs to the caller.
    state = np.random.get_state()  # noqa: NPY002
    try:
        with step("Moran's I by esda"), warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
            np.random.seed(options.seed)  # noqa: NPY002
            w = libpysal.weights.WSP(csr_matrix(weights)).to_W(silence_warnings=True)
            global_result = esda.Moran(z, w, permutations=draws)
            local_result = esda.Moran_Local(z, w, permutations=draws, seed=options.seed, keep_simulations=True)
    finally:
        np.random.set_state(state)  # noqa: NPY002
    excess = local_result.rlisas[tested] - local_result.Is[tested, None]
    excess *= np.sign(z[tested, None])  # positive where the drawn neighbours are higher than the real ones
    tolerance = TIE_TOLERANCE * np.abs(z[tested, None])
    tails = np.array([(excess >= -tolerance).sum(axis=1), (excess <= tolerance).sum(axis=1)])
    tests = LocalTests.from_tails(tested, tails, draws, p_floors[:, tested])
    global_test = GlobalTest.from_permutations(global_result.sim, z, weights, sd_inflation)
    return global_test._replace(I=float(global_result.I)), local_result.Is, tests
