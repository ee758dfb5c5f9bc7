"""The service-life job: how long pipes stay in service, and how much must be renewed in the coming decades."""

import os
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Unpack

from spatialpipes.common import recording_warnings, warn
from spatialpipes.errors import FitError, InputError
from spatialpipes.forecasting import forecast_alone
from spatialpipes.keywords import ServiceLifeKeywords
from spatialpipes.network import Mains, Network, build_network_and_mains, first_complete_day
from spatialpipes.overlays import with_overlays
from spatialpipes.renewal import (
    BreakForecast,
    Costs,
    Register,
    estimate_need,
    estimate_survival,
    match_lifetimes,
    read_costs,
    read_register,
)
from spatialpipes.results import ServiceLife, check_life_destination, life_summary, outlook_summary
from spatialpipes.settings import Settings, gather_settings, idle_in, refuse_idle

__all__ = ["ServiceLife", "service_life"]

_LEAST_MISSED_BREAKS = 7  # to miss so many by chance has odds of one in a thousand


def service_life(project: str | os.PathLike[str] | None = None, **options: Unpack[ServiceLifeKeywords]) -> ServiceLife:
    """Estimate each cohort's survival curve from install and retirement dates, and simulate the need for renewal.

    A pipe's service life is its age when it is retired, for any reason. Lives are left-truncated at ``records_from``
    and right-censored at ``as_of``. Each cohort gets Turnbull's step curve and two smooth ones::

        Weibull   S(t) = exp(−(t / scale)^shape)
        Herz      S(t) = (η + 1) / (η + exp(γ (t − τ)))   for t ≥ τ

    In each year of the simulation, the share 1 − S(t + 1) / S(t) of the length aged t falls due for renewal. Without
    records of retirements, state ``lifetimes``. The breaks may be left out. With them, they are forecast as :func:`run`
    does, and carried on as in the outlook of :func:`plan`.

    Parameters
    ----------
    project : str or path, optional
        A TOML file of options.
    **options
        The options of reading, overlays, service life, the model, consequence and the outlook, and ``horizon``,
        ``avoid``, ``budgets``, ``costs``, ``seed``, ``threads``, ``out`` and ``units``; see docs/options.md. They win
        over the project file. The results are written if ``out`` is set.

    Returns
    -------
    ServiceLife
        The curves and their quantiles, and the yearly need under each budget.

    References
    ----------
    Le Gat, Kropp and Poulton, "Is the service life of water distribution pipelines linked to their failure rate?".

    Examples
    --------
    >>> import spatialpipes as sp
    >>> town = sp.synthetic_town(600)
    >>> life = sp.service_life(pipes=town.pipes, lifetimes={"other": 90}, budgets=["1M"], need_years=30, resamples=0)
    >>> life.need.groupby("scenario", sort=False).size().to_dict()
    {'as needed': 30, '1,000,000 a year': 30}
    """
    idle = idle_in("service_life")
    refuse_idle(options, idle, "on service lives. Leave it out; need_years says how far ahead the need goes.")
    return service_life_with(gather_settings(project, options), None if project is None else Path(project))


def service_life_with(settings: Settings, project: Path | None) -> ServiceLife:
    """Do the job with settings that are already gathered. ``project`` is the file that they came from, if any."""
    if settings.out is not None:
        check_life_destination(settings.out, settings, project)
    with recording_warnings() as warnings:
        as_read, mains = _read_network(settings)
        network = _with_cohort_fields(as_read, settings)
        costs = read_costs(settings.costs, settings.encoding)
        retirements_from = settings.retirements_from or settings.records_from
        register = read_register(network, settings.cohorts, retirements_from, settings.as_of)
        lifetimes = match_lifetimes(settings.lifetimes, register.pipes["cohort"], network)
        survival = estimate_survival(register.pipes, lifetimes, settings)
        forecast = _forecast(as_read, mains, costs, settings)
        need = estimate_need(network, register, survival, costs, settings.budgets, settings.need_years, forecast)
        budgets = need.table["budget"].dropna().unique().tolist()
        outlook = None if forecast is None else forecast.outlook(budgets, settings)
    result = ServiceLife(
        quantiles=survival.quantile_table(),
        curves=survival.curve_table(),
        cohorts=need.cohorts,
        break_rates=need.break_rates,
        need=need.table,
        outlook=None if outlook is None else outlook.table,
        outlook_curve=None if outlook is None else outlook.curve,
        costs=costs.table(),
        findings=register.findings,
        summary=life_summary(network, register, survival, need, costs.basis, warnings)
        | outlook_summary(forecast, outlook),
        settings=_resolved(settings, network, register),
        project_file=project,
    )
    if settings.out is not None:
        result.write(settings.out)
    return result


def _read_network(settings: Settings) -> tuple[Network, Mains]:
    """Read the network, with or without breaks."""
    if settings.breaks is None and not settings.columns.get("break_count"):
        # There is no recording window of breaks, so --records-from is that of the retirements alone.
        settings = replace(settings, records_from=None, columns={**settings.columns, "break_count": ""})
    return build_network_and_mains(settings)


def _with_cohort_fields(network: Network, settings: Settings) -> Network:
    """Join the overlays only if a cohort needs one of their fields."""
    available = {"material", "diameter", "none", *map(str.lower, network.provenance.pipe_columns.columns)}
    return network if available.issuperset(map(str.lower, settings.cohorts)) else with_overlays(network, settings)


def _forecast(network: Network, mains: Mains, costs: Costs, settings: Settings) -> BreakForecast | None:
    """Forecast the breaks as a run would. Service lives need no model, so one that fails does not stop the job."""
    if not network.break_counts().any():
        return None
    try:
        if first_day := _late_start_of_log(network):
            warn(f"The log of breaks begins on {first_day}, long after --records-from. The model starts from there.")
            network, mains = build_network_and_mains(replace(settings, records_from=first_day))
        pipes, run_summary = forecast_alone(network, mains, settings)
        return BreakForecast.of_run(pipes, run_summary, costs, settings)
    except (FitError, InputError) as error:
        warn(
            "No model could forecast the breaks, so there is no outlook, and the need holds each cohort's rates on "
            f"record level. {error}"
        )
        return None


def _late_start_of_log(network: Network) -> date | None:
    """Return the log's first day, where --records-from is clearly that of the retirements alone."""
    if network.breaks.empty:
        return None
    first_day = first_complete_day(network.breaks["date"])
    days_before, days_after = (first_day - network.records_from).days, (network.records_to - first_day).days + 1
    missed = len(network.breaks) * days_before / days_after
    return first_day if days_before >= 365 and missed > _LEAST_MISSED_BREAKS else None


def _resolved(settings: Settings, network: Network, register: Register) -> Settings:
    """Return the settings with the values that were found from the data, so that they repeat the job."""
    # A log of breaks keeps its own recording window, which a repeat finds again in the same way.
    as_of = register.last_day if settings.breaks is None else None
    window = {"records_from": None, "as_of": as_of, "retirements_from": register.first_day}
    return settings.updated({**network.provenance.resolved, **window})
