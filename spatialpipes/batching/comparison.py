"""Builds batch.csv, the table that compares the projects."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

_COUNTS = ("pipes", "breaks_used", "expected_breaks_low", "expected_breaks_high", "warnings")
_COLUMNS = (
    "project", "status", "pipes", "length_km", "breaks_used", "records_from", "as_of", "break_rate", "model",
    "horizon_years", "expected_breaks", "expected_breaks_low", "expected_breaks_high", "forecast_rate", "caught_5",
    "age_caught_5", "past_caught_5", "area", "ratio", "warnings", "message",
)  # fmt: skip


def comparison_row(name: str, status: str, summary: Mapping[str, Any]) -> dict[str, Any]:
    """Return a project's row, from the summary of its run."""
    backtest = summary["backtest"]
    return {
        **summary,
        **backtest,
        "project": name,
        "status": status,
        "forecast_rate": 100 * summary["expected_breaks"] / summary["length_km"] / summary["horizon_years"],
        "age_caught_5": backtest.get("age", {}).get("caught_5"),
        "past_caught_5": backtest.get("past", {}).get("caught_5"),
        "warnings": len(summary["warnings"]),
    }


def comparison_table(rows: Sequence[Mapping[str, Any]]) -> pd.DataFrame:
    """Return the rows as a table with the columns of batch.csv. Other keys are dropped."""
    return pd.DataFrame(rows, columns=_COLUMNS).astype(dict.fromkeys(_COUNTS, "Int64") | {"message": "str"})
