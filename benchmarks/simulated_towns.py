"""How auto compares with each single model, and how often its 90% intervals hold, where the truth is known.

python -m benchmarks.simulated_towns [--sizes 800 3000 10000] [--runs 5]

Each town has records from 2000 to 2024. Models are fitted up to 2019 and judged on the last five years.
"""

import argparse
from datetime import date
from itertools import product

import numpy as np
import pandas as pd

import spatialpipes as sp
from benchmarks.markdown import table
from spatialpipes.common import recording_warnings
from spatialpipes.models import Fitter
from spatialpipes.network import install_decades
from spatialpipes.scoring import assess
from spatialpipes.settings import FitOptions, ScoreOptions
from spatialpipes.validation.ranking import Ranking
from spatialpipes.validation.trials import trial_at
from tests.simulation import PROCESSES, simulated

SINGLE = ["logistic", "poisson", "weibull", "leyp", "boosted"]


def one_town(process: str, size: int, seed: int) -> dict[str, float]:
    trial, fitter = trial_at(simulated(process, size, seed), date(2019, 12, 31), 5), Fitter(FitOptions())
    row = {}
    for name in [*SINGLE, "auto"]:
        try:
            expected = fitter.fit(name, trial.training).expected_breaks(5).to_numpy()[trial.tested]
        except sp.FitError:
            continue
        row[name] = Ranking(expected / trial.length_m).area(trial.length_m, trial.breaks)
    condition = assess(fitter.fit("auto", trial.training), ScoreOptions())
    pipes = trial.test.pipes.assign(decade=install_decades(trial.test))[trial.tested].assign(observed=trial.breaks)
    total, cohorts = condition.cohorts.iloc[0], condition.cohorts[condition.cohorts["decade"] != "all"]
    observed = pipes.groupby(["material", "decade"])["observed"].sum()
    cohorts = cohorts.join(observed, on=["material", "decade"]).query("exp_breaks >= 5")
    return row | {
        "predicted": total["exp_breaks"],
        "observed": trial.breaks.sum(),
        "network": total["breaks_lo"] <= trial.breaks.sum() <= total["breaks_hi"],
        "cohorts": cohorts["observed"].between(cohorts["breaks_lo"], cohorts["breaks_hi"]).mean(),
        "pipes": pipes["observed"].between(condition.table["breaks_lo"], condition.table["breaks_hi"]).mean(),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", type=int, nargs="+", default=[800, 3000, 10_000])
    parser.add_argument("--runs", type=int, default=5)
    parser.add_argument("--first-seed", type=int, default=100, help="auto was developed on seeds below 100")
    options, rows = parser.parse_args(), []
    for size, seed, process in product(options.sizes, options.first_seed + np.arange(options.runs), PROCESSES):
        with recording_warnings(pass_on=False):
            rows.append({"process": process, "size": size, **one_town(process, size, int(seed))})
    towns = pd.DataFrame(rows)
    areas = towns.groupby(["process", "size"])[[*SINGLE, "auto"]].mean()
    areas["auto - best"] = areas["auto"] - areas[SINGLE].max(axis=1)
    table("Mean area", areas.reset_index(), 3)
    for by in ("process", "size", "towns"):
        held = towns.assign(towns="all").groupby(by)[["network", "cohorts", "pipes", "predicted", "observed"]].mean()
        held["ratio"] = held.pop("predicted") / held.pop("observed")
        table(f"Share inside auto's 90% intervals, by {by}", held.reset_index(), 2)


if __name__ == "__main__":
    main()
