"""Scales a stored forecast, and the range of its total, to the part of its horizon that has passed."""

from collections.abc import Mapping
from datetime import timedelta
from typing import Any

import numpy as np
import pandas as pd

from spatialpipes.models import count_limits
from spatialpipes.units import DAYS_PER_YEAR, ONE_DAY
from spatialpipes.validation.forecasts import Forecast
from spatialpipes.validation.trials import Trial

_DISPERSIONS = np.geomspace(1e-5, 5, 2000)
_LEAST_YEARS, _LATEST_YEARS = 4, 20
_USUAL_YEARLY_CV = 0.2  # where the records are too short to show it
_TIMELINE_STEPS = 60


class StoredForecast:
    """A run's forecast, spread evenly over its horizon. ``pipes`` has its ``exp_breaks`` and ``p_fail``."""

    def __init__(self, pipes: pd.DataFrame, summary: Mapping[str, Any]) -> None:
        self._horizon, self._total = summary["horizon_years"], summary["expected_breaks"]
        self._yearly = pipes["exp_breaks"].to_numpy(dtype=float) / self._horizon
        self._hazard = -np.log1p(-pipes["p_fail"].to_numpy(dtype=float).clip(0, 1 - 1e-15)) / self._horizon
        self._range = summary["expected_breaks_low"], summary["expected_breaks_high"]
        limits = np.array(count_limits(np.full(len(_DISPERSIONS), self._total), _DISPERSIONS))
        misfit = np.abs(limits - np.array(self._range)[:, None]).sum(axis=0)
        self._dispersion = np.quantile(_DISPERSIONS[misfit == misfit.min()], 0.5, method="lower")
        self._yearly_variance = yearly_variance(summary)

    def for_trial(self, trial: Trial) -> Forecast:
        """Return the forecast for the time for which each pipe was followed."""
        expected, hazard = self._yearly * trial.follow_up, np.maximum(self._hazard, 1e-300)
        is_part = trial.years < self._horizon
        return Forecast(
            order=self._yearly * trial.years / trial.length_m,
            expected=expected,
            chance=-np.expm1(-hazard * trial.follow_up),
            full_chance=-np.expm1(-hazard * trial.years),
            wait=-np.expm1(-hazard * trial.years) / hazard,
            interval=self._interval(expected.sum(), trial.years),
            note=f"Scaled to {trial.years:.2f} of the forecast's {self._horizon:g} years." if is_part else "",
        )

    def timeline(self, trial: Trial, break_days: pd.Series) -> pd.DataFrame:
        """Return the breaks forecast, with their 90% range, and those observed, up to each of many days."""
        days = np.unique(np.linspace(0, round(trial.years * DAYS_PER_YEAR), _TIMELINE_STEPS + 1).round().astype(int))
        years = np.r_[days[:-1] * ONE_DAY, trial.years]
        predicted = [float(self._yearly @ np.minimum(trial.follow_up, each)) for each in years]
        low, high = zip((0, 0), *map(self._interval, predicted[1:], years[1:]), strict=True)
        dates = pd.DatetimeIndex([trial.test.records_to + timedelta(days=int(day)) for day in days])
        observed = np.r_[break_days.sort_values().searchsorted(dates[:-1], side="right"), len(break_days)]
        columns = {"predicted": predicted, "predicted_low": low, "predicted_high": high, "observed": observed}
        return pd.DataFrame({"date": dates.date, **columns})

    def _interval(self, mean: float, years: float) -> tuple[int, int]:
        """Return the 90% range of a total. Hard and mild years even out less in a part of the horizon."""
        if np.isclose(mean, self._total):
            return self._range
        dispersion = self._dispersion + self._yearly_variance * (1 / years - 1 / self._horizon)
        low, high = count_limits(np.array([mean]), np.array([dispersion]))
        return int(low[0]), int(high[0])


def yearly_variance(summary: Mapping[str, Any]) -> float:
    """Return the squared coefficient of variation of a year's rate, beyond chance, from the run's yearly counts.

    It rests on the steps from each whole year to the next, in which a trend hardly shows.
    """
    first, last = summary["records_from"], summary["as_of"]
    whole = range(int(first[:4]) + (first[5:] > "01-15"), int(last[:4]) + (last[5:] > "12-15"))
    by_year, gaps = summary["breaks_by_year"], summary.get("gap_years", ())
    counts = np.array([by_year.get(str(year), {}).get("used", 0) for year in whole if year not in gaps])
    counts = counts[-_LATEST_YEARS:]
    if len(counts) < _LEAST_YEARS or not counts.any():
        return _USUAL_YEARLY_CV**2
    return float(max(np.mean(np.diff(counts) ** 2) / 2 - counts.mean(), 0) / np.mean(counts**2.0))
