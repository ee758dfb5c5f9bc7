"""The coefficient table that every regression model shows."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from spatialpipes.numerics import Floats


def wald_p(estimate: Floats, std_error: Floats) -> Floats:
    """Return the two-sided p-value of a Wald test against 0."""
    return 2 * ndtr(-np.abs(estimate / std_error))


def coefficient_table(names: Sequence[str], estimate: Floats, std_error: Floats) -> pd.DataFrame:
    """Tabulate the estimates with Wald p-values, and with exp(estimate) and its 95% interval as ``ratio``."""
    margin = ndtri(0.975) * std_error
    with np.errstate(over="ignore"):
        return pd.DataFrame(
            {
                "term": names,
                "estimate": estimate,
                "std_error": std_error,
                "p_value": wald_p(estimate, std_error),
                "ratio": np.exp(estimate),
                "ratio_low": np.exp(estimate - margin),
                "ratio_high": np.exp(estimate + margin),
            }
        )
