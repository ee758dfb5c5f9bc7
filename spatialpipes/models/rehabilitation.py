"""The effect of lining or cathodic protection: the break rate since, against that of like pipes in the same years."""

from typing import Any, NamedTuple

import numpy as np
from scipy.special import gammaincinv

from spatialpipes.models.like_pipes import like_pipe_rates
from spatialpipes.models.trend import CALIBRATION_YEARS, BreakTrend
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

_PRIOR_BREAKS = 2.0  # the assumed effect counts as this many breaks
_LEAST_BREAKS = 10  # on a group of pipes, for a model to tell its rate unaided


class Effect(NamedTuple):
    """A gamma posterior for the rate of some rehabilitated pipes over that of like pipes."""

    pipes: Mask
    observed: float  # since the work
    like_pipes: float  # the breaks that like pipes had in the same time
    assumed: float
    expected: float  # on those in service, within CALIBRATION_YEARS

    @property
    def ratio(self) -> float:
        return (self.observed + _PRIOR_BREAKS) / self._exposure

    @property
    def interval(self) -> Floats:
        return gammaincinv(self.observed + _PRIOR_BREAKS, [0.05, 0.95]) / self._exposure

    @property
    def weight_of_records(self) -> float:
        return self.like_pipes / self._exposure

    @property
    def _exposure(self) -> float:
        return self.like_pipes + _PRIOR_BREAKS / self.assumed


def effects_of(records: Network, assumed: float) -> dict[str, Effect]:
    """Estimate the effect for each class of rehabilitation whose level is not left to the model."""
    if rehabilitation_times(records).isna().all():
        return {}
    records = after_first_year(records)
    classes, counts = rehabilitation_classes(records).to_numpy(), records.break_counts().to_numpy()
    if counts[classes == NEVER].sum() < _LEAST_BREAKS:
        return {}  # there are no like pipes to compare with
    trend = BreakTrend(records, drift=True)
    years, years_ahead = trend.years_at_mean_level(), CALIBRATION_YEARS * trend.level_ahead()
    rates, effects = like_pipe_rates(records, years, classes == NEVER), {}
    for name in (WITHIN_RECORDS, BEFORE_RECORDS):
        pipes = classes == name
        observed = float(counts[pipes].sum())
        # Old work with many breaks since may be most of a material, whose drift and ageing the model knows better.
        if pipes.any() and (name == WITHIN_RECORDS or observed < _LEAST_BREAKS):
            effect = Effect(pipes, observed, float(rates[pipes] @ years[pipes]), assumed, 0)
            in_service = pipes & records.pipes["in_service"].to_numpy()
            effects[name] = effect._replace(expected=effect.ratio * years_ahead * rates[in_service].sum())
    return effects


def rehabilitation_factors(records: Network, expected: Floats, assumed: float) -> Floats:
    """Return the factor that brings a model's ``expected`` breaks of each class to what its effect says.

    Within a class, the model still tells the better pipes from the worse.
    """
    factors = np.ones(len(expected))
    for effect in effects_of(records, assumed).values():
        if modelled := expected[effect.pipes].sum():
            factors[effect.pipes] = effect.expected / modelled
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
    classes, effects = rehabilitation_classes(records).to_numpy(), effects_of(records, assumed)
    pipes, counts = records.pipes, records.break_counts().to_numpy()
    km_years = pipes["length_m"].to_numpy() * years_observed(records) / 1000

    def rate(of: Mask) -> float | None:
        return float(100 * counts[of].sum() / km_years[of].sum()) if km_years[of].sum() > 0 else None

    for name in (WITHIN_RECORDS, BEFORE_RECORDS):
        if (after := classes == name).any():
            effect = effects.get(name)
            earlier_records = pipes.index.isin(-1 - pipes.index[after])
            group = {
                "when": name,
                "length_km": float(pipes["length_m"][after].sum() / 1000),
                "rate_before": rate(earlier_records),
                "rate_after": rate(after),
                "breaks_after": int(counts[after].sum()),
            }
            figures = [None] * 4 if effect is None else [effect.ratio, *effect.interval, effect.weight_of_records]
            names = "effect", "effect_low", "effect_high", "weight_of_records"
            summary["groups"].append(group | dict(zip(names, figures, strict=True)))
    return summary
