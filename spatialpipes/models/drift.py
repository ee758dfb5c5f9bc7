"""Moves each material's share of a forecast to where its own latest years point."""

from typing import Any

import numpy as np

from spatialpipes.models.trend import CALIBRATION_YEARS, BreakTrend
from spatialpipes.network import NEVER, Network, restart_histories
from spatialpipes.numerics import Floats

# How far a model that weighs all years alike is taken to be off for one material, on the log scale.
_MODEL_SD = 0.25


def cohort_factors(trend: BreakTrend, expected: Floats) -> Floats:
    """Return a factor for each pipe. ``expected`` is a model's breaks in ``CALIBRATION_YEARS``.

    The model's share for a cohort and the trend's are averaged by their precision. A cohort with few breaks has no
    trend of its own, and keeps the model's share.
    """
    outlooks, factors = trend.cohort_outlooks(), np.ones(len(trend.cohort_names))
    if outlooks:
        cohorts, modelled = list(outlooks), np.maximum(trend.by_cohort(expected * trend.covered), 1e-300)
        breaks, cv, *_ = np.array(list(outlooks.values())).T
        targets = trend.steady_outlooks()
        targets[cohorts] = breaks
        ratios = (breaks / targets.sum()) / (modelled[cohorts] / modelled.sum())
        # A wide gap is itself evidence that the model is further off than usual.
        model_variance = np.maximum(_MODEL_SD**2, np.log(ratios) ** 2)
        factors[cohorts] = ratios ** (model_variance / (model_variance + cv**2))
    return factors[trend.cohort]


def drift_summary(network: Network) -> dict[str, Any] | None:
    """Say how the coming rates differ from the records' mean, and how many of the latest years decide that."""
    if network.breaks.empty:
        return None
    trend = BreakTrend(restart_histories(network).network, drift=True)
    level, steady, outlooks = trend.level_ahead(), trend.steady_outlooks(), trend.cohort_outlooks()
    total = steady.sum() + sum(outlook.breaks - steady[cohort] for cohort, outlook in outlooks.items())
    materials = {
        trend.cohort_names[cohort][0]: {
            "level": float(level * outlook.breaks / steady[cohort] * steady.sum() / total),
            "memory_years": outlook.memory_years,
        }
        for cohort, outlook in outlooks.items()
        if trend.cohort_names[cohort][1] == NEVER
    }
    return {"level": level, "memory_years": trend.outlook(CALIBRATION_YEARS).memory_years, "materials": materials}
