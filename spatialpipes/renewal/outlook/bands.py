"""90% prediction intervals for one year's breaks.

The log of a year's rate is uncertain through the level of the run's forecast, its drift, the ageing of each material,
how bad the renewed pipes really were, and the year's weather. The count is negative binomial around that.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from spatialpipes.common import warn
from spatialpipes.models import count_limits
from spatialpipes.numerics import Floats, Ints
from spatialpipes.renewal.ageing import whole_years
from spatialpipes.renewal.outlook.ledger import Ledger
from spatialpipes.renewal.projection import Growth, Projection

_DRAWS = 1000
_Z_90 = 1.645
# Standard deviations on the log scale.
_LEAST_LEVEL_SD, _LEVEL_SD_UNKNOWN = 0.02, 0.3
_DRIFT_SD = 0.01  # in a year, beyond the run's horizon
_USUAL_NOISE_SD, _USUAL_NOISE_YEARS = 0.12, 3
_RENEWED_SD = 0.2  # of the odds that a break falls on the renewed pipes
_NEW_PIPE_SD = 0.4
_SHARED_BY_MATERIALS = 0.5  # the correlation of their errors in ageing
_NOTABLE_GAP = 0.2
_NOISE_YEARS, _LATEST_YEARS = 20, 5


class Bands:
    """One set of draws serves every scenario, so that their bands differ only as the scenarios do."""

    def __init__(self, ledger: Ledger, run_summary: Mapping[str, Any], seed: int) -> None:
        projection, rng = ledger.projection, np.random.default_rng(seed)
        horizon, times = projection.horizon_years, projection.time_of(ledger.years + 0.5)
        noise = yearly_noise(run_summary)
        level_variance = _level_variance(run_summary, noise)
        # Where the forecast is clearly off the latest years, as one without age is, its error has a known sign.
        gap, variance = _gap_to_latest_years(projection, run_summary, noise)
        self._shift = np.sign(gap) * max(abs(gap) - np.sqrt(variance), 0) * level_variance / (level_variance + variance)
        self._variance = level_variance + noise + _DRIFT_SD**2 * (times - horizon).clip(min=0)
        self._untouched = ledger.parts(ledger.nothing())[:, :-1]
        # Each draw comes with its mirror image, so that chance does not tilt the bands.
        normal = rng.standard_normal((_DRAWS // 2, len(projection.materials) + 3))
        shared, self._renewed, new, *own = np.vstack([normal, -normal]).T
        drawn = central = projection.growth[None, None, :]
        if projection.assumed_rise is None:
            rise, sd, age, years_ago = np.array([(m.rise, m.sd, m.age, m.years_ago) for m in projection.materials]).T
            errors = np.sqrt(_SHARED_BY_MATERIALS) * shared + np.sqrt(1 - _SHARED_BY_MATERIALS) * np.array(own)
            drawn = Growth.measured(rise + sd * errors.T, age, years_ago, rng.random((_DRAWS, 1)))[:, None, :]
        # The run's forecast fixes the middle of its horizon, so the doubt about ageing opens from there.
        later, middle = times[:, None], horizon / 2
        self._ageing = drawn.at(later) / drawn.at(middle) / (central.at(later) / central.at(middle))
        # The replacements are on average half as old as the outlook.
        self._new = np.exp(_NEW_PIPE_SD * new)[:, None] * np.sqrt(self._ageing[..., projection.new_material])

    def of(self, parts: Floats) -> tuple[Ints, Ints]:
        """Return the limits for a scenario's ``Ledger.parts``. They always hold its expected breaks."""
        left, untouched = (np.einsum("...ym,ym->...y", self._ageing, each) for each in (parts[:, :-1], self._untouched))
        renewed = (untouched - left).clip(min=0) * np.exp(_RENEWED_SD * self._renewed)[:, None]
        rates = untouched * left / np.maximum(left + renewed, 1e-300) + self._new * parts[:, -1]
        logs = np.log(np.maximum(rates, 1e-12))
        # This gamma distribution has about the mean and the variance of the logs.
        dispersion = np.sqrt(1 + 2 * (logs.var(axis=0) + self._variance)) - 1
        mean = np.exp(self._shift + logs.mean(axis=0) + dispersion / 2 + dispersion**2 / 12 - self._variance / 2)
        low, high = count_limits(mean, dispersion)
        expected = parts.sum(axis=1)
        return np.minimum(low, np.floor(expected)).astype(int), np.maximum(high, np.ceil(expected)).astype(int)


def yearly_noise(run_summary: Mapping[str, Any]) -> float:
    """Return the squared coefficient of variation of a year's rate about the trend, beyond that of a Poisson count."""
    years, counts = whole_years(run_summary, _NOISE_YEARS)
    if len(years) < 4 or not counts.any():
        return _USUAL_NOISE_SD**2
    trend = np.polynomial.Polynomial.fit(years, counts, 1)(years).clip(min=counts.mean() / 4)
    excess = (((counts - trend) ** 2).sum() * len(years) / (len(years) - 2) - trend.sum()) / (trend**2).sum()
    # Small counts say little, as chance swamps the weather.
    weight = (len(years) - 2) / (1 + 1 / (counts.mean() * max(excess, _USUAL_NOISE_SD**2))) ** 2
    return float((weight * max(excess, 0) + _USUAL_NOISE_YEARS * _USUAL_NOISE_SD**2) / (weight + _USUAL_NOISE_YEARS))


def warn_if_off_latest_years(projection: Projection, run_summary: Mapping[str, Any]) -> None:
    gap, variance = _gap_to_latest_years(projection, run_summary, yearly_noise(run_summary))
    if abs(gap) > max(_NOTABLE_GAP, 2 * np.sqrt(variance)):
        warn(
            f"The outlook starts {abs(np.expm1(-gap)):.0%} {'below' if gap > 0 else 'above'} where the breaks of the "
            "latest years point, so its lines may be as far off. --model auto and --drift yes follow those years."
        )


def _gap_to_latest_years(projection: Projection, run_summary: Mapping[str, Any], noise: float) -> tuple[float, float]:
    """Return the log of the latest years' breaks over the forecast carried back to them, and its variance."""
    years, counts = whole_years(run_summary, _LATEST_YEARS)
    if not counts.any() or not (first_year := projection.breaks(0, 1)).any():
        return 0.0, 1.0
    rise = np.average(projection.growth.rise[projection.material], weights=first_year)
    gap = np.log(counts.sum() / (first_year.sum() * np.exp(rise * projection.time_of(years)).sum()))
    return float(gap), float(1 / counts.sum() + noise / len(years))


def _level_variance(run_summary: Mapping[str, Any], noise: float) -> float:
    """Return what is left of the run's own interval when chance and the weather are taken out of it."""
    mean, low, high = (run_summary.get(f"expected_breaks{end}") for end in ("", "_low", "_high"))
    if not mean or low is None or high is None:
        return _LEVEL_SD_UNKNOWN**2
    whole = ((high - low) / (2 * _Z_90 * mean)) ** 2
    least = max(_LEAST_LEVEL_SD**2, 1 / (run_summary.get("breaks_used", 0) + 2))
    return float(np.log1p(max(whole - 1 / mean - noise / max(run_summary["horizon_years"], 1), least)))
