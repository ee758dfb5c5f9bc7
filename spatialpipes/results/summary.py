"""The content of summary.json."""

from typing import Any

import pandas as pd

from spatialpipes.common import FORMAT_VERSION
from spatialpipes.models import Model, drift_summary, rehabilitation_summary
from spatialpipes.network import Network, years_observed
from spatialpipes.renewal import trend_on_same_pipes
from spatialpipes.scoring import CLASSES, Condition
from spatialpipes.settings import ScoreOptions
from spatialpipes.version import __version__

_LISTED_ZONES = 5


def summary_header(command: str) -> dict[str, Any]:
    """Return the keys with which every summary.json begins."""
    return {"format_version": FORMAT_VERSION, "spatialpipes": __version__, "command": command}


def network_summary(network: Network) -> dict[str, Any]:
    """Describe the network's size and records, and how its inputs were understood."""
    in_service = network.pipes[network.pipes["in_service"]]
    km_years = network.pipes["length_m"] @ years_observed(network) / 1000 if network.break_counts().any() else 0
    kinds = {name: "measure" if pd.api.types.is_float_dtype(v) else "class" for name, v in network.covariates.items()}
    return {
        "pipes": len(in_service),
        "length_km": float(in_service["length_m"].sum() / 1000),
        "records_from": network.records_from.isoformat(),
        "as_of": network.records_to.isoformat(),
        "break_rate": float(100 * network.break_counts().sum() / km_years) if km_years else None,
        **network.provenance.counts,
        "understood": {**network.provenance.understood, "covariates": kinds},
    }


def forecast_summary(network: Network, model: Model, condition: Condition, options: ScoreOptions) -> dict[str, Any]:
    """Describe the forecast as a whole, and the fit behind it."""
    length_m = network.pipes["length_m"][condition.table.index]
    return {
        "horizon_years": options.horizon,
        "model": model.name,
        "expected_breaks": float(condition.table["exp_breaks"].sum()),
        "expected_breaks_low": int(condition.cohorts["breaks_lo"].iloc[0]),
        "expected_breaks_high": int(condition.cohorts["breaks_hi"].iloc[0]),
        "discount": condition.discount,
        "discount_100m": condition.discount_100m,
        "length_share_by_grade": length_shares(length_m, condition.table["grade"]),
        "length_share_by_grade_100m": length_shares(length_m, condition.table["grade_100m"]),
        "class_limits": list(options.rate_limits),
        "driver_importance": condition.importance,
        "unseen_classes": condition.unseen,
        "drift": drift_summary(network) if model.adjustments.drift else None,
        "trend_on_same_pipes": trend_on_same_pipes(network),
        "rehabilitation": rehabilitation_summary(network, effect)
        if (effect := model.adjustments.rehabilitation)
        else None,
        "fit": model.summary(),
    }


def zone_summary(zones: pd.DataFrame | None, length_km: float) -> dict[str, Any] | None:
    """Describe the hot zones as a whole and list the first few, or return None if there are none."""
    if zones is None:
        return None
    first = pd.DataFrame(zones[["zone", "name", "all_len_m", "all_breaks", "times_town"]])[:_LISTED_ZONES]
    return {
        "count": len(zones),
        "length_share": float(zones["all_len_m"].sum() / 1000 / length_km),
        "worst": json_rows(first),
    }


def length_shares(length_m: pd.Series, classes: pd.Series) -> dict[str, float]:
    """Return the share of the length in each of the five grades or classes."""
    return {str(each): float(length_m[classes == each].sum() / length_m.sum()) for each in CLASSES}


def json_rows(table: pd.DataFrame) -> list[dict[str, Any]]:
    """Return a table's rows for JSON, which has no NaN: missing values become None."""
    return list(table.astype(object).where(table.notna(), None).to_dict("records"))
