"""Backtests a saved model, on breaks that it cannot have been fitted on."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from typing import Any

from spatialpipes.common import listing, without_progress
from spatialpipes.errors import InputError
from spatialpipes.models import AppliedModel, Model, columns_seen, default_cutoff, has_seen
from spatialpipes.network import Network
from spatialpipes.numerics import one_blas_thread
from spatialpipes.units import DAYS_PER_YEAR
from spatialpipes.validation.comparison import Comparison, compare_given
from spatialpipes.validation.forecasts import model_forecast
from spatialpipes.validation.headlines import verdict
from spatialpipes.validation.trials import Trial

_LEAST_DAYS = 330  # a year, less the wait for a log's last break; less would lack a season


def honest_cutoff(model: Model, network: Network, horizon: float, suspects: Sequence[str] = ()) -> tuple[date, str]:
    """Return a cutoff after which the model has seen none of this network's breaks, and a sentence on why.

    Raise an ``InputError`` with the reason if there is none, or if it is in doubt. ``suspects`` are the columns that
    seem to be made from the breaks.
    """
    if network.breaks.empty:
        raise InputError("There is no log of breaks to test the saved model on.")
    if leaking := columns_seen(model.fitted_on, suspects):
        raise InputError(f"The saved model uses {listing(leaking)}, which seems to know of the later breaks.")
    try:
        fitted_to = date.fromisoformat(model.fitted_on["as_of"])
    except (KeyError, TypeError, ValueError):
        raise InputError("The saved model does not say which years it was fitted on.") from None
    usual, end = default_cutoff(network, horizon), network.records_to
    later_years = f"The saved model was fitted on records that end on {fitted_to}, so it has not seen these breaks."
    if fitted_to <= usual:
        # A test long ago, or with little history before it, would say less about today's forecast.
        is_recent = (usual - fitted_to).days <= horizon * DAYS_PER_YEAR
        return fitted_to if is_recent and fitted_to - network.records_from >= end - fitted_to else usual, later_years
    seen = has_seen(model.fitted_on, network)
    if seen is False:
        return usual, "The saved model was fitted on other networks, so it has not seen these breaks."
    if (end - fitted_to).days >= _LEAST_DAYS:
        return fitted_to, later_years
    doubt = "They seem to include this network's" if seen else "Nothing shows that they were another network's"
    raise InputError(f"The saved model was fitted on records up to {fitted_to}. {doubt}, and less than a year follows.")


def compare_saved(
    model: Model, trial: Trial, class_limits: Sequence[float], basis: str
) -> tuple[Comparison, dict[str, Any]]:
    """Apply the model, as it is, to the network at the cutoff. Return the scores and the verdict."""
    with without_progress(), one_blas_thread():
        forecast = model_forecast(AppliedModel.of(model, trial.test), trial)
    comparison = compare_given(model.name, replace(forecast, note=basis), trial, class_limits, None)
    outcome = verdict(comparison.scores, model.name)
    sentence = outcome["sentence"].replace("Fitted up to", "Applied to the records up to")
    return comparison, outcome | {"sentence": f"{sentence} {basis}", "basis": basis}
