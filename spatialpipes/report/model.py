"""A fitted model, in words and in its coefficients."""

from typing import Any

from spatialpipes.models import Model
from spatialpipes.report.table import Columns, Table, between

_RATE = "A ratio above 1 means more breaks."
# Name: (how it works, how to read its coefficients).
MODEL_WORDS = {
    "auto": ("a blend of models", ""),
    "logistic": ("the chance of a break in each period, from a pipe's attributes, age and earlier breaks", _RATE),
    "poisson": (
        "the break rates of classes of like pipes",
        "For a class of pipes, the ratio is its breaks per 100 km a year. "
        "For any other term, above 1 means more breaks.",
    ),
    "weibull": (
        "the time from one break to the next",
        "The ratios are of the time between breaks, so here a ratio below 1 means more breaks.",
    ),
    "leyp": ("a break rate that grows with age and with each break", _RATE),
    "nhpp": ("a break rate that grows with age, and a tendency to break that is each pipe's own", _RATE),
    "boosted": (
        "decision trees that learn from each pipe's own breaks and its neighbours'",
        f"{_RATE} These are the terms that the trees start from; the trees themselves have no coefficients.",
    ),
    "frailty": ("the break rate of like pipes, corrected by each pipe's own record", _RATE),
}


def model_content(model: Model, fit: dict[str, Any]) -> dict[str, Any]:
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
    return {
        "name": model.name,
        "words": _words(model.name)[0],
        "members": [(name, _words(name)[0], weight) for name, weight in fit.get("weights", {}).items()],
        "tables": [(name, _words(name)[1], Table.of(own, columns)) for name, own in table.groupby("model", sort=False)],
    }


def _words(name: str) -> tuple[str, str]:
    return MODEL_WORDS.get(name, (f"the {name} model", ""))


def _figure(value: float) -> str:
    return f"{value:,.0f}" if 100 <= abs(value) < 1e6 else f"{value:.3g}"
