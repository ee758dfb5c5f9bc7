"""A backtest's scores in brief, and in words."""

from typing import Any

import pandas as pd

HEADLINES = ["caught_1", "caught_5", "caught_10", "caught_20", "area", "auc", "predicted", "observed", "ratio"]
FEW_BREAKS = 50


def mean_scores(scores: pd.DataFrame) -> dict[str, dict[str, float | None]]:
    """Average the scores over the cutoffs. A model that failed at any gets None, as its years would differ."""
    means = scores.reindex(columns=HEADLINES).groupby(scores["model"], sort=False).mean(skipna=False)
    return means.astype(object).where(means.notna(), None).to_dict("index")


def verdict(scores: pd.DataFrame, model: str) -> dict[str, Any]:
    """Sum up one model's test at one cutoff, in a sentence and in figures, for summary.json."""
    rows, means = scores.set_index("model"), mean_scores(scores)
    row = rows.loc[model]
    if pd.isna(row["area"]):
        return no_verdict(row["note"])
    sentence = (
        f"Fitted up to {row['cutoff']}, the worst 5% of length caught {row['caught_5']:.0f}% of the next breaks; "
        f"oldest-first caught {rows.loc['age', 'caught_5']:.0f}%."
    )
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
    }


def no_verdict(reason: str) -> dict[str, Any]:
    """Stand in for :func:`verdict` where no test was possible."""
    return {"sentence": f"No backtest was possible. {reason}", "cutoff": None}
