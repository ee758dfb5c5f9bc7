"""The steps from a network to its scored pipes, which ``run`` and ``service-life`` share."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from spatialpipes.common import step
from spatialpipes.isolation import Isolation, ShutoffTables, isolate_mains, shutoff_tables
from spatialpipes.models import (
    AppliedModel,
    Fitter,
    Model,
    saved_model,
    screened,
    suspect_covariates,
    warn_if_rehabilitation_is_ignored,
    warn_of_another_level,
)
from spatialpipes.network import Mains, Network
from spatialpipes.overlays import Streets, find_streets, with_overlays
from spatialpipes.renewal import Consequence, with_consequence
from spatialpipes.results import forecast_summary, network_summary, pipe_table, renamed_fields, shutoff_summary
from spatialpipes.scoring import Condition, assess
from spatialpipes.settings import Settings
from spatialpipes.topology import Stretches, find_stretches


@dataclass(frozen=True)
class Prepared:
    """A network with its overlays and consequences, and all else that needs no model."""

    network: Network
    isolation: Isolation | None
    consequence: Consequence
    streets: Streets
    stretches: Stretches


def prepare(network: Network, mains: Mains, settings: Settings) -> Prepared:
    isolation = isolate_mains(mains, network, settings)
    outages = None if isolation is None else isolation.by_pipe
    network, consequence = with_consequence(with_overlays(network, settings), settings, outages)
    streets = find_streets(network, settings)
    with step("Forming stretches"):
        stretches = find_stretches(network, streets, settings.gap_m)
    return Prepared(network, isolation, consequence, streets, stretches)


def chosen_model(
    network: Network, saved: Model | None, fitter: Fitter, settings: Settings
) -> tuple[AppliedModel, list[str]]:
    """Apply the ``saved`` model, or fit the one that the settings name. The suspect covariates come with it."""
    if saved is None:
        trusted, suspects = screened(network, settings)
        return fitter.fit(settings.model, trusted), suspects
    suspects = suspect_covariates(network, "If the saved model uses it, fit a new one.")
    applied = AppliedModel.of(saved, network)
    warn_of_another_level(applied)
    warn_if_rehabilitation_is_ignored(saved, network)
    return applied, suspects


def result_fields(
    prepared: Prepared, condition: Condition, horizon_years: float
) -> tuple[pd.DataFrame, ShutoffTables | None]:
    """Return the fields that a run adds to the pipes, and the shut-offs if there are any."""
    stretch = prepared.stretches.of_pipes
    street = stretch.map(prepared.stretches.table["street"])
    fields = condition.table.assign(conseq_by=prepared.consequence.conseq_by, stretch=stretch, street=street)
    if prepared.isolation is None:
        return fields, None
    shutoffs = shutoff_tables(prepared.isolation, street, fields["exp_breaks"] / horizon_years)
    return fields.join(shutoffs.by_pipe), shutoffs


def forecast_alone(network: Network, mains: Mains, settings: Settings) -> tuple[pd.DataFrame, dict[str, Any]]:
    """Return the pipes and the summary of a run, without its backtest, its hotspots and its weather."""
    saved, prepared = saved_model(settings, settings), prepare(network, mains, settings)
    network = prepared.network
    applied, _ = chosen_model(network, saved, Fitter(settings), settings)
    condition = assess(applied, settings, prepared.stretches)
    fields, shutoffs = result_fields(prepared, condition, settings.horizon)
    summary = network_summary(network) | forecast_summary(network, applied.model, condition, settings)
    return pipe_table(network, fields)[0], summary | {
        "stretches": {"count": len(condition.stretches)},
        "renamed_fields": renamed_fields(network, fields),
        "shutoffs": None if shutoffs is None else shutoff_summary(shutoffs),
    }
