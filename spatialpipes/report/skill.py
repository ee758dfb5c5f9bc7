"""A backtest as a board reads it."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from matplotlib.figure import Figure

from spatialpipes import charts
from spatialpipes.validation import FEW_BREAKS
from spatialpipes.wording import RULES, method_name

if TYPE_CHECKING:
    from spatialpipes.results import Backtest

_BY_CHANCE = 5


def backtest_figures(backtest: "Backtest") -> dict[str, Figure]:
    figures = {name: charts.curve(backtest.curves, name) for name in ("capture", "roc", "precision")}
    if len(backtest.calibration) and not backtest.calibration["model"].isin(RULES).all():
        figures["calibration"] = charts.calibration(backtest.calibration)
    return figures


def race(caught: Mapping[str, float], observed: float, *, named: bool = False) -> dict[str, Any]:
    """``caught`` is the percentage of the ``observed`` breaks on each method's worst 5%; the one to judge is first."""
    bars = [(method_name(name, alone=not named), share / 100, name not in RULES) for name, share in caught.items()]
    bars.append(("Picking at random", _BY_CHANCE / 100, False))
    own = next(iter(caught.values()))
    return {
        "bars": bars,
        "longest": max(share for _, share, _ in bars),
        "against": {rule: _outcome(own, caught[rule], observed) for rule in RULES},
        "ahead": own > caught["age"],
        "few": observed < FEW_BREAKS,
    }


def _outcome(own: float, other: float, observed: float) -> str:
    """Two counts differ only if they lie two standard errors apart, taking each as Poisson."""
    ours, theirs = own / 100 * observed, other / 100 * observed
    return "level" if abs(ours - theirs) <= 2 * (ours + theirs) ** 0.5 else "better" if ours > theirs else "worse"
