"""The risk matrix, and the classes of the risk map."""

from typing import Any

import numpy as np
import pandas as pd

from spatialpipes.renewal.consequence import Consequence

_CLASSES = 5
# Consequence may be on any scale, so the map's class limits are quantiles of risk, weighted by length.
_MAP_QUANTILES = [0.6, 0.85, 0.95, 0.99]


def risk_matrix(pipes: pd.DataFrame) -> pd.DataFrame:
    """Return the pipes, length and expected breaks of each grade and class of consequence, empty pairs included.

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
    amounts = {"pipes": 1, "length_km": pipes["length_m"] / 1000, "exp_breaks": pipes["exp_breaks"]}
    cells = pd.MultiIndex.from_product(
        [range(1, _CLASSES + 1), range(len(upper_limits))], names=["grade_100m", "class"]
    )
    sums = pd.DataFrame(amounts).groupby([pipes["grade_100m"], np.searchsorted(upper_limits, pipes["conseq"])]).sum()
    table = sums.reindex(cells, fill_value=0).reset_index()
    table = table.assign(conseq_from=lower_limits[table["class"]], conseq_to=upper_limits[table["class"]])
    return table[["grade_100m", "conseq_from", "conseq_to", *amounts]]


def risk_summary(pipes: pd.DataFrame, consequence: Consequence) -> dict[str, Any]:
    """Return where the consequence came from and the class limits of the risk map, for ``summary.json``."""
    known = pipes.dropna(subset="risk")
    limits = []
    if len(known):
        quantiles = np.quantile(known["risk"], _MAP_QUANTILES, weights=known["length_m"], method="inverted_cdf")
        limits = sorted({0.0, *(float(f"{limit:.2g}") for limit in quantiles)})
        highest = float(known["risk"].max())
        limits = [limit for limit in limits if limit < highest or limit == 0] + [highest]
    return {"consequence_from": consequence.basis, "fields": consequence.fields, "map_limits": limits}
