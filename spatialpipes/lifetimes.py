"""How long pipes stay in service, and how much must be renewed in the coming decades."""

import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Unpack

import pandas as pd

from spatialpipes.common import recording_warnings, step, warn
from spatialpipes.keywords import ServiceLifeKeywords
from spatialpipes.network import Network, build_network
from spatialpipes.overlays import with_overlays
from spatialpipes.renewal import (
    ASSUMED,
    NEW,
    Estimate,
    Stated,
    break_records,
    cohort_names,
    cohort_table,
    compare_rates,
    estimate_survival,
    fit_ageing,
    lately_laid,
    need_summary,
    read_costs,
    read_register,
    simulate_need,
    stated_lifetimes,
    take_stock,
)
from spatialpipes.results import check_life_destination, summary_header, write_life
from spatialpipes.settings import Settings, gather_settings, idle_in, refuse_idle

__all__ = ["ServiceLife", "service_life"]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ServiceLife:
    """What :func:`service_life` found. docs/renewal.md describes the columns.

    Attributes:
        quantiles: For each cohort and method, the ages at which 90% to 10% survive.
        curves: Survival at each age, with its 95% band and whether it is extrapolated.
        cohorts: Each cohort's size and retirements, and the curve that its need follows.
        break_rates: Break rates of retired pipes and of those in service; empty without breaks.
        need: Each year of each scenario: renewal, backlog, mean age and expected breaks.
        costs: The costs that were used.
        findings: The input rows that were left out, repaired or guessed.
        summary: The content of ``summary.json``.
        settings: Every option as resolved.
    """

    quantiles: pd.DataFrame
    curves: pd.DataFrame
    cohorts: pd.DataFrame
    break_rates: pd.DataFrame
    need: pd.DataFrame
    costs: pd.DataFrame
    findings: pd.DataFrame
    summary: dict[str, Any]
    settings: Settings
    project_file: Path | None = None

    def __repr__(self) -> str:
        need = self.summary["need"]
        return (
            f"<ServiceLife: {need['mean_km_a_year']:,.1f} km a year to renew "
            f"from {need['first_year']} to {need['last_year']}>"
        )

    def _repr_html_(self) -> str:
        from spatialpipes.report import life_html

        return life_html(vars(self))

    def write(self, out: str | os.PathLike[str]) -> Path:
        """Write the tables, the summary and a project file. If that fails, earlier results stay as they were."""
        write_life(Path(out), vars(self), self.summary, self.settings, self.project_file)
        return Path(out)


def service_life(project: str | os.PathLike[str] | None = None, **options: Unpack[ServiceLifeKeywords]) -> ServiceLife:
    """Estimate each cohort's survival curve from install and retirement dates, and simulate the need for renewal.

    Lives are left-truncated at ``records_from`` and right-censored at ``as_of``; the curves are Turnbull's, Weibull
    and Herz (Le Gat, Kropp and Poulton). Without retirements, state ``lifetimes``. The breaks may be left out.

    >>> service_life(pipes="mains.gpkg", records_from=1995, budgets=["2M", "4M"]).quantiles
    >>> service_life(pipes="mains.gpkg", lifetimes={"cast iron": 100, "other": 80}).need
    """
    idle = idle_in("service_life")
    refuse_idle(options, idle, "on service lives. Leave it out; need_years says how far ahead the need goes.")
    return service_life_with(gather_settings(project, options), None if project is None else Path(project))


def service_life_with(settings: Settings, project: Path | None) -> ServiceLife:
    if settings.out is not None:
        check_life_destination(settings.out, settings, project)
    with recording_warnings() as warnings:
        network = _read(settings)
        costs = read_costs(settings.costs, settings.encoding)
        register = read_register(network, settings)
        pipes = register.pipes.assign(cohort=cohort_names(network, settings.cohorts))
        stated = stated_lifetimes(settings.lifetimes, sorted(pipes["cohort"].unique()), network)
        survival = estimate_survival(pipes, stated, settings)
        with step("Simulating renewal"):
            records = break_records(network, pipes)
            ageing = fit_ageing(records)
            standing = pipes[pipes["in_service"]]
            standing = standing.assign(cost=costs.of(standing))
            curves = {cohort: survival.estimates[cohort][method] for cohort, method in survival.followed.items()}
            like = lately_laid(standing)
            new = Estimate(Stated.through(stated[NEW])) if NEW in stated else curves[like]
            stock = take_stock(standing, curves, (like, new), ageing, settings.need_years)
            need = simulate_need(stock, settings.budgets, register.last_day.year + 1, settings.need_years)
        cohorts = cohort_table(pipes, standing["cost"], survival.followed, curves)
        outlook = need_summary(need)
        if outlook["extrapolated_share"] > 0.5 and set(survival.followed.values()) != {ASSUMED}:
            warn(f"{outlook['extrapolated_share']:.0%} of the need rests on curves at ages that no records bear out.")
    summary = summary_header("service-life") | {
        "pipes": len(standing),
        "length_km": float(standing["length_m"].sum() / 1000),
        "retirements": int(cohorts["retired"].sum()),
        "records_from": register.first_day and register.first_day.isoformat(),
        "as_of": register.last_day.isoformat(),
        "cohorts": {
            row.cohort: {"curve": row.curve, "median_life": row.median_life} for row in cohorts.dropna().itertuples()
        },
        "assumed": [cohort for cohort, method in survival.followed.items() if method == ASSUMED]
        + [NEW] * (NEW in stated),
        "replacements": {"like": like, "median_life": new.median},
        "cost_basis": costs.basis,
        "break_age_power": ageing and ageing.power - 1,
        "need": outlook,
        "understood": network.provenance.understood,
        "warnings": warnings,
    }
    # A log of breaks keeps its own window, which is found again as it was.
    as_of = register.last_day if settings.breaks is None else None
    found = {"records_from": None, "as_of": as_of, "retirements_from": register.first_day}
    resolved = settings.updated({**network.provenance.resolved, **found})
    result = ServiceLife(
        quantiles=survival.quantile_table(),
        curves=survival.curve_table(),
        cohorts=cohorts,
        break_rates=compare_rates(records),
        need=need,
        costs=costs.table(),
        findings=register.findings,
        summary=summary,
        settings=resolved,
        project_file=project,
    )
    if settings.out is not None:
        result.write(settings.out)
    return result


def _read(settings: Settings) -> Network:
    if settings.breaks is None and not settings.columns.get("break_count"):
        # Nothing here has a window of breaks, so --records-from is that of the retirements alone.
        settings = replace(settings, records_from=None, columns={**settings.columns, "break_count": ""})
    network = build_network(settings)
    own = {"material", "diameter", "none", *map(str.lower, network.provenance.pipe_columns.columns)}
    return network if own.issuperset(map(str.lower, settings.cohorts)) else with_overlays(network, settings)
