"""A fitted model, in words and in its coefficients."""

from typing import Any

from spatialpipes.models import Model, model_class
from spatialpipes.report.table import Columns, Table, between


def model_content(model: Model, fit: dict[str, Any]) -> dict[str, Any]:
    """Return what the report says of the model. ``fit`` is its part of the summary."""
    table = model.coefficients.reset_index(drop=True)
    table = table.assign(
        interval=between(table, "ratio_low", "ratio_high", _figure), model=table.get("model", model.name)
    )
    columns: Columns = {
        "term": ("Term", str),
        "group": ("Fitted on", str),
        "estimate": ("Estimate", _figure),
        "std_error": ("Standard error", _figure),
        "ratio": ("Ratio", _figure),
        "interval": ("Its 95% interval", str),
        "p_value": ("p-value", lambda p: "< 0.001" if p < 0.001 else f"{p:.3f}"),
    }
    members = {name: model_class(name) for name in fit.get("weights", {})}
    ratio_meanings = {name: each.ratio_meaning for name, each in members.items()} | {model.name: model.ratio_meaning}
    return {
        "name": model.name,
        "words": model.description,
        "members": [(name, members[name].description, weight) for name, weight in fit.get("weights", {}).items()],
        "tables": [
            (name, ratio_meanings[name], Table.of(rows, columns)) for name, rows in table.groupby("model", sort=False)
        ],
    }


def _figure(value: float) -> str:
    return f"{value:,.0f}" if 100 <= abs(value) < 1e6 else f"{value:.3g}"
