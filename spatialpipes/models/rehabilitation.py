"""The effect of lining or cathodic protection: the break rate since, against that of like pipes in the same years."""

from typing import Any, NamedTuple

import numpy as np
from scipy.special import softmax

from spatialpipes.models.like_pipes import like_pipe_rates
from spatialpipes.models.trend import CALIBRATION_YEARS, BreakTrend, can_estimate_rehabilitation
from spatialpipes.network import (
    BEFORE_RECORDS,
    NEVER,
    WITHIN_RECORDS,
    Network,
    after_first_year,
    rehabilitation_classes,
    rehabilitation_times,
    restart_histories,
    years_observed,
)
from spatialpipes.numerics import Floats, Mask

# The prior is log-normal. A gamma's thin tail would hide pipes that go on breaking after the work.
_PRIOR_SD = 1.0
_LOG_RATIOS = np.linspace(-10, 8, 3601)
_LEAST_BREAKS = 10  # on a group of pipes, for a model to tell its rate unaided


class Effect(NamedTuple):
    """The rate of some rehabilitated pipes over that of like pipes: its posterior mean and its 90% interval."""

    effect: float
    effect_low: float
    effect_high: float
    weight_of_records: float  # the share of the prior's variance that they remove

    @classmethod
    def of(cls, observed: float, expected: float, assumed: float) -> "Effect":
        """Estimate it from the breaks since the work, and those ``expected`` of like pipes in that time."""
        ratios = np.exp(_LOG_RATIOS)
        log_prior = -(((_LOG_RATIOS - np.log(assumed) + _PRIOR_SD**2 / 2) / _PRIOR_SD) ** 2) / 2
        posterior = softmax(log_prior + observed * _LOG_RATIOS - expected * ratios)
        low, high = ratios[np.searchsorted(np.cumsum(posterior), [0.05, 0.95])].tolist()
        variance = posterior @ (_LOG_RATIOS - posterior @ _LOG_RATIOS) ** 2
        return cls(float(posterior @ ratios), low, high, max(float(1 - variance / _PRIOR_SD**2), 0.0))


class _Group(NamedTuple):
    pipes: Mask
    effect: Effect
    expected: float  # breaks on those in service, within CALIBRATION_YEARS


def _groups(records: Network, assumed: float) -> dict[str, _Group]:
    """Estimate the effect for each class of rehabilitation whose level is not left to the model."""
    if rehabilitation_times(records).isna().all():
        return {}
    records = after_first_year(records)
    classes, counts = rehabilitation_classes(records).to_numpy(), records.break_counts().to_numpy()
    if not can_estimate_rehabilitation(records):
        return {}
    trend = BreakTrend(records, drift=True)
    years, years_ahead = trend.years_at_mean_level(), CALIBRATION_YEARS * trend.level_ahead()
    rates, groups = like_pipe_rates(records, years, classes == NEVER), {}
    for name in (WITHIN_RECORDS, BEFORE_RECORDS):
        pipes = classes == name
        observed = float(counts[pipes].sum())
        # Old work with many breaks since may be most of a material, whose drift and ageing the model knows better.
        if pipes.any() and (name == WITHIN_RECORDS or observed < _LEAST_BREAKS):
            effect = Effect.of(observed, float(rates[pipes] @ years[pipes]), assumed)
            in_service = pipes & records.pipes["in_service"].to_numpy()
            groups[name] = _Group(pipes, effect, effect.effect * years_ahead * rates[in_service].sum())
    return groups


def rehabilitation_factors(records: Network, expected: Floats, assumed: float) -> Floats:
    """Return the factor that brings a model's ``expected`` breaks of each class to what its effect says.

    Within a class, the model still tells the better pipes from the worse.
    """
    factors = np.ones(len(expected))
    for group in _groups(records, assumed).values():
        if modelled := expected[group.pipes].sum():
            factors[group.pipes] = group.expected / modelled
    return factors


def rehabilitation_summary(network: Network, assumed: float) -> dict[str, Any] | None:
    """Describe the rehabilitated pipes in service, and the effect that their forecast rests on."""
    is_done = rehabilitation_times(network).notna() & network.pipes["in_service"]
    if not is_done.any():
        return None
    summary: dict[str, Any] = {
        "pipes": int(is_done.sum()),
        "length_km": float(network.pipes["length_m"][is_done].sum() / 1000),
        "assumed_effect": assumed,
        "groups": [],
    }
    if not network.break_counts().any():
        return summary
    records = restart_histories(network).network
    classes, groups = rehabilitation_classes(records).to_numpy(), _groups(records, assumed)
    pipes, counts = records.pipes, records.break_counts().to_numpy()
    km_years = pipes["length_m"].to_numpy() * years_observed(records) / 1000

    def rate(of: Mask) -> float | None:
        return float(100 * counts[of].sum() / km_years[of].sum()) if km_years[of].sum() > 0 else None

    for name in (WITHIN_RECORDS, BEFORE_RECORDS):
        if (after := classes == name).any():
            earlier_records = pipes.index.isin(-1 - pipes.index[after])
            group = {
                "when": name,
                "length_km": float(pipes["length_m"][after].sum() / 1000),
                "rate_before": rate(earlier_records),
                "rate_after": rate(after),
                "breaks_after": int(counts[after].sum()),
            }
            effect = groups[name].effect._asdict() if name in groups else dict.fromkeys(Effect._fields)
            summary["groups"].append(group | effect)
    return summary
