"""Small statistics of counts."""

import numpy as np
from scipy.special import gammaincinv

from spatialpipes.numerics.array_types import Array, Floats, Mask


def rate_interval(count: Floats, exposure: Floats) -> tuple[Floats, Floats]:
    """Return Garwood's exact 95% interval for a Poisson count, per unit of exposure."""
    low = np.where(count > 0, gammaincinv(np.maximum(count, 1e-9), 0.025), 0)
    return low / exposure, gammaincinv(count + 1, 0.975) / exposure


def confusion_matrix(broke: Mask, flagged: Array) -> dict[str, float]:
    """Return the counts of true and false positives and negatives.

    ``flagged`` holds booleans or probabilities. With probabilities, the counts are the expected ones if each item were
    flagged at random with its probability.
    """
    flagged = flagged.astype(float)
    return {
        "true_positives": float(flagged[broke].sum()),
        "false_positives": float(flagged[~broke].sum()),
        "false_negatives": float((1 - flagged[broke]).sum()),
        "true_negatives": float((1 - flagged[~broke]).sum()),
    }
