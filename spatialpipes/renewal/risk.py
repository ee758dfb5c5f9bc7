"""The risk matrices, and the classes of the risk maps."""

from typing import Any

import numpy as np
import pandas as pd

from spatialpipes.renewal.consequence import Consequence
from spatialpipes.scoring import CLASSES

_CLASSES = 5
# Consequence may be on any scale, so the map's class limits are quantiles of risk, weighted by length.
_MAP_QUANTILES = [0.6, 0.85, 0.95, 0.99]


def risk_matrix(pipes: pd.DataFrame, by: str = "grade_100m") -> pd.DataFrame:
    """Return the pipes, length and expected breaks of each value of ``by`` and class of consequence, even if empty.

    Up to five distinct consequences are a class each. More are divided into fifths of the pipes.
    """
    pipes = pipes.dropna(subset="conseq")
    values = np.unique(pipes["conseq"])
    if len(values) > _CLASSES:
        upper_limits = np.unique(np.quantile(pipes["conseq"], np.arange(1, _CLASSES + 1) / _CLASSES, method="lower"))
    else:
        upper_limits = values
    lower_limits = values
    if len(values):
        lower_limits = values[np.append(0, np.searchsorted(values, upper_limits[:-1], side="right"))]
    amounts = _amounts(pipes)
    cells = pd.MultiIndex.from_product([CLASSES, range(len(upper_limits))], names=[by, "class"])
    sums = amounts.groupby([pipes[by], np.searchsorted(upper_limits, pipes["conseq"])]).sum()
    table = sums.reindex(cells, fill_value=0).reset_index()
    table = table.assign(conseq_from=lower_limits[table["class"]], conseq_to=upper_limits[table["class"]])
    return table[[by, "conseq_from", "conseq_to", *amounts]]


def rate_matrix(pipes: pd.DataFrame, rate_class: pd.Series) -> pd.DataFrame:
    """Return the matrix by ``rate_class``, with the mean ``risk_rate`` of each cell.

    Pipes of unknown consequence have rows of their own, in which the consequence and the risk are empty.
    """
    pipes = pd.DataFrame(pipes[["length_m", "exp_breaks", "rate", "conseq"]]).assign(rate_class=rate_class)
    table = risk_matrix(pipes, "rate_class")
    # With risk × length in place of the expected breaks, the same sums give each cell's total risk.
    risk_km = risk_matrix(
        pipes.assign(exp_breaks=pipes["rate"] * pipes["conseq"] * pipes["length_m"] / 1000), "rate_class"
    )
    table["risk_rate"] = risk_km["exp_breaks"] / table["length_km"]
    unknown = pipes[pipes["conseq"].isna()]
    if unknown.empty:
        return table
    sums = _amounts(unknown).groupby(unknown["rate_class"]).sum().reindex(CLASSES, fill_value=0).reset_index()
    return pd.concat([table, sums], ignore_index=True) if len(table) else sums.reindex(columns=table.columns)


def risk_summary(pipes: pd.DataFrame, stretches: pd.DataFrame, consequence: Consequence) -> dict[str, Any]:
    """Return where the consequence came from, how much is unknown, and the class limits of the risk maps."""
    return {
        "consequence_from": consequence.basis,
        "fields": consequence.fields,
        "map_limits": _class_limits(pipes["risk"], pipes["length_m"]),
        "rate_limits": _class_limits(stretches["risk_rate"], stretches["length_m"]),
        "unknown_share": float(pipes["length_m"][pipes["conseq"].isna()].sum() / pipes["length_m"].sum()),
    }


def _amounts(pipes: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame({"pipes": 1, "length_km": pipes["length_m"] / 1000, "exp_breaks": pipes["exp_breaks"]})


def _class_limits(risk: pd.Series, length_m: pd.Series) -> list[float]:
    """Return the rising limits from 0 to the highest risk, or none if no risk is known."""
    if risk.isna().all():
        return []
    quantiles = np.quantile(risk.dropna(), _MAP_QUANTILES, weights=length_m[risk.notna()], method="inverted_cdf")
    limits, highest = sorted({0.0, *(float(f"{limit:.2g}") for limit in quantiles)}), float(risk.max())
    return [limit for limit in limits if limit < highest or limit == 0] + [highest]
