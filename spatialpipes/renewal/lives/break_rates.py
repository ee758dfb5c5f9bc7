"""Break rates by cohort: of retired pipes against those in service, and as they rise with age."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import minimize_scalar
from scipy.special import xlogy

from spatialpipes.network import Network, first_complete_day
from spatialpipes.numerics import Floats, rate_interval
from spatialpipes.renewal.lives.survival import ALL_TOGETHER
from spatialpipes.units import decimal_years

_METRES = 100_000  # rates are per 100 km a year
_POWERS = (1, 4)  # from a level rate to one that grows with the cube of age
_COLUMNS = [
    "cohort", "status", "pipes", "km_years", "breaks", "rate", "rate_low", "rate_high", "ratio", "unbroken",
    "broken_p10", "broken_p25", "broken_p50", "broken_p75", "broken_p90",
]  # fmt: skip


@dataclass(frozen=True)
class Ageing:
    """A metre of a cohort has had level × (age / 100)^power breaks by each age."""

    levels: dict[str, float]
    overall: float
    power: float

    def yearly(self, cohort: str, ages: Floats) -> Floats:
        """The breaks of a metre in the year that follows each age."""
        return self.levels.get(cohort, self.overall) * (((ages + 1) / 100) ** self.power - (ages / 100) ** self.power)


def break_records(network: Network, pipes: pd.DataFrame) -> pd.DataFrame:
    """A register's pipes that were watched for breaks, with ``breaks`` between ``from_age`` and ``to_age``."""
    begins, ends = network.observation_periods
    if len(network.breaks):
        # --records-from is the start of the retirement records here, and the log of breaks may be shorter.
        begins = np.fmax(begins, decimal_years(first_complete_day(network.breaks["date"])))
        counted = network.break_times >= begins[network.break_positions]
        counts = np.bincount(network.break_positions[counted], minlength=len(begins))
    else:
        counts = network.break_counts().to_numpy()
    laid = network.pipes["installed"]
    records = pd.DataFrame({"breaks": counts, "from_age": begins - laid, "to_age": ends - laid})
    records = pipes[["cohort", "length_m", "in_service"]].join(records)
    return records[(records["to_age"] > records["from_age"]) & records["breaks"].any()]


def compare_rates(records: pd.DataFrame) -> pd.DataFrame:
    rows = []
    cohorts = list(records.groupby("cohort"))
    for cohort, members in [*cohorts, *([(ALL_TOGETHER, records)] if cohorts[1:] else [])]:
        usual = np.nan
        for status, pipes in (
            ("in service", members[members["in_service"]]),
            ("retired", members[~members["in_service"]]),
        ):
            if len(pipes):
                exposure = pipes["length_m"] * (pipes["to_age"] - pipes["from_age"]) / _METRES
                breaks, total = int(pipes["breaks"].sum()), exposure.sum()
                rates = np.array([breaks / total, *rate_interval(np.array(breaks, dtype=float), total)])
                ratio, usual = rates[0] / usual, rates[0] or np.nan
                broken = (pipes["breaks"] / exposure)[pipes["breaks"] > 0]
                spread = broken.quantile([0.1, 0.25, 0.5, 0.75, 0.9])
                unbroken = 1 - len(broken) / len(pipes)
                rows.append([cohort, status, len(pipes), total * 100, breaks, *rates, ratio, unbroken, *spread])
    return pd.DataFrame(rows, columns=_COLUMNS)


def fit_ageing(records: pd.DataFrame) -> Ageing | None:
    """Poisson maximum likelihood, with one power of age for all cohorts."""
    if records.empty:
        return None
    cohort, names = pd.factorize(records["cohort"])
    breaks, length_m, young, old = records[["breaks", "length_m", "from_age", "to_age"]].to_numpy(dtype=float).T
    totals = np.bincount(cohort, breaks)

    def exposure(power: float) -> Floats:
        return length_m * ((old / 100) ** power - (young / 100) ** power)

    def deviance(power: float) -> float:
        each = exposure(power)
        return xlogy(totals, np.bincount(cohort, each)).sum() - xlogy(breaks, each).sum()

    power = float(minimize_scalar(deviance, bounds=_POWERS, method="bounded").x)
    exposures = np.bincount(cohort, exposure(power))
    overall = totals.sum() / exposures.sum()
    # One break at the network's level is added to each cohort, so that none is taken never to break.
    levels = (totals + 1) / (exposures + 1 / overall)
    return Ageing(dict(zip(names, levels, strict=True)), overall, power)
