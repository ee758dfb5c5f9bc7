"""The reference engine: esda's statistics and esda's draws, on our weights."""

import warnings

import numpy as np
from scipy.sparse import csr_array, csr_matrix

from spatialpipes.common import step, warn
from spatialpipes.errors import InputError
from spatialpipes.hotspots.global_test import GlobalTest
from spatialpipes.hotspots.local_test import LocalTests
from spatialpipes.hotspots.p_values import FALSE_DISCOVERY_RATE, TIE_TOLERANCE
from spatialpipes.numerics import Floats
from spatialpipes.settings import Settings

_MOST_DRAWS = 300_000_000  # esda keeps them all in memory


def esda_tests(
    z: Floats, weights: csr_array, widening: float, floors: Floats, settings: Settings
) -> tuple[GlobalTest, Floats, LocalTests]:
    """The global test, each feature's I and its test. The tails are counted here, since esda's miscount ties."""
    import esda
    import libpysal

    draws, tested = settings.permutations, np.diff(weights.indptr) > 0
    if len(z) * draws > _MOST_DRAWS:
        raise InputError(
            f"esda would keep {len(z) * draws:,} draws in memory; the limit is {_MOST_DRAWS:,}. "
            "Give fewer --permutations, or leave out --hotspot-engine."
        )
    if (fewest := int(np.ceil(tested.sum() * 2 / (draws + 1) / FALSE_DISCOVERY_RATE))) > 1:
        warn(
            f"esda makes no further draws: with {draws:,} permutations it can report no cluster unless at least "
            f"{fewest:,} features are in one. Leave out --hotspot-engine to find smaller hotspots."
        )
    # esda draws from numpy's global generator, which belongs to the caller.
    state = np.random.get_state()  # noqa: NPY002
    try:
        with step("Moran's I by esda"), warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
            np.random.seed(settings.seed)  # noqa: NPY002
            w = libpysal.weights.WSP(csr_matrix(weights)).to_W(silence_warnings=True)
            overall = esda.Moran(z, w, permutations=draws)
            local = esda.Moran_Local(z, w, permutations=draws, seed=settings.seed, keep_simulations=True)
    finally:
        np.random.set_state(state)  # noqa: NPY002
    excess = local.rlisas[tested] - local.Is[tested, None]
    excess *= np.sign(z[tested, None])  # positive where the drawn neighbours are higher than the real ones
    tolerance = TIE_TOLERANCE * np.abs(z[tested, None])
    tails = np.array([(excess >= -tolerance).sum(axis=1), (excess <= tolerance).sum(axis=1)])
    tests = LocalTests.from_tails(tested, tails, draws, floors[:, tested])
    return GlobalTest.among(overall.sim, z, weights, widening)._replace(I=float(overall.I)), local.Is, tests
