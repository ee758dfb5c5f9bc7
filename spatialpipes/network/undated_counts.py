"""Records without a log: a count of breaks for each pipe, or nothing at all."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from spatialpipes.common import counted, listing, warn
from spatialpipes.errors import InputError
from spatialpipes.inputs import FILLED_IN, KEPT, as_text, find_column, parse_numbers
from spatialpipes.network.mains import Mains
from spatialpipes.network.window import Window
from spatialpipes.settings import Settings
from spatialpipes.units import ONE_DAY, decimal_years

_MOST_BREAKS = 998  # 999 and 9999 stand for "unknown"


@dataclass(frozen=True)
class Counts:
    window: Window
    column: str | None = None
    stated: pd.Series | None = None  # as written
    used: pd.Series | None = None  # 0 where the pipe was not in service within the window


def read_counts(mains: Mains, settings: Settings) -> Counts:
    table = mains.table.rows(mains.wanted)
    column = find_column(table, "break_count", settings.columns)
    if column is None:
        if settings.records_from is not None:
            warn("--records-from was not used: there is no log of breaks and no column that counts them.")
        day = settings.as_of or date.today()
        return Counts(Window(day, day))
    where = f"{table.label}, column {column!r},"
    if settings.records_from is None or settings.as_of is None:
        raise InputError(
            f"{where} counts breaks, but not over which years. Give both --records-from and --as-of, "
            "or a log with dates as --breaks, or ignore the column with --column break_count=."
        )
    text, numbers = as_text(table.frame[column]), parse_numbers(table.frame[column])
    wrong = text.notna() & ~(numbers.between(0, _MOST_BREAKS) & (numbers % 1 == 0))
    if wrong.any() or numbers.isna().all():
        raise InputError(
            f"{where} must hold whole numbers from 0 to {_MOST_BREAKS}, and holds {listing(text[wrong].unique(), 3)}. "
            "Mend those cells, or name another column with --column break_count=NAME."
        )
    if (blank := text.isna()).any():
        mains.findings.add(text.index[blank], "no break count; taken as 0", FILLED_IN)
        warn(f"{where} is empty for {counted(blank.sum(), 'pipe')}, which was taken to mean no breaks.")
    stated = numbers.fillna(0).astype(np.int64)
    pipes = mains.inventory.pipes
    start, end = decimal_years([settings.records_from, settings.as_of])
    unobserved = (pipes["installed"] > end + ONE_DAY / 2) | (pipes["retired"] < start + ONE_DAY / 2)
    mains.findings.add(
        stated.index[unobserved & (stated > 0)], "not in service within the records; its count was not used", KEPT
    )
    return Counts(Window(settings.records_from, settings.as_of), column, stated, stated.mask(unobserved, 0))
