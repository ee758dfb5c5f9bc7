"""The folder that the service-life command writes."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from spatialpipes.common import REPORT, step, write_json
from spatialpipes.formats import check_destination, replacing, write_csv
from spatialpipes.renewal import COSTS_FILE, check_costs_stay
from spatialpipes.results.stored_project import PROJECT_FILE, protected_inputs, store_project
from spatialpipes.settings import Settings

_KIND = "service-life"
_FILES = {
    "quantiles": "service_life.csv",
    "curves": "survival_curves.csv",
    "cohorts": "life_cohorts.csv",
    "break_rates": "retired_break_rates.csv",
    "need": "renewal_need.csv",
    "costs": COSTS_FILE,
    "findings": "findings.csv",
}


def check_life_destination(folder: Path, settings: Settings, project: Path | None) -> None:
    check_costs_stay(folder, settings.costs)
    check_destination(
        folder, _KIND, [*_FILES.values(), REPORT, PROJECT_FILE, "summary.json"], protected_inputs(settings, project)
    )


def write_life(
    folder: Path, tables: Mapping[str, Any], summary: dict[str, Any], settings: Settings, project: Path | None
) -> None:
    from spatialpipes.report import write_life_report  # matplotlib is slow to import

    with step("Writing"), replacing(folder, _KIND, protected_inputs(settings, project)) as staging:
        for name, file in _FILES.items():
            write_csv(tables[name], staging / file)
        store_project(settings, staging, folder, command=_KIND)
        write_life_report(tables, summary, settings, staging)
        write_json(summary, staging / "summary.json")
