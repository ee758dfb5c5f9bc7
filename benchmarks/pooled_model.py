"""Small simulated utilities, forecast alone and with a model pooled from five others.

python -m benchmarks.pooled_model [RUNS]

Each small one has 600 pipes and records from 2010. All are fitted up to 2019 and judged on the next five years.
"""

import sys
from datetime import date

import pandas as pd

import spatialpipes as sp
from benchmarks.markdown import table
from spatialpipes.common import recording_warnings
from spatialpipes.models import AppliedModel
from spatialpipes.validation.forecasts import model_forecast
from spatialpipes.validation.metrics import scores
from spatialpipes.validation.trials import trial_at
from tests.simulation import utility

CUTOFF = date(2019, 12, 31)


def compared(runs: int) -> tuple[pd.DataFrame, int]:
    """Each utility's scores both ways, and the number that could not be fitted alone."""
    pooled = sp.fit_pooled({f"town {seed}": utility(3000, seed).as_of(CUTOFF) for seed in range(200, 205)})
    rows, too_few = {}, 0
    for seed in range(300, 300 + runs):
        trial = trial_at(utility(600, seed, first_year=2010), CUTOFF, 5)
        try:
            with recording_warnings(pass_on=False):
                models = {"alone": sp.fit(trial.training), "pooled": pooled}
        except sp.FitError:
            too_few += 1
            continue
        for name, model in models.items():
            rows[name, seed] = scores(model_forecast(AppliedModel.of(model, trial.test), trial), trial) | {
                "on_record": len(trial.training.breaks)
            }
    return pd.DataFrame(rows).T[["on_record", "area", "caught_10", "brier"]], too_few


def main(runs: int = 100) -> None:
    found, too_few = compared(runs)
    gain = found.loc["pooled"] - found.loc["alone"]
    means = {name: found.loc[name].mean() for name in ("alone", "pooled")}
    rows = pd.DataFrame(means | {"difference": gain.mean(), "its standard error": gain.sem()}).T
    table(f"Mean of {len(gain)} utilities; {too_few} more had too few breaks to fit alone", rows.reset_index(), 4)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
