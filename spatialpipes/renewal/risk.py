"""The risk matrix, and the classes of the risk map."""

from typing import Any

import numpy as np
import pandas as pd

from spatialpipes.renewal.consequence import Consequence

_CLASSES = 5
# Consequence may be on any scale, so the map's classes are shares of the length.
_SHARES_BELOW = [0.6, 0.85, 0.95, 0.99]


def risk_matrix(pipes: pd.DataFrame) -> pd.DataFrame:
    """One row for each pair of a grade and a class of consequence, the empty ones too."""
    pipes = pipes.dropna(subset="conseq")
    values = np.unique(pipes["conseq"])
    if len(values) > _CLASSES:
        tops = np.unique(np.quantile(pipes["conseq"], np.arange(1, _CLASSES + 1) / _CLASSES, method="lower"))
    else:
        tops = values
    lowest = values[np.append(0, np.searchsorted(values, tops[:-1], side="right"))] if len(values) else values
    amounts = {"pipes": 1, "length_km": pipes["length_m"] / 1000, "exp_breaks": pipes["exp_breaks"]}
    cells = pd.MultiIndex.from_product([range(1, _CLASSES + 1), range(len(tops))], names=["grade_100m", "class"])
    sums = pd.DataFrame(amounts).groupby([pipes["grade_100m"], np.searchsorted(tops, pipes["conseq"])]).sum()
    table = sums.reindex(cells, fill_value=0).reset_index()
    table = table.assign(conseq_from=lowest[table["class"]], conseq_to=tops[table["class"]])
    return table[["grade_100m", "conseq_from", "conseq_to", *amounts]]


def risk_summary(pipes: pd.DataFrame, consequence: Consequence) -> dict[str, Any]:
    known = pipes.dropna(subset="risk")
    limits = []
    if len(known):
        inner = np.quantile(known["risk"], _SHARES_BELOW, weights=known["length_m"], method="inverted_cdf")
        limits = sorted({0.0, *(float(f"{limit:.2g}") for limit in inner)})
        highest = float(known["risk"].max())
        limits = [limit for limit in limits if limit < highest or not limit] + [highest]
    return {"consequence_from": consequence.basis, "fields": consequence.fields, "map_limits": limits}
