"""Break rates by cohort: those of retired pipes against those in service, and how they rise with age."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import minimize_scalar
from scipy.special import xlogy

from spatialpipes.network import Network, first_complete_day
from spatialpipes.numerics import Floats, rate_interval
from spatialpipes.renewal.lives.cohorts import ALL_COHORTS
from spatialpipes.units import decimal_years

_RATE_LENGTH_M = 100_000  # Rates are per 100 km a year.
_POWER_BOUNDS = (1, 4)  # From a constant rate to one that grows with the cube of age.
_COLUMNS = [
    "cohort", "status", "pipes", "km_years", "breaks", "rate", "rate_low", "rate_high", "ratio", "unbroken",
    "broken_p10", "broken_p25", "broken_p50", "broken_p75", "broken_p90",
]  # fmt: skip


@dataclass(frozen=True)
class Ageing:
    """A power-law process: the expected breaks of a metre up to each age are scale × (age / 100)^power breaks."""

    scales: dict[str, float]  # by cohort
    overall_scale: float  # for a cohort with no exposure
    power: float

    def breaks_per_m_year(self, cohorts: pd.Series, ages: Floats) -> Floats:
        """Return the expected breaks of one metre in the year that follows each age."""
        scale = cohorts.map(self.scales).to_numpy(dtype=float, na_value=self.overall_scale)
        return scale * (((ages + 1) / 100) ** self.power - (ages / 100) ** self.power)


def break_records(network: Network, pipes: pd.DataFrame) -> pd.DataFrame:
    """Return the register's pipes that were observed for breaks, with ``breaks`` between ``from_age`` and ``to_age``.

    The table is empty if there is no break at all.
    """
    begins, ends = network.observation_periods
    if len(network.breaks):
        # --records-from is the start of the retirement records here, and the log of breaks may be shorter.
        begins = np.fmax(begins, decimal_years(first_complete_day(network.breaks["date"])))
        in_window = network.break_times >= begins[network.break_positions]
        counts = np.bincount(network.break_positions[in_window], minlength=len(begins))
    else:
        counts = network.break_counts().to_numpy()
    installed = network.pipes["installed"]
    records = pd.DataFrame({"breaks": counts, "from_age": begins - installed, "to_age": ends - installed})
    records = pipes[["cohort", "length_m", "in_service"]].join(records)
    return records[(records["to_age"] > records["from_age"]) & records["breaks"].any()]


def rates_by_status(records: pd.DataFrame) -> pd.DataFrame:
    """Return each cohort's break rate in service and retired, with the rate ratio of the retired to the others."""
    cohorts = list(records.groupby("cohort"))
    if len(cohorts) > 1:
        cohorts.append((ALL_COHORTS, records))
    rows = []
    for cohort, members in cohorts:
        in_service = members["in_service"]
        reference_rate = np.nan  # The pipes in service come first, and so have no ratio.
        for status, pipes in (("in service", members[in_service]), ("retired", members[~in_service])):
            if pipes.empty:
                continue
            exposures = pipes["length_m"] * (pipes["to_age"] - pipes["from_age"]) / _RATE_LENGTH_M
            breaks, exposure = int(pipes["breaks"].sum()), exposures.sum()
            rate, low, high = np.array([breaks / exposure, *rate_interval(np.array(breaks, dtype=float), exposure)])
            ratio = rate / reference_rate
            reference_rate = rate or np.nan
            broken_rates = (pipes["breaks"] / exposures)[pipes["breaks"] > 0]
            percentiles = broken_rates.quantile([0.1, 0.25, 0.5, 0.75, 0.9])
            unbroken = 1 - len(broken_rates) / len(pipes)
            km_years = exposure * 100
            rows.append([cohort, status, len(pipes), km_years, breaks, rate, low, high, ratio, unbroken, *percentiles])
    return pd.DataFrame(rows, columns=_COLUMNS)


def fit_ageing(records: pd.DataFrame) -> Ageing | None:
    """Fit the rise of breaks with age by Poisson maximum likelihood, with one power for all cohorts.

    Without any records the result is None.
    """
    if records.empty:
        return None
    cohort, names = pd.factorize(records["cohort"])
    breaks, length_m, from_age, to_age = records[["breaks", "length_m", "from_age", "to_age"]].to_numpy(dtype=float).T
    cohort_breaks = np.bincount(cohort, breaks)

    def exposure(power: float) -> Floats:
        return length_m * ((to_age / 100) ** power - (from_age / 100) ** power)

    def negative_profile_log_likelihood(power: float) -> float:
        exposures = exposure(power)
        return xlogy(cohort_breaks, np.bincount(cohort, exposures)).sum() - xlogy(breaks, exposures).sum()

    power = float(minimize_scalar(negative_profile_log_likelihood, bounds=_POWER_BOUNDS, method="bounded").x)
    cohort_exposures = np.bincount(cohort, exposure(power))
    overall_scale = cohort_breaks.sum() / cohort_exposures.sum()
    # One break at the network's overall rate is added to each cohort, so that none is taken never to break.
    scales = (cohort_breaks + 1) / (cohort_exposures + 1 / overall_scale)
    return Ageing(dict(zip(names, scales, strict=True)), overall_scale, power)
