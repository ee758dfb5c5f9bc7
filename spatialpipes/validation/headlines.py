"""A backtest's scores in brief, and in words."""

from typing import Any

import pandas as pd

HEADLINES = ["caught_1", "caught_5", "caught_10", "caught_20", "area", "auc", "predicted", "observed", "ratio"]
FEW_BREAKS = 50


def mean_scores(scores: pd.DataFrame) -> dict[str, dict[str, float | None]]:
    """Over the cutoffs. A model that failed at any has none, since it would be judged on other years."""
    means = scores.reindex(columns=HEADLINES).groupby(scores["model"], sort=False).mean(skipna=False)
    return means.astype(object).where(means.notna(), None).to_dict("index")


def verdict(scores: pd.DataFrame, model: str) -> dict[str, Any]:
    """For one model at one cutoff."""
    rows, means = scores.set_index("model"), mean_scores(scores)
    own = rows.loc[model]
    if pd.isna(own["area"]):
        return no_verdict(own["note"])
    sentence = (
        f"Fitted up to {own['cutoff']}, the worst 5% of length caught {own['caught_5']:.0f}% of the next breaks; "
        f"oldest-first caught {rows.loc['age', 'caught_5']:.0f}%."
    )
    if own["observed"] < FEW_BREAKS:
        sentence += f" That rests on only {own['observed']:.0f} breaks."
    interval = {name: int(own[name]) for name in ("predicted_low", "predicted_high")}
    baselines = {name: means[name] for name in means if name != model}
    return {
        "sentence": sentence,
        "cutoff": own["cutoff"],
        "years": float(own["years"]),
        **means[model],
        **interval,
        **baselines,
    }


def no_verdict(reason: str) -> dict[str, Any]:
    return {"sentence": f"No backtest was possible. {reason}", "cutoff": None}
