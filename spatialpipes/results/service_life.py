"""The result of the service-life job, with its summary and its folder."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from spatialpipes.common import REPORT, step, write_json
from spatialpipes.formats import check_destination, replacing, write_csv
from spatialpipes.network import Network
from spatialpipes.renewal import (
    AS_NEEDED,
    COSTS_FILE,
    CURVE_FILE,
    OUTLOOK_FILE,
    BreakForecast,
    LongTermNeed,
    Outlook,
    Register,
    Survival,
    check_costs_not_overwritten,
)
from spatialpipes.results.stored_project import PROJECT_FILE, protected_inputs, store_project
from spatialpipes.results.summary import json_rows, summary_header
from spatialpipes.settings import Settings

_COMMAND = "service-life"
# The file of each attribute of ServiceLife that is a table.
_TABLE_FILES = {
    "quantiles": "service_life.csv",
    "curves": "survival_curves.csv",
    "cohorts": "life_cohorts.csv",
    "break_rates": "retired_break_rates.csv",
    "rate_distribution": "break_rate_distribution.csv",
    "life_by_breaks": "service_life_by_breaks.csv",
    "curves_by_breaks": "survival_by_breaks.csv",
    "need": "renewal_need.csv",
    "outlook": OUTLOOK_FILE,
    "outlook_curve": CURVE_FILE,
    "costs": COSTS_FILE,
    "findings": "findings.csv",
}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ServiceLife:
    """The survival curves and the long-term need that :func:`service_life` estimated.

    docs/renewal.md describes the columns of the tables.

    Attributes
    ----------
    quantiles : pandas.DataFrame
        For each cohort and method, the ages to which 90% to 10% survive.
    curves : pandas.DataFrame
        Survival at each age, with its 95% band and whether it is extrapolated.
    cohorts : pandas.DataFrame
        Each cohort's size and retirements, and the curve that its need follows.
    break_rates : pandas.DataFrame
        The break rates of retired pipes and of those in service. It is empty without breaks.
    rate_distribution : pandas.DataFrame
        The distribution of single pipes' break rates, retired and in service; see docs/life_and_breaks.md.
    life_by_breaks, curves_by_breaks : pandas.DataFrame
        The hazard of retirement, the median life and the survival of pipes by their breaks so far.
    need : pandas.DataFrame
        The renewal, backlog, mean age and expected breaks in each year of each scenario.
    outlook, outlook_curve : pandas.DataFrame or None
        The breaks a year if each budget renews the worst stretches first, and what further sums buy; see
        docs/outlook.md. They are None without a forecast of breaks.
    costs : pandas.DataFrame
        The unit costs that were used.
    findings : pandas.DataFrame
        The input rows that were left out, repaired or guessed.
    summary : dict
        The content of ``summary.json``.
    settings : Settings
        Every option, with the values that were found from the data.
    project_file : pathlib.Path or None
        The project file that the options came from, if any.
    """

    quantiles: pd.DataFrame
    curves: pd.DataFrame
    cohorts: pd.DataFrame
    break_rates: pd.DataFrame
    rate_distribution: pd.DataFrame = field(default_factory=pd.DataFrame)
    life_by_breaks: pd.DataFrame = field(default_factory=pd.DataFrame)
    curves_by_breaks: pd.DataFrame = field(default_factory=pd.DataFrame)
    need: pd.DataFrame
    costs: pd.DataFrame
    findings: pd.DataFrame
    summary: dict[str, Any]
    settings: Settings
    project_file: Path | None = None
    outlook: pd.DataFrame | None = None
    outlook_curve: pd.DataFrame | None = None

    def __repr__(self) -> str:
        need = self.summary["need"]
        return (
            f"<ServiceLife: {need['mean_km_a_year']:,.1f} km a year to renew "
            f"from {need['first_year']} to {need['last_year']}>"
        )

    def _repr_html_(self) -> str:
        from spatialpipes.report import life_html

        return life_html(vars(self))

    def write(self, out: str | os.PathLike[str]) -> Path:
        """Write the tables, the report, the summary and a project file that repeats the job.

        If that fails, earlier results in the folder stay as they were.

        Parameters
        ----------
        out : str or path
            The results folder.

        Returns
        -------
        pathlib.Path
            The folder.

        Examples
        --------
        >>> import spatialpipes as sp
        >>> town = sp.synthetic_town(600)
        >>> life = sp.service_life(pipes=town.pipes, cohorts=["none"], lifetimes={"other": 90}, resamples=0)
        >>> (life.write("service_life") / "renewal_need.csv").is_file()
        True
        """
        from spatialpipes.report import write_life_report  # matplotlib is slow to import

        folder, protected = Path(out), protected_inputs(self.settings, self.project_file)
        with step("Writing"), replacing(folder, _COMMAND, protected) as staging:
            for name, file in _TABLE_FILES.items():
                if (table := getattr(self, name)) is not None:
                    write_csv(table, staging / file)
            store_project(self.settings, staging, folder, command=_COMMAND)
            write_life_report(
                staging,
                quantiles=self.quantiles,
                curves=self.curves,
                cohorts=self.cohorts,
                break_rates=self.break_rates,
                by_breaks=(self.rate_distribution, self.life_by_breaks, self.curves_by_breaks),
                need=self.need,
                outlook=self.outlook,
                outlook_curve=self.outlook_curve,
                costs=self.costs,
                findings=self.findings,
                summary=self.summary,
                settings=self.settings,
            )
            write_json(self.summary, staging / "summary.json")
        return folder


def check_life_destination(folder: Path, settings: Settings, project: Path | None) -> None:
    """Raise an error before any work is done if the results may not be written to ``folder``."""
    check_costs_not_overwritten(folder, settings.costs)
    files = [*_TABLE_FILES.values(), REPORT, PROJECT_FILE, "summary.json"]
    check_destination(folder, _COMMAND, files, protected_inputs(settings, project))


def life_summary(
    network: Network, register: Register, survival: Survival, need: LongTermNeed, cost_basis: str, warnings: list[str]
) -> dict[str, Any]:
    """Return the content of the service-life job's ``summary.json``."""
    in_service = register.in_service
    return summary_header(_COMMAND) | {
        "pipes": len(in_service),
        "length_km": float(in_service["length_m"].sum() / 1000),
        "retirements": int(need.cohorts["retired"].sum()),
        "records_from": None if register.first_day is None else register.first_day.isoformat(),
        "as_of": register.last_day.isoformat(),
        "cohorts": {
            row.cohort: {"curve": row.curve, "median_life": row.median_life}
            for row in need.cohorts.dropna().itertuples()
        },
        "assumed": survival.assumed_cohorts,
        "replacements": {"like": need.replacement_cohort, "median_life": need.replacement_median_life},
        "cost_basis": cost_basis,
        "break_age_power": need.break_age_power,
        "need": _need_summary(need),
        "understood": network.provenance.understood,
        "warnings": warnings,
    }


def outlook_summary(forecast: BreakForecast | None, outlook: Outlook | None) -> dict[str, Any]:
    """Return the keys that say which model forecast the breaks, and what follows from it."""
    return {
        "model": None if forecast is None else forecast.run_summary["model"],
        "outlook": None if outlook is None else outlook.summary,
    }


def _need_summary(need: LongTermNeed) -> dict[str, Any]:
    as_needed = need.table[need.table["scenario"] == AS_NEEDED]
    last_year = need.table.groupby("scenario", sort=False).tail(1)
    last_year = last_year[["scenario", "budget", "backlog_km", "mean_age", "exp_breaks"]]
    return {
        "first_year": int(as_needed["year"].min()),
        "last_year": int(as_needed["year"].max()),
        "mean_km_a_year": float(as_needed["renewed_km"].mean()),
        "mean_cost_a_year": float(as_needed["cost"].mean()),
        "peak_year": int(as_needed["year"][as_needed["cost"].idxmax()]),
        "peak_cost": float(as_needed["cost"].max()),
        "extrapolated_share": need.extrapolated_share,
        "in_last_year": json_rows(last_year),
    }
