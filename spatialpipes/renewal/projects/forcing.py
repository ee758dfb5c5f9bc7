"""The pipes that --force-in and --force-out name."""

from collections.abc import Sequence

import pandas as pd

from spatialpipes.common import listing
from spatialpipes.errors import InputError
from spatialpipes.inputs import Findings, Table, as_text, match_ids, passes_filter
from spatialpipes.settings import Settings, alternatives


def forced_pipes(pipes: Table, settings: Settings) -> tuple[pd.Series, pd.Series]:
    forced_in, forced_out = (
        _named(pipes, settings.force_in, "--force-in"),
        _named(pipes, settings.force_out, "--force-out"),
    )
    if (both := forced_in & forced_out).any():
        raise InputError(
            f"--force-in and --force-out both name {listing(pipes.frame['pipe_id'][both], 5)}. Keep each in one."
        )
    return forced_in, forced_out


def _named(pipes: Table, entries: Sequence[str], option: str) -> pd.Series:
    named = pd.Series(False, index=pipes.frame.index)
    if not entries:
        return named
    ids, wanted = as_text(pipes.frame["pipe_id"]), []
    # An id may itself hold a comma or an equals sign.
    whole = set(ids[ids.isin(entries)])
    for entry in entries:
        column, equals, values = entry.partition("=")
        if equals and entry not in whole:
            named |= passes_filter(pipes, {column.strip(): alternatives(values)}, option, Findings(pipes.label, ids))
        else:
            wanted += [entry] if entry in whole else [each for each in alternatives(entry) if each.strip()]
    given = pd.Series(wanted, dtype="str")
    found = match_ids(given, ids)
    if found.isna().any():
        raise InputError(
            f"{option}: no pipe in service has the id {listing(given[found.isna()], 5)}. "
            f"Give ids as in pipe_id, such as {listing(ids.head(2))}."
        )
    return named | ids.isin(found)
