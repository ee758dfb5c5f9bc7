"""Forecast totals of the network and its cohorts, with their 90% prediction intervals."""

import pandas as pd

from spatialpipes.models import Intervals
from spatialpipes.network import Network, install_decades


def cohort_table(network: Network, expected: pd.Series, intervals: Intervals) -> pd.DataFrame:
    """Return a row for the network, for each material, and for each material's decades; ``all`` marks a total."""
    pipes = network.pipes
    decade = install_decades(network).fillna("unknown")
    amounts = pd.DataFrame({"pipes": 1, "length_km": pipes["length_m"] / 1000, "n_breaks": network.break_counts()})
    amounts = amounts.assign(exp_breaks=expected, material=pipes["material"], decade=decade)
    rows = []
    for totals in ({"material": "all", "decade": "all"}, {"decade": "all"}, {}):
        groups = amounts.assign(**totals).groupby(["material", "decade"])
        member = groups.ngroup().to_numpy()
        for number, (material, laid) in enumerate(groups.size().index):
            mask = member == number
            cohort = amounts[mask & pipes["in_service"]]
            if len(cohort):
                low, high = intervals.of_total(mask)
                sums = {name: cohort[name].sum() for name in ("pipes", "length_km", "n_breaks", "exp_breaks")}
                rows.append({"material": material, "decade": laid, **sums, "breaks_lo": low, "breaks_hi": high})
    return pd.DataFrame(rows)
