"""Presents a backtest's forecast skill to readers who are not statisticians."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from spatialpipes import charts
from spatialpipes.validation import FEW_BREAKS, noise_sentence
from spatialpipes.wording import BASELINE_NAMES, method_name

_RANDOM_CAUGHT_PERCENT = 5


def backtest_figures(curves: pd.DataFrame, calibration: pd.DataFrame) -> dict[str, Figure]:
    """Draw a backtest's charts. Calibration is left out if only the baselines, which predict no counts, were tested."""
    figures = {name: charts.curve(curves, name) for name in ("capture", "roc", "precision")}
    if len(calibration) and not calibration["model"].isin(BASELINE_NAMES).all():
        figures["calibration"] = charts.calibration(calibration)
    return figures


def skill_content(
    caught: Mapping[str, float], against: Mapping[str, str], observed: float, *, named: bool = False
) -> dict[str, Any]:
    """Compare a model with the baselines, for the templates' bars and verdict.

    ``caught`` is the percentage of the ``observed`` breaks on each method's worst 5% of the length, with the model
    first, and ``against`` the outcome against each baseline. Unless ``named``, the model is called "This method".
    """
    bars = [
        (method_name(name, alone=not named), share / 100, name not in BASELINE_NAMES) for name, share in caught.items()
    ]
    bars.append(("Picking at random", _RANDOM_CAUGHT_PERCENT / 100, False))
    return {
        "bars": bars,
        "longest": max(share for _, share, _ in bars),
        "against": against,
        "noise": noise_sentence(against),
        "few": observed < FEW_BREAKS,
    }
