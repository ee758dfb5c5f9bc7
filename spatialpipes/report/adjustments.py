"""Presents what keeps a forecast honest: the check of its worst pipes, drift and rehabilitation."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from spatialpipes.report.table import Columns, Table, between
from spatialpipes.wording import (
    DECISIVE_WEIGHT,
    NO_COVARIATES,
    WITH_SUSPECTS,
    Units,
    amount,
    capital,
    method_name,
    percent,
    whole,
)

_RATIO = "{:.2f}".format


def top_table(top: Sequence[Mapping[str, Any]]) -> Table:
    """Format the predicted and observed breaks on the worst shares of the length."""
    columns: Columns = {
        "share": ("Worst share of the length", percent),
        "predicted": ("Breaks forecast", amount),
        "observed": ("Breaks that happened", whole),
        "ratio": ("Forecast ÷ happened", _RATIO),
    }
    return Table.of(pd.DataFrame(top, dtype=float), columns)


def covariate_table(verdict: Mapping[str, Any], model: str) -> Table | None:
    """Set a run's test beside those with other covariates, if there are any."""
    others = {name: verdict[name] for name in (model + NO_COVARIATES, model + WITH_SUSPECTS) if name in verdict}
    if not others:
        return None
    rows = pd.DataFrame([verdict, *others.values()])[["caught_5", "caught_10", "area"]].astype(float)
    columns: Columns = {
        "name": ("Method", str),
        "caught_5": ("Caught by the worst 5%", lambda caught: percent(caught / 100)),
        "caught_10": ("By the worst 10%", lambda caught: percent(caught / 100)),
        "area": ("Overall (area)", "{:.3f}".format),
    }
    return Table.of(rows.assign(name=[method_name(name, alone=True) for name in (model, *others)]), columns)


def drift_table(drift: Mapping[str, Any] | None) -> Table | None:
    if drift is None:
        return None
    rows = [{"name": "The network", **drift}, *({"name": capital(m), **each} for m, each in drift["materials"].items())]
    columns: Columns = {
        "name": ("Pipes", str),
        "level": ("Coming rate ÷ mean of the records", _RATIO),
        "memory_years": ("Latest years that carry half the weight", whole),
    }
    return Table.of(pd.DataFrame(rows), columns)


def rehabilitation_table(rehabilitation: Mapping[str, Any] | None, units: Units) -> Table | None:
    if not rehabilitation or not rehabilitation["groups"]:
        return None
    groups = pd.DataFrame(rehabilitation["groups"]).set_index("when").astype(float)
    basis = (groups["weight_of_records"] < DECISIVE_WEIGHT).map({True: "the assumption", False: "the records"})
    columns: Columns = {
        "when": ("Work done", capital),
        "length_km": ("Length", units.distance),
        "rate_before": (f"Before, {units.rate_name}", units.rate),
        "rate_after": ("Since", units.rate),
        "breaks_after": ("Breaks since", whole),
        "effect": ("Rate ÷ that of like pipes", _RATIO),
        "range": ("Its 90% range", str),
        "basis": ("Rests mostly on", str),
    }
    table = groups.assign(range=between(groups, "effect_low", "effect_high", _RATIO), basis=basis)
    return Table.of(table.reset_index(), columns)
