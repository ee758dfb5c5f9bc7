"""The distribution of single pipes' break rates: of those that were retired, and of those that stayed.

It follows figures 7 and 8 of Le Gat, Kropp and Poulton, "Is the service life of water distribution pipelines linked to
their failure rate?". A retired pipe was watched for less time, which alone makes it likelier to be unbroken, and its
rate higher if it did break. So a third group, the peers, has the pipes that were in service when each was retired.
"""

import numpy as np
import pandas as pd

from spatialpipes.renewal.lives.cohorts import ALL_COHORTS
from spatialpipes.renewal.lives.fitting import MIN_RETIREMENTS
from spatialpipes.renewal.lives.histories import Histories

RETIRED, IN_SERVICE, PEERS = "retired", "in service", "peers"
DISTRIBUTION_COLUMNS = ["cohort", "status", "pipes", "rate", "share", "share_broken"]
_RATE_LENGTH_M = 100_000  # Rates are per 100 km a year.
_STEPS_PER_DECADE = 20
_MOST_DAYS = 40  # Peers are taken on this many days of retirement at most, which stand for all.


def rate_distribution(histories: Histories) -> pd.DataFrame:
    """Return the share of each cohort's pipes with each rate or less, by status: of all, and of those that broke."""
    samples, counts = {}, {}
    for cohort, pipes in histories.pipes.groupby("cohort"):
        if pipes["is_retired"].any():
            samples[cohort] = _samples(pipes, histories.breaks)
            counts[cohort] = pipes["is_retired"].map({True: RETIRED, False: IN_SERVICE}).value_counts()
    if histories.is_worth_pooling:
        samples[ALL_COHORTS] = pd.concat(samples.values())
        counts[ALL_COHORTS] = pd.concat(counts.values()).groupby(level=0).sum()
    tables = [
        _cumulative(sample).assign(cohort=cohort, pipes=lambda table, known=counts[cohort]: table["status"].map(known))
        for cohort, sample in samples.items()
        if counts[cohort][RETIRED] >= MIN_RETIREMENTS and sample["rate"].any()
    ]
    if not tables:
        return pd.DataFrame(columns=DISTRIBUTION_COLUMNS)
    return pd.concat(tables, ignore_index=True)[DISTRIBUTION_COLUMNS].astype({"pipes": "Int64"})


def _samples(pipes: pd.DataFrame, breaks: pd.DataFrame) -> pd.DataFrame:
    """Return the status, rate and weight of one cohort's pipes and peers. The peers weigh as much as the retired."""
    position = pipes.index.get_indexer(breaks["pipe"])
    position, time = position[position >= 0], breaks["time"].to_numpy()[position >= 0]
    begins, exits, length_m = pipes[["begins", "exits", "length_m"]].to_numpy(dtype=float).T
    is_retired, exposure = pipes["is_retired"].to_numpy(), length_m / _RATE_LENGTH_M
    rates = np.bincount(position, minlength=len(pipes)) / (exposure * (exits - begins))
    parts = [pd.DataFrame({"status": np.where(is_retired, RETIRED, IN_SERVICE), "rate": rates, "weight": 1.0})]
    retirements = np.sort(exits[is_retired])
    for days in np.array_split(retirements, min(_MOST_DAYS, len(retirements))):
        day = days[len(days) // 2]
        there = (begins < day) & (exits >= day)
        counts = np.bincount(position[time < day], minlength=len(pipes))[there]
        rates = (counts / (exposure[there] * (day - begins[there])))[counts > 0]
        # One row stands for all the unbroken.
        weights = np.r_[(counts == 0).sum(), np.ones(len(rates))] * len(days) / there.sum()
        parts.append(pd.DataFrame({"status": PEERS, "rate": np.r_[0, rates], "weight": weights}))
    return pd.concat(parts)


def _cumulative(sample: pd.DataFrame) -> pd.DataFrame:
    """Return each status's distribution function at 0, and at rates that rise in even steps on a log scale."""
    steps = np.log10(sample["rate"][sample["rate"] > 0].to_numpy()) * _STEPS_PER_DECADE
    rates = np.r_[0, 10 ** (np.arange(np.floor(steps.min()) - 1, np.floor(steps.max()) + 2) / _STEPS_PER_DECADE)]
    tables = []
    for status, rows in sample.groupby("status"):
        weight = np.bincount(np.searchsorted(rates, rows["rate"]), rows["weight"], len(rates))
        broken = np.cumsum(np.r_[0, weight[1:]])
        shares = {"share": np.cumsum(weight) / weight.sum(), "share_broken": broken / (broken[-1] or np.nan)}
        tables.append(pd.DataFrame({"status": status, "rate": rates, **shares}).round(6))
    return pd.concat(tables, ignore_index=True)
