"""The pipes' forecasts against their later breaks: by class, by threshold, and with and without the dates."""

import numpy as np
import pandas as pd

from spatialpipes.numerics import NOISE

_TEST = ["cutoff", "model"]
_MOST_BREAKS = 4  # Pipes with this many or more are one class.
_THRESHOLDS = np.arange(100) / 100
_SOURCES = {"nhpp": "from_dates", "nhpp_counts": "from_counts"}


def errors_by_class(forecasts: pd.DataFrame) -> pd.DataFrame:
    """Sum predicted, observed and the pipes' absolute errors: by material, by earlier breaks and by later breaks."""
    predicted, observed = forecasts["predicted"], forecasts["observed"]
    amounts = pd.DataFrame({"pipes": 1, "length_km": forecasts["length_m"] / 1000, "predicted": predicted})
    amounts = amounts.assign(observed=observed, absolute_error=(predicted - observed).abs())
    classes = {
        "material": forecasts["material"],
        "earlier_breaks": forecasts["earlier_breaks"].clip(upper=_MOST_BREAKS),
        "later_breaks": observed.clip(upper=_MOST_BREAKS),
    }
    tables = []
    for (cutoff, model), rows in forecasts.groupby(_TEST, sort=False).indices.items():
        for by, values in classes.items():
            sums = amounts.iloc[rows].groupby(values.iloc[rows].to_numpy()).sum()
            names = [f"{name} or more" if name == _MOST_BREAKS else str(name) for name in sums.index]
            tables.append(sums.assign(cutoff=cutoff, model=model, by=by, **{"class": names}))
    table = pd.concat(tables, ignore_index=True)[[*_TEST, "by", "class", *amounts.columns]]
    # Within a class of later breaks no forecast can match what was observed, so a ratio would mislead.
    has_ratio = (table["observed"] > 0) & (table["by"] != "later_breaks")
    return table.assign(ratio=table["predicted"] / table["observed"].where(has_ratio))


def threshold_table(forecasts: pd.DataFrame) -> pd.DataFrame:
    """Flag the pipes whose chance of a break reaches each whole percentage, and give the precision and the recall."""
    tables = []
    for (cutoff, model), pipes in forecasts.groupby(_TEST, sort=False)[["p_fail_if_kept", "observed"]]:
        chance, broke = pipes["p_fail_if_kept"].to_numpy(), pipes["observed"].to_numpy() > 0
        flagged, hits = (
            len(each) - np.searchsorted(np.sort(each), _THRESHOLDS * (1 - NOISE)) for each in (chance, chance[broke])
        )
        columns = {"threshold": _THRESHOLDS, "flagged": flagged, "hits": hits, "broke": broke.sum()}
        tables.append(pd.DataFrame({"cutoff": cutoff, "model": model, **columns}))
    table = pd.concat(tables, ignore_index=True)
    return table.assign(precision=table["hits"] / table["flagged"], recall=table["hits"] / table["broke"])


def dates_and_counts(forecasts: pd.DataFrame) -> pd.DataFrame:
    """Set each pipe's forecasts by ``nhpp`` and ``nhpp_counts`` side by side, at the cutoffs that have both."""
    keys = ["cutoff", "pipe_id", "earlier_breaks", "observed"]
    dates, counts = (
        forecasts.loc[forecasts["model"] == model, [*keys, "predicted"]].rename(columns={"predicted": name})
        for model, name in _SOURCES.items()
    )
    # Every model of a cutoff has the same pipes in the same order, and their ids need not be unique.
    dates, counts = (each.assign(place=each.groupby("cutoff").cumcount()) for each in (dates, counts))
    return dates.merge(counts, on=[*keys, "place"]).drop(columns="place")
