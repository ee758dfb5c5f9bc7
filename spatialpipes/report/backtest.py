"""The report of a backtest, and its charts as files."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from spatialpipes.common import REPORT
from spatialpipes.models import model_class
from spatialpipes.report.appendices import appendix
from spatialpipes.report.page import chart, drawing, save_plots, write_page
from spatialpipes.report.skill import backtest_figures, race
from spatialpipes.report.table import Columns, Table, between
from spatialpipes.settings import FITTING
from spatialpipes.units import decimal_years
from spatialpipes.wording import RULES, Units, amount, method_name, percent, whole

if TYPE_CHECKING:
    from spatialpipes.results import Backtest

_TOPICS = ("read", "overlay", "backtest", *FITTING, "horizon", "random")
_COLUMNS: Columns = {
    "cutoff": ("Cutoff", str),
    "name": ("Method", str),
    "caught_5": ("Caught by the worst 5%", lambda caught: percent(caught / 100)),
    "caught_range": ("Its 90% range", str),
    "caught_10": ("By the worst 10%", lambda caught: percent(caught / 100)),
    "caught_20": ("By the worst 20%", lambda caught: percent(caught / 100)),
    "area": ("Overall (area)", "{:.3f}".format),
    "auc": ("Area under ROC", "{:.3f}".format),
    "predicted": ("Breaks forecast", amount),
    "predicted_range": ("Their 90% range", str),
    "observed": ("Breaks that happened", whole),
}


def write_backtest_report(backtest: "Backtest", folder: Path) -> None:
    settings = backtest.settings
    with drawing():
        figures = backtest_figures(backtest)
        charts = {name: chart(figure) for name, figure in figures.items()}
        save_plots(figures, folder)
    scores = backtest.scores.assign(
        name=backtest.scores["model"].map(method_name),
        caught_range=between(backtest.scores, "caught_5_low", "caught_5_high", lambda caught: percent(caught / 100)),
        predicted_range=between(backtest.scores, "predicted_low", "predicted_high", whole),
    )
    means = pd.DataFrame(backtest.summary["means"]).T.astype(float).sort_values("area", ascending=False, kind="stable")
    notes = scores[scores["note"].fillna("") != ""]
    warnings = [
        *backtest.summary["warnings"],
        *(notes["name"] + ", " + notes["cutoff"] + ": " + notes["note"])[notes["area"].notna()],
    ]
    write_page(
        folder / REPORT,
        "backtest.html",
        summary=backtest.summary,
        units=Units.named(settings.units),
        charts=charts,
        best=_best(means, scores),
        observed=int(scores.groupby("cutoff")["observed"].first().sum()),
        years=sorted(scores["years"].round(1).unique()),
        means=Table.of(means.assign(name=means.index.map(method_name)), _COLUMNS),
        scores=Table.of(scores, _COLUMNS),
        models={name: model_class(name).description for name in scores["model"].unique() if name not in RULES},
        **appendix(settings, _TOPICS, warnings, backtest.findings),
    )


def _best(means: pd.DataFrame, scores: pd.DataFrame) -> dict[str, Any] | None:
    """The model with the greatest area, of those that could be fitted at every cutoff."""
    if (models := means.drop(list(RULES)).dropna(subset="area")).empty:
        return None
    name = models.index[0]
    own = scores[scores["model"] == name]
    caught = means["caught_5"][[name, *RULES]].to_dict()
    return {
        "name": name,
        "rivals": len(models) - 1,
        "close": models.index[1:][models["area"][1:] > models["area"].iloc[0] - 0.01].tolist(),
        "means": means.loc[name],
        "age": means.loc["age"],
        "race": race(caught, _distinct_breaks(own), named=True),
        "predicted": own["predicted"].sum(),
        "within": int(own["observed"].between(own["predicted_low"], own["predicted_high"]).sum()),
    }


def _distinct_breaks(tests: pd.DataFrame) -> float:
    """About how many, where the years of one test run into those of the next."""
    if len(tests) == 1:
        return tests["observed"].sum()
    until_next = np.diff(decimal_years(tests["cutoff"].tolist()), append=np.inf)
    return (tests["observed"] * np.minimum(until_next / tests["years"], 1)).sum()
