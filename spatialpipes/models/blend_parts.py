"""Which part of a model to show, where there is room for one table of coefficients."""

import pandas as pd

from spatialpipes.models.fitter import model_class
from spatialpipes.models.interface import Model


def leading_part(model: Model, name: str | None = None) -> tuple[type[Model], pd.DataFrame]:
    """Return the class and the coefficients of a blend's member: the named one, or else that of the greatest weight.

    Any other model is its own only part.
    """
    table, weights = model.coefficients, model.summary().get("weights")
    if not weights:
        return type(model), table
    name = name or max(weights, key=weights.get)
    return model_class(name), table[table["model"] == name]
