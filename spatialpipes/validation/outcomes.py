"""What each pipe, stretch and project of a stored forecast went on to do."""

from datetime import date

import numpy as np
import pandas as pd
from scipy.stats import poisson

from spatialpipes.network import MISSING, REPLACED
from spatialpipes.units import DAYS_PER_YEAR, decimal_years
from spatialpipes.validation.forecasts import Forecast
from spatialpipes.validation.trials import Trial

BUILT, PARTLY_BUILT, NOT_BUILT, NOT_DUE, NOT_KNOWN = "built", "partly built", "not built", "not yet due", "not known"
_BUILT_SHARE, _BEGUN_SHARE = 0.8, 0.1
_SURPRISE_TIMES, _SURPRISE_CHANCE = 3, 0.001


def pipe_outcomes(forecast: Forecast, trial: Trial, fates: pd.DataFrame, stored: pd.DataFrame) -> pd.DataFrame:
    """Return each pipe's forecast for the time that it was followed, its breaks, and what became of it.

    ``fates`` are the pipes of a ``Succession``, and ``stored`` the run's table.
    """
    pipes = trial.test.pipes
    # The time of retirement is the end of the last day in service, or the start of the new pipe's first.
    days = ((fates["retired"] - 1970) * DAYS_PER_YEAR).round()
    retired = pd.to_datetime(days - (fates["matched"] != REPLACED), unit="D")
    return pipes[["pipe_id", "length_m", "material"]].assign(
        stretch=trial.stretch,
        rank=stored["rank"],
        years=trial.follow_up,
        predicted=forecast.expected,
        observed=trial.breaks,
        matched=fates["matched"],
        today_id=fates["today_id"],
        retired=retired.where(retired <= pd.Timestamp(date.today())),
    )


def stretch_outcomes(pipes: pd.DataFrame, stretches: pd.DataFrame) -> pd.DataFrame:
    """Add up the pipes of each of the run's ``stretches``, and mark those that broke far more than was forecast."""
    table = stretches.join(_totals(pipes, pipes["stretch"]), on="stretch", how="inner")
    # A stretch with no street is named after the pipe that broke most.
    first_pipe = pipes.sort_values(["observed", "length_m"]).groupby("stretch")["pipe_id"].last()
    table["location"] = table["location"].astype("str").fillna("pipe " + table["stretch"].map(first_pipe))
    chance = poisson.sf(table["observed"] - 1, table["predicted"])
    is_surprise = (table["observed"] >= np.maximum(2, _SURPRISE_TIMES * table["predicted"])) & (
        chance < _SURPRISE_CHANCE
    )
    return table.assign(surprise=is_surprise).sort_values("rank", ignore_index=True)


def project_outcomes(
    pipes: pd.DataFrame, projects: pd.DataFrame, project_pipes: pd.DataFrame, last_day: date
) -> pd.DataFrame:
    """Add up the pipes of each project, and judge by their retirement whether it was built.

    ``last_day`` is the end of the log. Only today's inventory can show that a project was not built.
    """
    # Pieces may share an id, and their lengths tell them apart.
    pairs = project_pipes[["project", "pipe_id", "length_m"]].reset_index(names="planned")
    pairs = pairs.merge(pipes[["pipe_id", "length_m"]].reset_index(names="pipe"), on="pipe_id")
    pairs = pairs.iloc[
        np.argsort((pairs["length_m_x"] - pairs["length_m_y"]).abs().to_numpy(dtype=float), kind="stable")
    ]
    project = pairs.drop_duplicates("planned").drop_duplicates("pipe").set_index("pipe")["project"]
    planned = pipes.loc[project.index]
    table = projects.join(_totals(planned, project), on="project", how="inner")
    is_known = pipes["matched"].notna().any()
    share, is_due = table["renewed_share"], table["year"].to_numpy(dtype=int) + 1 <= decimal_years(last_day) + 0.1
    status = np.select(
        [share >= _BUILT_SHARE, share >= _BEGUN_SHARE, ~is_due],
        [BUILT, PARTLY_BUILT, NOT_DUE],
        NOT_BUILT if is_known else NOT_KNOWN,
    )
    renewed_year = planned["retired"].dt.year.groupby(project).quantile(0.5, interpolation="lower").astype("Int32")
    return table.assign(renewed_year=table["project"].map(renewed_year), status=status).reset_index(drop=True)


def _totals(pipes: pd.DataFrame, group: pd.Series) -> pd.DataFrame:
    """Return each group's breaks, and the share of its length that is retired or gone from the inventory."""
    is_gone = pipes["retired"].notna() | (pipes["matched"] == MISSING)
    sums = pipes[["length_m", "predicted", "observed"]].assign(gone_m=pipes["length_m"] * is_gone).groupby(group).sum()
    return sums.assign(renewed_share=sums["gone_m"] / sums["length_m"]).drop(columns="gone_m")
