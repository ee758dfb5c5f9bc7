"""Amounts with so few binary digits that their products and sums are exact.

Like pipes tie, and so do projects of like pipes. With exact amounts the ids settle those ties, and not the noise in the
last digits, which differs with the coordinate system.
"""

import numpy as np

from spatialpipes.numerics import Array, Floats, tied

_STEPS_PER_M = 2**18  # four micrometres each
_RATE_BITS = 18


def exact_lengths(length_m: Array) -> Floats:
    return np.maximum(np.round(tied(length_m) * _STEPS_PER_M), 1) / _STEPS_PER_M


def exact_rates(per_m: Array) -> Floats:
    fraction, exponent = np.frexp(tied(per_m))
    return np.ldexp(np.round(fraction * 2**_RATE_BITS), exponent - _RATE_BITS)
