"""How often each model's 95% intervals hold the true parameters, on data from its own process.

python -m benchmarks.recovery [RUNS [RUNS OF NHPP]]

Pipes were laid from the 1920s on and records begin in 2000, so most histories are left-truncated.
"""

import sys

import numpy as np
import pandas as pd

import spatialpipes as sp
from benchmarks.markdown import table
from spatialpipes.common import recording_warnings
from tests import simulation

OPTIONS = {"weibull_clock": "installed", "draws": 300}


def errors(name: str, seed: int) -> pd.DataFrame:
    town, rng = simulation.bare_town(1500 if name == "nhpp" else 4000), np.random.default_rng(seed)
    network = simulation.weibull(town, rng, "installed") if name == "weibull" else simulation.PROCESSES[name](town, rng)
    with recording_warnings(pass_on=False):
        terms = sp.fit(network, name, seed=seed, **OPTIONS).coefficients.set_index("term")
    found = terms.reindex(truth := pd.Series(simulation.TRUTHS[name]).index).assign(true=simulation.TRUTHS[name])
    low, high = (found["estimate"] + sign * 1.96 * found["std_error"] for sign in (-1, 1))
    inside = found["true"].between(found.get("estimate_low", low), found.get("estimate_high", high))
    return found[["true", "estimate"]].assign(inside=inside, model=name, term=truth)


def main(runs: int = 100, runs_of_nhpp: int = 10) -> None:
    counts = {"poisson": runs, "weibull": runs, "leyp": runs, "nhpp": runs_of_nhpp}
    fits = pd.concat([errors(name, seed) for name, count in counts.items() for seed in range(count)], ignore_index=True)
    table("Mean estimate, and the share inside", fits.groupby(["model", "term"], sort=False).mean().reset_index(), 2)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
