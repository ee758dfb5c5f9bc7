"""The forecast of breaks that the long-term need follows: the run's, or a rough one where there can be none."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from spatialpipes.inputs import PIPES, read_table
from spatialpipes.renewal.costs import Costs
from spatialpipes.renewal.lives.break_rates import Ageing
from spatialpipes.renewal.lives.register import Register
from spatialpipes.renewal.outlook import Outlook, outlook_of_budgets
from spatialpipes.renewal.projection import NEW_AGE, Projection, project_breaks
from spatialpipes.renewal.projects import valued_pipes
from spatialpipes.settings import OutlookOptions, Settings


@dataclass(frozen=True)
class BreakForecast:
    """A run's pipes, valued and projected as a plan would. They keep the network's labels."""

    pipes: pd.DataFrame
    projection: Projection
    run_summary: Mapping[str, Any]

    @classmethod
    def of_run(cls, scored: pd.DataFrame, run_summary: Mapping[str, Any], costs: Costs, options: Settings) -> Self:
        pipes, new_breaks_per_m = valued_pipes(read_table(scored, PIPES), run_summary, costs, options)
        pipes = pipes.set_axis(scored.index[pipes.index])  # reading numbers the rows afresh
        return cls(pipes, project_breaks(pipes, run_summary, new_breaks_per_m, options), run_summary)

    def projection_of(self, index: pd.Index) -> Projection:
        return self.projection.of_pipes(self.pipes.index.get_indexer(index))

    def outlook(self, budgets: Sequence[float], options: Settings) -> Outlook:
        first_year = options.start_year or int(self.run_summary["as_of"][:4]) + 1
        return outlook_of_budgets(self.pipes, self.projection, self.run_summary, budgets, first_year, options)


def rough_projection(register: Register, ageing: Ageing, new_cohort: str) -> Projection:
    """Give each pipe in service the rate of its cohort at its age, and hold that level."""
    pipes = register.in_service
    per_m = ageing.breaks_per_m_year(pipes["cohort"], pipes["age"].to_numpy())
    new_per_m = ageing.breaks_per_m_year(pd.Series([new_cohort]), np.array([NEW_AGE]))[0]
    forecast = pipes.assign(exp_breaks=per_m * pipes["length_m"], n_breaks=0)
    summary = {"as_of": register.last_day.isoformat(), "horizon_years": 1}
    return project_breaks(forecast, summary, new_per_m, OutlookOptions())
