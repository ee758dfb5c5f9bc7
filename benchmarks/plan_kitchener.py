"""A plan made on Kitchener as of 2015-12-31, against the breaks that followed in 2016 to 2020.

    python -m benchmarks.plan_kitchener FOLDER_OF_KITCHENER

Everything is at its default: the auto model, the built-in consequence rules and the placeholder costs.
"""

import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import spatialpipes as sp
from spatialpipes.renewal import read_costs
from spatialpipes.renewal.projects.strategies import rule_priorities, totals_for_spending

CUTOFF, LAST_DAY, YEARS = "2015-12-31", "2020-12-31", 5
SHARES_A_YEAR = (0.005, 0.01, 0.02)  # of the cost of renewing everything
RESAMPLES = 500


def later_breaks(inputs: dict[str, object], pipes: pd.DataFrame) -> pd.Series:
    network = sp.read_network(**inputs, as_of=LAST_DAY)
    later = network.breaks[network.breaks["date"] > CUTOFF]
    return pipes["pipe_id"].map(network.pipes["pipe_id"][later["pipe"]].value_counts()).fillna(0)


def covered(result: sp.Result, followed: pd.Series, share: float, **options: object) -> tuple[sp.Plan, pd.DataFrame]:
    """The later breaks on each strategy's pipes: in the first row as they were, then with the pipes resampled."""
    pipes = pd.DataFrame(result.pipes).reset_index(drop=True)
    pipes = pipes.assign(cost=read_costs(None).of(pipes), forced_in=False, forced_out=False)
    plan = sp.plan(result, budget=round(share * pipes["cost"].sum()), years=YEARS, **options)
    weights = np.random.default_rng(0).poisson(size=(len(pipes), RESAMPLES + 1))
    weights[:, 0] = 1
    breaks = pd.DataFrame(followed.to_numpy()[:, None] * weights)
    totals = {"plan": breaks.loc[plan.pipes.index].sum()}
    for name, priority in rule_priorities(pipes).items():
        totals[name] = totals_for_spending(pipes, priority, breaks, np.array([plan.projects["cost"].sum()])).iloc[0]
    return plan, pd.DataFrame(totals)


def main(folder: Path) -> None:
    warnings.simplefilter("ignore", sp.DataWarning)
    print(
        "| Inventory | Budget a year | Projects | km | Plan | Oldest first | Most breaks first | Highest rate first |"
    )
    for name, shares in (("mains_placed.gpkg", SHARES_A_YEAR), ("Water_Mains.csv", SHARES_A_YEAR[1:2])):
        inputs = {"pipes": folder / name, "breaks": folder / "Water_Main_Breaks.csv", "breaks_where": "BREAK_TYPE=MAIN"}
        result = sp.run(**inputs, as_of=CUTOFF)
        followed = later_breaks(inputs, result.pipes)
        for share, avoid in [*((share, "risk") for share in shares), (SHARES_A_YEAR[1], "breaks")]:
            plan, totals = covered(result, followed, share, avoid=avoid)
            leads = totals.iloc[1:, 1:].rsub(totals["plan"][1:], axis=0).quantile([0.025, 0.975])
            cells = [f"{totals[rule][0]:.0f} ({low:+.0f} to {high:+.0f})" for rule, (low, high) in leads.items()]
            made = f"{len(plan.projects)} | {plan.summary['plan']['length_km']:.0f} | {totals['plan'][0]:.0f}"
            print(f"| {name}, --avoid {avoid} | {share:.1%} | {made} | {' | '.join(cells)} |", flush=True)
        print(f"{followed.sum():.0f} breaks followed. In brackets: the 95% interval of the plan's lead.")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
