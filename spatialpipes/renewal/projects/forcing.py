"""The pipes that --force-in and --force-out name, and those that were rehabilitated too lately to renew."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from spatialpipes.common import counted, listing, warn
from spatialpipes.errors import InputError
from spatialpipes.fields import pipe_field
from spatialpipes.inputs import Findings, Table, as_text, match_ids, passes_filter
from spatialpipes.settings import alternatives

_SPARED_YEARS = 10


def forced_pipes(pipes: Table, force_in: Sequence[str], force_out: Sequence[str]) -> tuple[pd.Series, pd.Series]:
    """Return whether each pipe must be renewed, and whether it must not be."""
    forced_in = _is_named(pipes, force_in, "--force-in")
    forced_out = _is_named(pipes, force_out, "--force-out")
    if (both := forced_in & forced_out).any():
        raise InputError(
            f"--force-in and --force-out both name {listing(pipes.frame['pipe_id'][both], 5)}. Keep each in one."
        )
    return forced_in, forced_out


def lately_rehabilitated(pipes: Table, run_summary: Mapping[str, Any], forced_in: pd.Series) -> pd.Series:
    """Mark the pipes that a plan leaves alone because they were lined or protected lately, and warn of them."""
    field = pipe_field("rehab_year", run_summary)
    if not run_summary.get("rehabilitation") or field not in pipes.frame:
        return pd.Series(False, index=pipes.frame.index)
    since = int(run_summary["as_of"][:4]) - _SPARED_YEARS + 1
    spared = (pipes.frame[field].astype(float) >= since) & ~forced_in
    if spared.any():
        warn(
            f"The plan leaves out {counted(spared.sum(), 'pipe')} rehabilitated in {since} or later, with "
            f"{pipes.frame['exp_breaks'][spared].sum():,.1f} expected breaks. To renew any of them, give --force-in."
        )
    return spared


def _is_named(pipes: Table, entries: Sequence[str], flag: str) -> pd.Series:
    """Return whether any entry names each pipe. An entry is a list of ids, or COLUMN=VALUES."""
    named = pd.Series(False, index=pipes.frame.index)
    if not entries:
        return named
    ids = as_text(pipes.frame["pipe_id"])
    # An id may itself hold a comma or an equals sign, so an entry that is an id is not split.
    exact_ids = set(ids[ids.isin(entries)])
    listed_ids = []
    for entry in entries:
        column, equals, values = entry.partition("=")
        if entry in exact_ids:
            listed_ids.append(entry)
        elif equals:
            named |= passes_filter(pipes, {column.strip(): alternatives(values)}, flag, Findings(pipes.label, ids))
        else:
            listed_ids += [each for each in alternatives(entry) if each.strip()]
    given = pd.Series(listed_ids, dtype="str")
    matched = match_ids(given, ids)
    if matched.isna().any():
        raise InputError(
            f"{flag}: no pipe in service has the id {listing(given[matched.isna()], 5)}. "
            f"Give ids as in pipe_id, such as {listing(ids.head(2))}."
        )
    return named | ids.isin(matched)
