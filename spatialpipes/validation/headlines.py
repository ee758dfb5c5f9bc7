"""A backtest's scores in brief, and in words."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from spatialpipes.common import warn
from spatialpipes.units import decimal_years
from spatialpipes.validation.forecasts import BASELINES
from spatialpipes.validation.leads import outcome_of
from spatialpipes.validation.metrics import CALIBRATED_AT
from spatialpipes.wording import NO_COVARIATES

HEADLINES = ["caught_1", "caught_5", "caught_10", "caught_20", "area", "auc", "predicted", "observed", "ratio"]
FEW_BREAKS = 50
_FAR_OFF = 1.25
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


def top_calibration(scores: pd.DataFrame, model: str) -> list[dict[str, Any]]:
    """Return a model's predicted and observed breaks on each of the worst shares of length, summed over the cutoffs."""
    tests, rows = scores[scores["model"] == model], []
    for share in CALIBRATED_AT:
        predicted, observed = (float(tests[f"{name}_{share}"].sum()) for name in ("predicted", "observed"))
        ratio = predicted / observed if observed else None
        rows.append({"share": share / 100, "predicted": predicted, "observed": observed, "ratio": ratio})
    return rows


def warn_if_far_off(scores: pd.DataFrame, model: str) -> None:
    """Warn if a model that weighs all years alike missed the number of breaks by far more than chance."""
    tests = scores[scores["model"] == model].dropna(subset="predicted")
    predicted, observed = tests["predicted"].sum(), tests["observed"].sum()
    fewer, more = sorted([predicted, observed])
    # Breaks come in clumps, so their variance is about twice that of a Poisson count.
    if more > _FAR_OFF * fewer and more - fewer > 2 * np.sqrt(2 * more):
        warn(
            f"In its backtest the {model} model forecast {predicted:,.0f} breaks where {observed:,.0f} came, so its "
            f"numbers may be too {'high' if predicted > observed else 'low'}. If rates have drifted, --drift yes lets "
            "old years count for less."
        )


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
    if (plain := means.get(model + NO_COVARIATES, {}).get("caught_5")) not in (None, row["caught_5"]):
        sentence += f" Without the covariates it caught {plain:.0f}%."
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
        "top": top_calibration(scores, model),
    }


def no_verdict(reason: str) -> dict[str, Any]:
    """Stand in for :func:`verdict` where no test was possible."""
    return {"sentence": f"No backtest was possible. {reason}", "cutoff": None}
