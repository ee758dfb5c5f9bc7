"""Five-year plans made on Kitchener as of 2010 and 2015, against the breaks that followed.

    python -m benchmarks.plan_kitchener FOLDER_OF_KITCHENER

Everything is at its default: the auto model, the built-in consequence rules and the placeholder costs.
"""

import sys
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import spatialpipes as sp
from benchmarks.markdown import heading, row
from spatialpipes.renewal import read_costs
from spatialpipes.renewal.projects.strategies import rule_priorities, totals_for_spending

CUTOFFS, YEARS = (2010, 2015), 5
CASES = (("mains_placed.gpkg", (0.005, 0.01)), ("Water_Mains.csv", (0.01,)))  # shares of all pipes' cost a year
YOUNG_YEARS, SHORT_M = 25, 200


def later_breaks(inputs: dict[str, object], cutoff: int) -> pd.DataFrame:
    network = sp.read_network(**inputs, as_of=cutoff + YEARS)
    later = network.breaks[network.breaks["date"].dt.year > cutoff]
    return later.assign(pipe_id=network.pipes["pipe_id"][later["pipe"]].to_numpy())


def by_past_breaks(result: sp.Result, budget: int, avoid: str) -> sp.Plan:
    """The same grouping and schedule, with past breaks for the forecast.

    With "breaks" it buys the most past breaks for the money. With "risk" the price of a metre stands for the
    consequence, and so cancels out: that takes the highest break rate first, whatever it costs.
    """
    price = read_costs(None).of(result.pipes) / result.pipes["length_m"]
    pipes = result.pipes.assign(exp_breaks=result.pipes["n_breaks"].astype(float), conseq=price)
    return sp.plan(replace(result, pipes=pipes), budget=budget, years=YEARS, avoid=avoid)


def figures(result: sp.Result, later: pd.DataFrame, share: float) -> dict[str, float]:
    pipes = pd.DataFrame(result.pipes).reset_index(drop=True)
    pipes = pipes.assign(cost=read_costs(None).of(pipes), forced_in=False, forced_out=False)
    budget = round(share * pipes["cost"].sum())
    plan = sp.plan(result, budget=budget, years=YEARS)
    others = {
        "With --avoid breaks": sp.plan(result, budget=budget, years=YEARS, avoid="breaks"),
        "Highest rate first": by_past_breaks(result, budget, "risk"),
        "Most past breaks for the money": by_past_breaks(result, budget, "breaks"),
    }
    chosen = later.merge(plan.pipes[["pipe_id", "year"]])
    is_young = (plan.pipes["inst_year"] > plan.projects["year"].min() - 1 - YOUNG_YEARS) & (plan.pipes["n_breaks"] == 0)
    followed = pipes["pipe_id"].map(later["pipe_id"].value_counts()).fillna(0).to_frame("breaks")
    oldest = rule_priorities(pipes)["oldest first"]
    return {
        "Projects": len(plan.projects),
        "km": plan.summary["plan"]["length_km"],
        "Promised": plan.summary["plan"]["net_avoid"],
        "After building": (chosen["date"] >= pd.to_datetime(chosen["year"].astype(str) + "-07-02")).sum(),
        "Covered": len(chosen),
        **{name: later["pipe_id"].isin(each.pipes["pipe_id"]).sum() for name, each in others.items()},
        "Oldest first": totals_for_spending(pipes, oldest, followed, np.array([plan.pipes["cost"].sum()])).iloc[0, 0],
        f"% under {SHORT_M} m": 100 * (plan.projects["length_m"] < SHORT_M).mean(),
        "% young": 100 * plan.pipes["length_m"][is_young].sum() / plan.pipes["length_m"].sum(),
        "Gap, %": 100 * plan.summary["plan"]["gap"],
    }


def main(folder: Path) -> None:
    warnings.simplefilter("ignore", sp.DataWarning)
    rows = {}
    for name, shares in CASES:
        inputs = {"pipes": folder / name, "breaks": folder / "Water_Main_Breaks.csv", "breaks_where": "BREAK_TYPE=MAIN"}
        for cutoff in CUTOFFS:
            result, later = sp.run(**inputs, as_of=cutoff, permutations=19), later_breaks(inputs, cutoff)
            rows |= {(name, f"{share:.1%}", str(cutoff)): figures(result, later, share) for share in shares}
    heading("Kitchener", "Inventory", "Budget", "As of", *next(iter(rows.values())))
    for case, found in sorted(rows.items()):
        row(
            *case,
            *(f"{value:.2f}" if "Gap" in key else f"{value:.1f}".removesuffix(".0") for key, value in found.items()),
        )


if __name__ == "__main__":
    main(Path(sys.argv[1]))
