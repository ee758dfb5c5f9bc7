"""The risk matrices, and the classes of the risk maps."""

from typing import Any

import numpy as np
import pandas as pd

from spatialpipes.renewal.consequence import Consequence
from spatialpipes.scoring import CLASSES

_CONSEQUENCE_CLASSES = 5
# Consequence may be on any scale, so the map's class limits are quantiles of risk, weighted by length.
_MAP_QUANTILES = [0.6, 0.85, 0.95, 0.99]


def risk_matrix(pipes: pd.DataFrame) -> pd.DataFrame:
    """Return the pipes, length and expected breaks of each grade and class of consequence, empty pairs included."""
    return _matrix(_amounts(pipes), pipes["grade_100m"], pipes["conseq"])


def rate_matrix(pipes: pd.DataFrame, rate_class: pd.Series) -> pd.DataFrame:
    """Return the matrix by ``rate_class``, with the mean ``risk_rate`` of each cell.

    Pipes of unknown consequence have rows of their own, in which the consequence and the risk are empty.
    """
    amounts, rate_class, is_unknown = _amounts(pipes), rate_class.rename("rate_class"), pipes["conseq"].isna()
    risk_km = pipes["rate"] * pipes["conseq"] * amounts["length_km"]
    table = _matrix(amounts.assign(risk_km=risk_km), rate_class, pipes["conseq"])
    table["risk_rate"] = table.pop("risk_km") / table["length_km"]
    if not is_unknown.any():
        return table
    unknown = amounts[is_unknown].groupby(rate_class).sum().reindex(CLASSES, fill_value=0).reset_index()
    return pd.concat([table, unknown], ignore_index=True) if len(table) else unknown.reindex(columns=table.columns)


def risk_summary(pipes: pd.DataFrame, stretches: pd.DataFrame, consequence: Consequence) -> dict[str, Any]:
    """Return where the consequence came from, how much is unknown, and the class limits of the risk maps."""
    return {
        "consequence_from": consequence.basis,
        "fields": consequence.fields,
        "map_limits": _class_limits(pipes["risk"], pipes["length_m"]),
        "rate_limits": _class_limits(stretches["risk_rate"], stretches["length_m"]),
        "unknown_share": float(pipes["length_m"][pipes["conseq"].isna()].sum() / pipes["length_m"].sum()),
    }


def _matrix(amounts: pd.DataFrame, likelihood: pd.Series, conseq: pd.Series) -> pd.DataFrame:
    """Sum the amounts by a class of likelihood and by class of consequence, where that is known.

    Up to five distinct consequences are a class each. More are divided into fifths of the pipes.
    """
    conseq = conseq.dropna()
    values = np.unique(conseq)
    if len(values) > _CONSEQUENCE_CLASSES:
        shares = np.arange(1, _CONSEQUENCE_CLASSES + 1) / _CONSEQUENCE_CLASSES
        upper_limits = np.unique(np.quantile(conseq, shares, method="lower"))
    else:
        upper_limits = values
    lower_limits = values
    if len(values):
        lower_limits = values[np.append(0, np.searchsorted(values, upper_limits[:-1], side="right"))]
    cells = pd.MultiIndex.from_product([CLASSES, range(len(upper_limits))], names=[likelihood.name, "class"])
    sums = amounts.loc[conseq.index].groupby([likelihood[conseq.index], np.searchsorted(upper_limits, conseq)]).sum()
    table = sums.reindex(cells, fill_value=0).reset_index()
    table = table.assign(conseq_from=lower_limits[table["class"]], conseq_to=upper_limits[table["class"]])
    return table[[likelihood.name, "conseq_from", "conseq_to", *amounts]]


def _amounts(pipes: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame({"pipes": 1, "length_km": pipes["length_m"] / 1000, "exp_breaks": pipes["exp_breaks"]})


def _class_limits(risk: pd.Series, length_m: pd.Series) -> list[float]:
    """Return the rising limits from 0 to the highest risk, or none if no risk is known."""
    if risk.isna().all():
        return []
    quantiles = np.quantile(risk.dropna(), _MAP_QUANTILES, weights=length_m[risk.notna()], method="inverted_cdf")
    limits, highest = sorted({0.0, *(float(f"{limit:.2g}") for limit in quantiles)}), float(risk.max())
    return [limit for limit in limits if limit < highest or limit == 0] + [highest]
