"""How fast each material's break rate rises with age, and whether the records show it at all.

There are two witnesses. Older pipes can be compared with younger ones, but they were also made differently, and the
worst of them are gone. The same pipes can be followed through the years, but the log and the pressure change too.
Each is therefore given an allowance for bias. The first is far off on real networks, so it shows nothing on its own.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from spatialpipes.network import Network, after_first_year, restart_histories
from spatialpipes.numerics import Array, Floats, Ints
from spatialpipes.units import ONE_DAY, decimal_years

OTHER_MATERIALS = "other materials"
_MOST_MATERIALS = 12
_LEAST_BREAKS = 20
_LEAST_YEARS, _MOST_YEARS = 5, 30  # over which the same pipes are followed
# Yearly rises of the log rate.
_BIAS_BETWEEN_PIPES, _BIAS_OVER_TIME = 0.01, 0.005
_SD_BETWEEN_MATERIALS = 0.01
_PRIOR_RISE, _PRIOR_SD = 0.015, 0.02
_STEEPEST_RISE = 0.06
_SHOWN_Z = 1.96
_LEAST_AGE = 15


class Slope(NamedTuple):
    """The yearly rise of the log rate."""

    rise: float
    se: float


@dataclass(frozen=True)
class MaterialAgeing:
    """What is known of one material's ageing. ``rise`` and ``sd`` are of the log rate in a year, shown or not."""

    material: str
    shown: bool
    rise: float
    sd: float
    age: float  # today's mean, weighted by the expected breaks
    years_ago: float  # the middle of the records, at which the rise was measured
    breaks: int
    between_pipes: Slope | None
    over_time: Slope | None


def records_end(run_summary: Mapping[str, Any]) -> float:
    """Return the end of the run's last recorded day, in decimal years."""
    return _time(run_summary["as_of"]) + ONE_DAY


def estimate_ageing(pipes: pd.DataFrame, run_summary: Mapping[str, Any]) -> tuple[Ints, list[MaterialAgeing]]:
    """Return the place of each of a run's ``pipes`` in the list of materials, and that list, most breaks first."""
    end = records_end(run_summary)
    start = _time(run_summary["records_from"]) if run_summary.get("records_from") else end
    names = pipes["material"].astype("str").fillna("unknown")
    listed = list(pipes["exp_breaks"].groupby(names).sum().round(6).sort_values(ascending=False, kind="stable").index)
    if len(listed) > _MOST_MATERIALS:
        listed = [*[name for name in listed if name != OTHER_MATERIALS][: _MOST_MATERIALS - 1], OTHER_MATERIALS]
    place = pd.Index(listed).get_indexer(pd.Index(names)) % len(listed)  # -1, not listed, is the last
    laid = pipes["inst_year"].to_numpy(dtype=float, na_value=np.nan) + 0.5
    dated = ~np.isnan(laid)
    if "imputed" in pipes:
        dated &= ~pipes["imputed"].astype("str").str.contains("inst_year", na=False).to_numpy(dtype=bool)
    length_m, counts, expected = (pipes[name].to_numpy(float) for name in ("length_m", "n_breaks", "exp_breaks"))
    trends, materials = run_summary.get("trend_on_same_pipes"), []
    of_network = _network_trend(laid, expected, run_summary) if trends is None else None
    for number, name in enumerate(listed):
        rows = dated & (place == number)
        between = _between_pipes(laid[rows], length_m[rows], counts[rows], start, end)
        over_time = Slope(**trends[name]) if trends and name in trends else between and of_network
        age = float((end - laid[rows]) @ expected[rows] / expected[rows].sum()) if expected[rows].any() else 50.0
        shown, rise, sd = _weighed(between, over_time)
        age, breaks = max(age, _LEAST_AGE), int(counts[place == number].sum())
        years_ago = min(end - start, _MOST_YEARS, age) / 2
        materials.append(MaterialAgeing(name, shown, rise, sd, age, years_ago, breaks, between, over_time))
    return place, materials


def trend_on_same_pipes(network: Network) -> dict[str, dict[str, float]]:
    """Return each material's yearly rise on the pipes still in service, each pipe compared only with itself."""
    if network.breaks.empty:
        return {}
    network = after_first_year(restart_histories(network).network)
    years = min(int(network.window_end - network.window_start + 0.01), _MOST_YEARS)
    if years < _LEAST_YEARS:
        return {}
    # Whole years, so that each has all the seasons.
    edges = network.window_end - np.arange(years, -1, -1)
    begins, ends = network.observation_periods
    year = np.searchsorted(edges, network.break_times, side="right").clip(max=years) - 1
    counted = (year >= 0) & network.pipes["in_service"].to_numpy()[network.break_positions]
    material = network.pipes["material"].to_numpy()[network.break_positions]
    trends = {}
    for name in sorted(set(material[counted])):
        rows = counted & (material == name)
        # Pipes that were watched for the same time have the same odds, so they can be added up.
        spans = np.column_stack([begins, ends])[network.break_positions[rows]].clip(edges[0], edges[-1])
        spans, stratum = np.unique(spans, axis=0, return_inverse=True)
        counts = np.zeros((len(spans), years))
        np.add.at(counts, (stratum.ravel(), year[rows]), 1)
        exposure = np.diff(edges.clip(spans[:, :1], spans[:, 1:]), axis=1)
        if slope := fit_slope(counts, exposure, edges[1:]):
            trends[str(name)] = {"rise": slope.rise, "se": slope.se}
    return trends


def fit_slope(counts: Array, exposure: Array, x: Array) -> Slope | None:
    """Fit a Poisson regression on ``x``, which has a value for each column, with an intercept for each row.

    The standard error is widened by the overdispersion of the columns' totals. None means too few breaks or columns.
    """
    counts = np.where(exposure > 0, counts, 0)
    exposure, counts = exposure[counts.any(axis=1)], counts[counts.any(axis=1)]
    used = exposure.any(axis=0)
    if counts.sum() < _LEAST_BREAKS or used.sum() < _LEAST_YEARS:
        return None
    counts, exposure, x = counts[:, used], exposure[:, used], x[used] - x[used].mean()
    totals, observed, rise = counts.sum(axis=1), counts.sum(axis=0), 0.0
    for _ in range(60):
        shares = exposure * np.exp(rise * x)
        shares /= shares.sum(axis=1, keepdims=True)
        expected, information = totals @ shares, totals @ (shares @ x**2 - (shares @ x) ** 2)
        if information < 1e-6:
            return None
        step = float(np.clip((observed - expected) @ x / information, -0.01, 0.01))
        rise += step
        if abs(step) < 1e-10:
            # Ratios of sums, so that a nearly empty column cannot blow up the error. The second weighs each column as
            # the slope does. With few columns the dispersion is itself in doubt, as in Student's t.
            weights = np.array([np.ones(len(x)), (x - expected @ x / expected.sum()) ** 2])
            dispersion = (weights @ (observed - expected) ** 2 / (weights @ expected)).max() * len(x) / (len(x) - 4)
            return Slope(rise, float(np.sqrt(max(dispersion, 1) / information)))
    return None


def _between_pipes(laid: Floats, length_m: Floats, counts: Floats, start: float, end: float) -> Slope | None:
    """Compare the rates of a material's vintages, each at its mean age within the records."""
    vintages, vintage = np.unique(laid, return_inverse=True)
    begins = vintages.clip(start, end)
    exposure = np.bincount(vintage, length_m) * (end - begins)
    return fit_slope(np.bincount(vintage, counts)[None], exposure[None], (begins + end) / 2 - vintages)


def _network_trend(laid: Floats, expected: Floats, run_summary: Mapping[str, Any]) -> Slope | None:
    """Return the trend of all breaks, which stands in for each material's where the run did not store those."""
    years, counts = whole_years(run_summary, _MOST_YEARS)
    exposure = np.array([expected[~(laid > year)].sum() for year in years])
    slope = fit_slope(counts[None], exposure[None], years.astype(float)) if len(years) else None
    return slope and Slope(slope.rise, float(np.hypot(slope.se, _SD_BETWEEN_MATERIALS)))


def whole_years(run_summary: Mapping[str, Any], most: int) -> tuple[Ints, Floats]:
    """Return the latest calendar years that the run's log covers in full, and the breaks that were counted in each."""
    by_year, last = run_summary.get("breaks_by_year") or {}, run_summary["as_of"]
    first = run_summary.get("records_from", last) if by_year else last
    years = np.arange(int(first[:4]) + (first[5:] > "01-15"), int(last[:4]) + (last[5:] >= "12-15"))[-most:]
    years = years[~np.isin(years, run_summary.get("gap_years") or [])]
    return years, np.array([by_year.get(str(year), {}).get("used", 0) for year in years], dtype=float)


def _weighed(between: Slope | None, over_time: Slope | None) -> tuple[bool, float, float]:
    """Return whether the witnesses show ageing, and the mean and standard deviation of the rise."""
    rise, variance = _PRIOR_RISE, _PRIOR_SD**2
    witnesses = []
    if over_time is not None:
        rise, variance = over_time.rise, over_time.se**2 + _BIAS_OVER_TIME**2
        witnesses.append((rise, variance))
    if between is not None:
        # A gap that is too wide for chance is put down to how the pipes were made.
        gap = (between.rise - rise) ** 2 - variance
        witnesses.append((between.rise, max(between.se**2 + _BIAS_BETWEEN_PIPES**2, gap)))
    rises, variances = np.array([(_PRIOR_RISE, _PRIOR_SD**2), *witnesses]).T
    shown = over_time is not None and (rises / variances)[1:].sum() > _SHOWN_Z * np.sqrt((1 / variances)[1:].sum())
    rise = np.clip(np.average(rises, weights=1 / variances), -_STEEPEST_RISE, _STEEPEST_RISE)
    return bool(shown), float(rise), float((1 / variances).sum() ** -0.5)


def _time(day: str) -> float:
    return float(decimal_years(pd.Timestamp(day).date()))
