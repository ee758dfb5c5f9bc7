"""Leaves out the rows that do not count, unless the user's filter names them, and words the filters to offer."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from spatialpipes.assets.reading import Assets
from spatialpipes.common import counted, listing, recording_warnings, warn
from spatialpipes.errors import InputError
from spatialpipes.inputs import LEFT_OUT, Sighting, Table, has_retired, how_to_filter, is_any_id, sure_retirement_column
from spatialpipes.settings import ShutoffOptions

Where = Mapping[str, tuple[str, ...]]
_LEAST_DISTINCT_SHARE_OF_NAMES = 0.9


def among(sightings: Iterable[Sighting], rows: pd.Index) -> list[Sighting]:
    """Return the sightings cut down to these rows, the largest first, without those that have none."""
    cut = [replace(each, values=each.values[np.isin(each.values.index, rows)]) for each in sightings]
    return sorted((each for each in cut if len(each.values)), key=lambda each: -len(each.values))


def rows_of(sightings: Iterable[Sighting]) -> pd.Index:
    rows = pd.Index([], dtype="int64")
    for each in sightings:
        rows = rows.union(each.values.index)
    return rows


def once_each(sightings: Iterable[Sighting]) -> list[Sighting]:
    """Return the sightings with each row in only the first that has it. A code and its name are often two columns."""
    distinct: list[Sighting] = []
    for each in sightings:
        distinct += among([each], each.values.index.difference(rows_of(distinct)))
    return distinct


def not_chosen(sightings: Iterable[Sighting], table: Table, where: Where, noun: str) -> list[Sighting]:
    """Return the sightings in columns by which the user's filter does not choose the rows to keep."""
    return [each for each in sightings if not _is_chosen(each.column, table, where, noun)]


def leave_out(assets: Assets, sightings: Iterable[Sighting], reasons: Mapping[str, str], noun: str) -> Assets:
    """Return the assets without these rows. ``reasons`` has the finding for each kind."""
    sightings = list(sightings)
    for each in sightings:
        assets.findings.add(each.values.index, reasons[each.kind], LEFT_OUT, f"{each.column} is " + each.values)
    if sightings and not len(assets.kept.index.difference(rows_of(sightings))):
        raise InputError(
            f"None of the {noun} in {assets.table.label} counts: {in_words(sightings)}. Check the file and its layer. "
            f"If they do count, {how_to_keep(sightings[0], noun)}."
        )
    return replace(assets, kept=assets.kept.drop(rows_of(sightings))) if sightings else assets


def in_service(assets: Assets, sightings: Iterable[Sighting], options: ShutoffOptions, noun: str) -> Assets:
    """Return the assets without the rows that these sightings, or a date of retirement, show to be out of service."""
    table, where = assets.table, getattr(options, f"{noun}_where")
    found = list(sightings)
    if (column := sure_retirement_column(table)) is not None:
        with recording_warnings(pass_on=False):  # they speak of pipes
            ended = has_retired(table, replace(options, columns={"retired": column}))[0]
        found.append(Sighting("gone", column, table.frame[column][ended].astype("str"), is_plain=True))
    found = once_each(among(not_chosen(found, table, where, noun), assets.kept.index))
    # Leaving out what is plainly abandoned needs no warning, but a guess does, and so does losing most.
    doubtful = [each for each in found if not each.is_plain or len(each.values) > len(assets.kept) / 2]
    reasons = {"gone": "not in service", "idle": "not in service", "virtual": "not a real valve"}
    assets = leave_out(assets, found, reasons, noun)
    if doubtful:
        warn(
            f"{table.label}: left out {in_words(doubtful)}, as not in service. To keep such rows, name every value "
            f"to keep with --{noun}-where {doubtful[0].column}=VALUE,VALUE."
        )
    return assets


def in_words(sightings: Iterable[Sighting]) -> str:
    """Return the sightings as text, such as ``3 rows with STATUS 'Abandoned'``."""
    return " and ".join(f"{counted(len(each.values), 'row')} with {values_in_words(each)}" for each in sightings)


def values_in_words(sighting: Sighting) -> str:
    return f"{sighting.column} {listing(distinct_values([sighting]), 6)}"


def distinct_values(sightings: Iterable[Sighting]) -> list[str]:
    """Return the values, the commonest of each sighting first."""
    counts = (each.values.value_counts().sort_index().sort_values(ascending=False, kind="stable") for each in sightings)
    return list(dict.fromkeys(value for each in counts for value in each.index))


def how_to_keep(sighting: Sighting, noun: str) -> str:
    return how_to_filter(f"--{noun}-where", sighting.column, distinct_values([sighting]))


def how_to_drop(sightings: Iterable[Sighting], option: str) -> str:
    """Return advice with the filters that drop all these rows: one, unless they are told by several columns."""
    by_column: dict[str, list[Sighting]] = {}
    for each in sightings:
        by_column.setdefault(each.column, []).append(each)
    advice: list[str] = []
    dropped = rows_of([])
    for column, group in sorted(by_column.items(), key=lambda item: -len(rows_of(item[1]))):
        if needed := among(group, rows_of(group).difference(dropped)):
            advice.append(how_to_filter(option, column, distinct_values(needed), dropping=True))
            dropped = dropped.union(rows_of(needed))
    if all(each.startswith("give ") for each in advice):
        return "give " + " ".join(each.removeprefix("give ") for each in advice)
    return ", and ".join(advice)


def _is_chosen(column: str, table: Table, where: Where, noun: str) -> bool:
    """Return whether a filter names values to keep in this column, in its twin, or in one that names single rows."""
    for name in where:
        if name.endswith("!") and name not in table.frame.columns:
            continue
        chosen = table.column(name, f"--{noun}-where")
        if chosen == column:
            return True
        ours, theirs = (pd.factorize(table.frame[each], use_na_sentinel=False)[0] for each in (column, chosen))
        is_twin = bool((ours == theirs).all())
        if is_twin or (theirs.max() + 1 > _LEAST_DISTINCT_SHARE_OF_NAMES * len(theirs) and is_any_id(chosen)):
            return True
    return False
