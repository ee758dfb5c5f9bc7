"""A backtest's scores in brief, and in words."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from spatialpipes.units import decimal_years
from spatialpipes.validation.forecasts import BASELINES
from spatialpipes.validation.leads import outcome_of

HEADLINES = ["caught_1", "caught_5", "caught_10", "caught_20", "area", "auc", "predicted", "observed", "ratio"]
FEW_BREAKS = 50
_RULES = {"age": "oldest-first", "past": "past breaks"}


def mean_scores(scores: pd.DataFrame) -> dict[str, dict[str, float | None]]:
    """Average the scores over the cutoffs. A model that failed at any gets None, as its years would differ."""
    means = scores.reindex(columns=HEADLINES).groupby(scores["model"], sort=False).mean(skipna=False)
    return means.astype(object).where(means.notna(), None).to_dict("index")


def against_baselines(scores: pd.DataFrame, model: str) -> dict[str, str]:
    """Return whether the model's mean ``caught_5`` is ``better`` or ``worse`` than each baseline's, or a ``tie``."""
    tests, means = scores[scores["model"] == model], mean_scores(scores)
    independent_tests = distinct_breaks(tests) / tests["observed"].mean()
    return {
        rule: outcome_of(
            (means[model]["caught_5"] or 0) - (means[rule]["caught_5"] or 0),
            np.sqrt((tests[f"se_vs_{rule}"] ** 2).mean() / independent_tests),
        )
        for rule in BASELINES
    }


def distinct_breaks(tests: pd.DataFrame) -> float:
    """Estimate how many different breaks the tests observed, where the years of one overlap those of the next."""
    if len(tests) == 1:
        return tests["observed"].sum()
    until_next = np.diff(decimal_years(tests["cutoff"].tolist()), append=np.inf)
    return (tests["observed"] * np.minimum(until_next / tests["years"], 1)).sum()


def noise_sentence(against: Mapping[str, str]) -> str:
    """Say from which baselines the model cannot be told apart. The text is empty if it differs clearly from both."""
    ties = [_RULES[rule] for rule, outcome in against.items() if outcome == "tie"]
    if not ties:
        return ""
    return f"The difference from {'both' if len(ties) > 1 else ties[0]} is within the noise."


def verdict(scores: pd.DataFrame, model: str) -> dict[str, Any]:
    """Sum up one model's test at one cutoff, in a sentence and in figures, for summary.json."""
    rows, means = scores.set_index("model"), mean_scores(scores)
    row = rows.loc[model]
    if pd.isna(row["area"]):
        return no_verdict(row["note"])
    against = against_baselines(scores, model)
    sentence = (
        f"Fitted up to {row['cutoff']}, the worst 5% of length caught {row['caught_5']:.0f}% of the next breaks; "
        f"oldest-first caught {rows.loc['age', 'caught_5']:.0f}%, and past breaks {rows.loc['past', 'caught_5']:.0f}%. "
        f"{noise_sentence(against)}"
    ).strip()
    if row["observed"] < FEW_BREAKS:
        sentence += f" That rests on only {row['observed']:.0f} breaks."
    interval = {name: int(row[name]) for name in ("predicted_low", "predicted_high")}
    baselines = {name: means[name] for name in means if name != model}
    return {
        "sentence": sentence,
        "cutoff": row["cutoff"],
        "years": float(row["years"]),
        **means[model],
        **interval,
        **baselines,
        "against": against,
    }


def no_verdict(reason: str) -> dict[str, Any]:
    """Stand in for :func:`verdict` where no test was possible."""
    return {"sentence": f"No backtest was possible. {reason}", "cutoff": None}
