"""Rebuilds the network of a run from the table of pipes that it stored, since its inputs may be gone."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from spatialpipes.common import recording_warnings
from spatialpipes.errors import InputError
from spatialpipes.inputs import UNKNOWN, Choice, Table, as_text
from spatialpipes.network.mains import Mains, read_mains
from spatialpipes.network.network import Network
from spatialpipes.settings import PIPE_ROLES, ReadingOptions
from spatialpipes.units import ONE_DAY, decimal_years


def stored_network(table: Table, summary: Mapping[str, Any]) -> Network:
    """Return the pipes that a run forecast, as it knew them. Their breaks are counts without dates.

    ``retired`` holds the later retirements that the run's inventory already recorded.
    """
    frame = table.frame
    mains = _read_again(table, summary)
    installed, retired = mains.inventory.pipes["installed"], mains.inventory.pipes["retired"]
    year = frame["inst_year"].astype(float)
    new_year = decimal_years((year.fillna(1970).to_numpy(dtype=int) - 1970).astype("datetime64[Y]"))
    first_day = pd.Series(new_year, frame.index).where(year.notna())
    imputed = as_text(frame["imputed"]).fillna("")
    # A spreadsheet may have rewritten the user's dates, so they count only within the year that the run read.
    is_exact = (installed - first_day).between(-ONE_DAY / 2, 365.5 * ONE_DAY) & ~imputed.str.contains("inst_year")
    pipes = pd.DataFrame(
        {
            "pipe_id": as_text(frame["pipe_id"]),
            "length_m": frame["length_m"].astype(float),
            "diam_mm": frame["diam_mm"].astype(float),
            "material": as_text(frame["material"]).fillna(UNKNOWN),
            "inst_year": year,
            "imputed": imputed,
            "installed": installed.where(is_exact, first_day),
            "retired": retired.where(retired > decimal_years(summary["as_of"]) + ONE_DAY),
            "in_service": True,
        }
    )
    return Network(
        pipes=pipes,
        breaks=pd.DataFrame({"pipe": np.zeros(0, np.int64), "date": np.zeros(0, "datetime64[s]")}),
        covariates=pipes[[]],
        geometry=table.geometry,
        records_from=date.fromisoformat(summary["records_from"]),
        records_to=date.fromisoformat(summary["as_of"]),
        lines_m=mains.lines_m,
        undated_counts=frame["n_breaks"].astype(np.int64),
    )


def _read_again(table: Table, summary: Mapping[str, Any]) -> Mains:
    """Measure the lines, and read the user's days of laying and retirement. The run's own field has only the year."""
    understood = summary["understood"]
    names = {role: understood["columns"].get(role) for role in ("installed", "retired")}
    stored_as = {role: summary.get("renamed_columns", {}).get(name, name) for role, name in names.items()}
    frame = table.frame[["pipe_id", "length_m"]]
    dated = {role: name for role, name in stored_as.items() if name in table.frame and name not in frame}
    options = ReadingOptions(
        columns=dict.fromkeys(PIPE_ROLES, "") | {"length": "length_m"},
        length_unit="m",
        age_year=understood.get("age_year"),
        date_order=understood.get("installed_date_order") or understood.get("retired_date_order"),
    )

    def read(roles: Mapping[str, str]) -> Mains:
        part = replace(table, frame=frame.join(table.frame[list(set(roles.values()))]))
        chosen = replace(options, columns={**options.columns, **roles})
        every_row = pd.Series(True, frame.index)
        return read_mains(part, every_row, Choice("pipe_id"), chosen, lambda: int(summary["as_of"][:4]))

    with recording_warnings(pass_on=False):  # the run gave them
        try:
            return read(dated)
        except InputError:
            return read({})
