"""The service-life job: how long pipes stay in service, and how much must be renewed in the coming decades."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Unpack

from spatialpipes.common import recording_warnings
from spatialpipes.keywords import ServiceLifeKeywords
from spatialpipes.network import Network, build_network
from spatialpipes.overlays import with_overlays
from spatialpipes.renewal import Register, estimate_need, estimate_survival, match_lifetimes, read_costs, read_register
from spatialpipes.results import ServiceLife, check_life_destination, life_summary
from spatialpipes.settings import Settings, gather_settings, idle_in, refuse_idle

__all__ = ["ServiceLife", "service_life"]


def service_life(project: str | os.PathLike[str] | None = None, **options: Unpack[ServiceLifeKeywords]) -> ServiceLife:
    """Estimate each cohort's survival curve from install and retirement dates, and simulate the need for renewal.

    A pipe's service life is its age when it is retired, for any reason. Lives are left-truncated at ``records_from``
    and right-censored at ``as_of``. Each cohort gets Turnbull's step curve and two smooth ones::

        Weibull   S(t) = exp(−(t / scale)^shape)
        Herz      S(t) = (η + 1) / (η + exp(γ (t − τ)))   for t ≥ τ

    In each year of the simulation, the share 1 − S(t + 1) / S(t) of the length aged t falls due for renewal. Without
    records of retirements, state ``lifetimes``. The breaks may be left out.

    Parameters
    ----------
    project : str or path, optional
        A TOML file of options.
    **options
        The options of reading, overlays and service life, and ``budgets``, ``costs``, ``seed``, ``threads``, ``out``
        and ``units``; see docs/options.md. They win over the project file. The results are written if ``out`` is set.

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
        network = _read_network(settings)
        costs = read_costs(settings.costs, settings.encoding)
        retirements_from = settings.retirements_from or settings.records_from
        register = read_register(network, settings.cohorts, retirements_from, settings.as_of)
        lifetimes = match_lifetimes(settings.lifetimes, register.pipes["cohort"], network)
        survival = estimate_survival(register.pipes, lifetimes, settings)
        need = estimate_need(network, register, survival, costs, settings.budgets, settings.need_years)
    result = ServiceLife(
        quantiles=survival.quantile_table(),
        curves=survival.curve_table(),
        cohorts=need.cohorts,
        break_rates=need.break_rates,
        need=need.table,
        costs=costs.table(),
        findings=register.findings,
        summary=life_summary(network, register, survival, need, costs.basis, warnings),
        settings=_resolved(settings, network, register),
        project_file=project,
    )
    if settings.out is not None:
        result.write(settings.out)
    return result


def _read_network(settings: Settings) -> Network:
    """Read the network, with or without breaks, and join the overlays only if a cohort needs one of their fields."""
    if settings.breaks is None and not settings.columns.get("break_count"):
        # There is no recording window of breaks, so --records-from is that of the retirements alone.
        settings = replace(settings, records_from=None, columns={**settings.columns, "break_count": ""})
    network = build_network(settings)
    available = {"material", "diameter", "none", *map(str.lower, network.provenance.pipe_columns.columns)}
    return network if available.issuperset(map(str.lower, settings.cohorts)) else with_overlays(network, settings)


def _resolved(settings: Settings, network: Network, register: Register) -> Settings:
    """Return the settings with the values that were found from the data, so that they repeat the job."""
    # A log of breaks keeps its own recording window, which a repeat finds again in the same way.
    as_of = register.last_day if settings.breaks is None else None
    window = {"records_from": None, "as_of": as_of, "retirements_from": register.first_day}
    return settings.updated({**network.provenance.resolved, **window})
