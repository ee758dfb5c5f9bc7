"""What renewal is worth in money: the net present value of projects, and the year in which a main falls due."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from spatialpipes.common import warn
from spatialpipes.numerics import Floats, Ints, sums_by
from spatialpipes.renewal.projection import Projection
from spatialpipes.settings import OPTIONS, PlanOptions

# Barfuss, "Water main break rates in the USA and Canada", 2023, takes 10,000 US dollars for a repair.
_PLACEHOLDERS = {
    "project_cost": 50_000, "break_cost": 10_000, "outage_cost": 100, "interest": 0.03, "road_works_saving": 0.25,
}  # fmt: skip
_YEARS_SEARCHED = 100


@dataclass(frozen=True)
class Prices:
    """The sums and rates of a plan, and the keywords of those that are placeholders."""

    project_cost: float
    break_cost: float
    outage_cost: float
    interest: float
    road_works_saving: float
    placeholders: tuple[str, ...]

    @classmethod
    def of(cls, options: PlanOptions, *, own_costs: bool, has_customers: bool) -> "Prices":
        """Take what was given, and else the placeholders. The user's own unit costs may hold the site already."""
        given: dict[str, Any] = {name: getattr(options, name) for name in _PLACEHOLDERS}
        is_used = {"project_cost": not own_costs, "outage_cost": has_customers}
        is_used["road_works_saving"] = options.road_works is not None
        guessed = tuple(name for name, value in given.items() if value is None and is_used.get(name, True))
        values = {name: _PLACEHOLDERS[name] if name in guessed else value or 0 for name, value in given.items()}
        return cls(**values, placeholders=guessed)

    def warn_of_placeholders(self) -> None:
        if self.placeholders:
            sums = {name: getattr(self, name) for name in self.placeholders}
            flags = (f"{OPTIONS[name].flag} {value:{'.0%' if value < 1 else ',.0f'}}" for name, value in sums.items())
            warn(f"These are placeholders, in no currency. Give your own: {', '.join(flags)}.")


@dataclass(frozen=True)
class BreakCosts:
    """The cost of a break in each pipe is ``repairs`` × the cost of a repair, plus ``outage``."""

    repairs: Floats
    outage: Floats
    basis: str  # customers, consequence or alike

    @classmethod
    def of(cls, pipes: pd.DataFrame, prices: Prices) -> "BreakCosts":
        """Without customers, scale by consequence, so that the network's average break costs one repair."""
        if "cust_per_break" in pipes:
            return cls(np.ones(len(pipes)), pipes["cust_per_break"].to_numpy() * prices.outage_cost, "customers")
        conseq = pipes["conseq"].fillna(pipes["conseq"].median()).fillna(1).to_numpy()
        mean = np.average(conseq, weights=pipes["exp_breaks"])
        if not mean or np.ptp(conseq) == 0:
            return cls(np.ones(len(pipes)), np.zeros(len(pipes)), "alike")
        return cls(conseq / mean, np.zeros(len(pipes)), "consequence")


@dataclass(frozen=True)
class Economics:
    """Values groups of pipes, by the projection of their breaks and what each costs."""

    projection: Projection
    break_costs: BreakCosts
    prices: Prices
    first_year: int
    benefit_years: int

    @property
    def start(self) -> float:
        """The first day of the plan, in the projection's time."""
        return float(self.projection.time_of(self.first_year))

    def of_pipes(self, positions: Ints) -> "Economics":
        """Return the economics of the pipes at these positions alone."""
        costs = self.break_costs
        costs = replace(costs, repairs=costs.repairs[positions], outage=costs.outage[positions])
        return replace(self, projection=self.projection.of_pipes(positions), break_costs=costs)

    def avoided(self, built: float | Floats, start: float | Floats, end: float | Floats) -> Floats:
        """Return the breaks that each pipe avoids by being renewed at ``built``. Times count from the plan's start."""
        built, start, end = (self.start + time for time in (built, start, end))
        return self.projection.breaks(start, end) - self.projection.breaks_if_renewed(built, start, end)

    def of_projects(self, project: Ints, year: Ints, cost: Floats) -> dict[str, Floats]:
        """Return ``npv``, ``bc_ratio`` and ``breakeven`` of each project, discounted to the start of the plan.

        ``project`` numbers each pipe's from 0. ``year`` counts each project's from the plan's first. It is
        built at mid-year, and the breaks of each later year fall in the middle of that.
        """
        built, growth = (year[project] + 0.5).astype(float), 1 + self.prices.interest
        breaks = np.zeros(len(project))
        for age in range(self.benefit_years):
            breaks += self.avoided(built, built + age, built + age + 1) * growth ** -(age + 0.5)
        repairs, outage = (
            sums_by(project, breaks * each, len(cost)) for each in (self.break_costs.repairs, self.break_costs.outage)
        )
        benefit = repairs * self.prices.break_cost + outage
        return {
            "npv": (benefit - cost) * growth ** -(year + 0.5),
            "bc_ratio": benefit / cost,
            "breakeven": _quotient(np.maximum(cost - outage, 0), repairs),
        }

    def due(self, group: Ints, cost: Floats) -> dict[str, Any]:
        """Return for groups of pipes when a year's cost of breaks passes a year's interest on their renewal.

        Shamir and Howard, "An analytic approach to scheduling pipe replacement", 1979. ``due_cost`` is the cost of a
        repair at which that is so in the plan's first year. ``group`` numbers each pipe's from 0, or is -1.
        """

        def yearly(year: int, per_break: Floats) -> Floats:
            breaks = self.projection.breaks(self.start + year, self.start + year + 1)
            return sums_by(group + 1, breaks * per_break, len(cost) + 1)[1:]

        repairs, outage = self.break_costs.repairs, self.break_costs.outage
        whole, interest = repairs * self.prices.break_cost + outage, self.prices.interest * cost
        due = np.full(len(cost), np.nan)
        for year in reversed(range(_YEARS_SEARCHED)):
            due[yearly(year, whole) > interest] = self.first_year + year
        return {
            "break_cost": yearly(0, whole),
            "due_year": pd.array(due, dtype="Int32"),
            "due_cost": _quotient(np.maximum(interest - yearly(0, outage), 0), yearly(0, repairs)),
        }


def _quotient(amounts: Floats, divisors: Floats) -> Floats:
    return np.divide(amounts, divisors, out=np.full(len(amounts), np.nan), where=divisors > 0)
