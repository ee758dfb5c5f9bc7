"""Towns whose ageing is known, with their records and as many futures as are wanted."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from spatialpipes.forecasting import forecast_alone
from spatialpipes.network import build_network_and_mains
from spatialpipes.renewal import BreakForecast, build_outlook, read_costs
from spatialpipes.settings import Settings
from tests.helpers import quietly
from tests.renewal.making import UNIT_COSTS, days

END = 2020  # of the records: to the last day of 2019
LAWS = ("level", "exponential", "power")
# The years in which each was laid, and its breaks per km a year at age 40.
_MATERIALS = {"cast iron": (1920, 1965, 0.2), "ductile iron": (1960, 1995, 0.12), "PVC": (1985, 2018, 0.05)}
_FRAILTY_SIZE = 1.0


@dataclass(frozen=True)
class AgeingTown:
    """A pipe's rate is its material's × its own frailty × its vintage's quality × its ageing × the year's weather."""

    pipes: pd.DataFrame
    law: str
    weather_sd: float
    first_year: int

    @classmethod
    def draw(cls, seed, law, *, count=3000, rise=None, years=None, vintage_sd=0.15):
        """Draw a town. ``rise`` is the yearly rise of every material at age 40, which is otherwise 1% to 4%."""
        rng = np.random.default_rng([seed, 18])
        material = rng.choice(3, count, p=[0.4, 0.3, 0.3])
        first, last, rate = np.array(list(_MATERIALS.values()))[material].T
        laid = rng.uniform(first, last)
        rises = np.zeros(3) if law == "level" else np.full(3, rise) if rise else rng.uniform(0.01, 0.04, 3)
        quality = rng.lognormal(0, vintage_sd, 12)[((laid - 1920) // 10).astype(int)]
        pipes = {
            "material": np.array(list(_MATERIALS))[material],
            "laid": laid,
            "length_m": rng.uniform(40, 200, count),
            "rate": rate / 1000 * quality * rng.gamma(_FRAILTY_SIZE, 1 / _FRAILTY_SIZE, count),
            "rise": rises[material],
        }
        return cls(pd.DataFrame(pipes), law, rng.uniform(0.05, 0.25), END - (years or int(rng.integers(10, 26))))

    def expected(self, year, built=None):
        """Return each pipe's true breaks in a year of normal weather. Those ``built`` anew at mid-year become PVC."""
        pipes = self.pipes
        old = (
            pipes["rate"]
            * self._aged(year + 0.5 - pipes["laid"], pipes["rise"])
            * (year + 1 - pipes["laid"]).clip(0, 1)
        )
        if built is None:
            return (old * pipes["length_m"]).to_numpy()
        share = np.nan_to_num(np.clip(year + 0.5 - built, 0, 1))
        rise = pipes["rise"][pipes["material"] == "PVC"].iloc[0]
        new = _MATERIALS["PVC"][2] / 1000 * self._aged(np.nan_to_num(year - built), rise)
        return ((old * (1 - share) + new * share) * pipes["length_m"]).to_numpy()

    def weather(self, rng, size=None):
        return rng.lognormal(-(self.weather_sd**2) / 2, self.weather_sd, size)

    def inputs(self, seed):
        """Return the options of a job that reads this town's inventory and a log of its breaks."""
        rng, log = np.random.default_rng([seed, 19]), []
        for year in range(self.first_year, END):
            pipe = np.repeat(self.pipes.index, rng.poisson(self.expected(year) * self.weather(rng)))
            moment = rng.uniform(np.maximum(year, self.pipes["laid"].to_numpy()[pipe]), year + 1)
            log.append(pd.DataFrame({"pipe_id": pipe, "date": days(moment)}))
        pipes = self.pipes[["material", "length_m"]].assign(installed=days(self.pipes["laid"]), diameter=150)
        return {
            "pipes": pipes.rename_axis("pipe_id").reset_index(),
            "breaks": pd.concat(log, ignore_index=True),
            "records_from": self.first_year,
            "as_of": END - 1,
            "costs": UNIT_COSTS,
        }

    def _aged(self, age, rise):
        return (np.maximum(age, 0.25) / 40) ** (40 * rise) if self.law == "power" else np.exp(rise * (age - 40))


def forecast_of(town, seed, **options):
    settings = Settings(**town.inputs(seed), **options)
    with quietly():
        pipes, summary = forecast_alone(*build_network_and_mains(settings), settings)
        return BreakForecast.of_run(pipes, summary, read_costs(UNIT_COSTS), settings)


def coverage(town, forecast, years=30, futures=200):
    """Return the share of futures below and above the band in each year, with no renewal and with 1% a year."""
    pipes, budget = forecast.pipes, 0.01 * forecast.pipes["cost"].sum()
    spent = pipes["cost"][(pipes["benefit"] / pipes["cost"]).sort_values(ascending=False).index].cumsum()
    year = (END + spent // budget).where(spent < years * budget)
    budgets, options = dict.fromkeys(range(END, END + years), budget), Settings(outlook_years=years)
    with quietly():
        outlook = build_outlook(pipes.assign(year=year), forecast.projection, forecast.run_summary, budgets, options, 1)
    table, rng = outlook.table[outlook.table["scenario"].isin(["none", "plan"])], np.random.default_rng(0)
    built = {"none": None, "plan": year.sort_index().to_numpy()}
    true = np.array([town.expected(row.year, built[row.scenario]).sum() for row in table.itertuples()])
    counts = rng.poisson(true * town.weather(rng, (futures, len(true))))
    below, above = counts < table["breaks_lo"].to_numpy(), counts > table["breaks_hi"].to_numpy()
    return table.assign(
        true=true, below=below.mean(axis=0), above=above.mean(axis=0), held=1 - (below | above).mean(axis=0)
    )
