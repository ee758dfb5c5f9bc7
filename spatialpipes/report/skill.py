"""Presents a backtest's forecast skill to readers who are not statisticians."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from spatialpipes import charts
from spatialpipes.validation import FEW_BREAKS
from spatialpipes.wording import BASELINE_NAMES, method_name

_RANDOM_CAUGHT_PERCENT = 5


def backtest_figures(curves: pd.DataFrame, calibration: pd.DataFrame) -> dict[str, Figure]:
    """Draw a backtest's charts. Calibration is left out if only the baselines, which predict no counts, were tested."""
    figures = {name: charts.curve(curves, name) for name in ("capture", "roc", "precision")}
    if len(calibration) and not calibration["model"].isin(BASELINE_NAMES).all():
        figures["calibration"] = charts.calibration(calibration)
    return figures


def against_baselines(caught: Mapping[str, float], observed: float, *, named: bool = False) -> dict[str, Any]:
    """Compare a model with the baselines, for the templates' bars and verdict.

    ``caught`` is the percentage of the ``observed`` breaks on each method's worst 5% of the length, with the model
    first. Unless ``named``, the model is called "This method".
    """
    bars = [
        (method_name(name, alone=not named), share / 100, name not in BASELINE_NAMES) for name, share in caught.items()
    ]
    bars.append(("Picking at random", _RANDOM_CAUGHT_PERCENT / 100, False))
    model_caught = next(iter(caught.values()))
    return {
        "bars": bars,
        "longest": max(share for _, share, _ in bars),
        "against": {rule: _outcome(model_caught, caught[rule], observed) for rule in BASELINE_NAMES},
        "ahead": model_caught > caught["age"],
        "few": observed < FEW_BREAKS,
    }


def _outcome(model_percent: float, baseline_percent: float, observed: float) -> str:
    """Call it a tie unless the two counts, each taken as Poisson, lie more than two standard errors apart."""
    model_breaks = model_percent / 100 * observed
    baseline_breaks = baseline_percent / 100 * observed
    if abs(model_breaks - baseline_breaks) <= 2 * (model_breaks + baseline_breaks) ** 0.5:
        return "tie"
    return "better" if model_breaks > baseline_breaks else "worse"
