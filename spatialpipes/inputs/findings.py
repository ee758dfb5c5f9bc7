"""Records every input row that was left out, repaired or guessed."""

from typing import Any

import numpy as np
import pandas as pd

# The actions: what was done with a row.
LEFT_OUT = "left out"
FILLED_IN = "filled in"
LINKED = "linked"
KEPT = "kept"
_MOST_SEVERE_FIRST = [LEFT_OUT, FILLED_IN, LINKED, KEPT]
_COLUMNS = ["file", "row", "id", "reason", "action"]


class Findings:
    """Findings about the rows of one file. Rows are addressed by position, from 0."""

    def __init__(self, label: str, ids: pd.Series) -> None:
        self._label = label
        self._ids = ids.to_numpy()
        self._parts: list[pd.DataFrame] = []

    def with_ids(self, ids: pd.Series) -> "Findings":
        """Return the same findings, with other ids for the rows."""
        renamed = Findings(self._label, ids)
        renamed._parts = list(self._parts)
        return renamed

    def add(self, rows: Any, reason: str, action: str, detail: Any = None, *, overrules: bool = False) -> None:
        """Record a finding about ``rows``.

        ``reason`` is the same for all of them, so that it can be counted. ``detail`` has a value for each row, which is
        shown in brackets after the reason. A row that is left out keeps its first reason, unless a later
        one ``overrules``.
        """
        if len(rows):
            part = pd.DataFrame({"row": np.asarray(rows), "kind": reason, "reason": reason, "action": action})
            if detail is not None:
                part["reason"] += " (" + pd.Series(np.asarray(detail), dtype="str").fillna("empty") + ")"
            self._parts.insert(0 if overrules else len(self._parts), part)

    def counts(self, action: str) -> dict[str, int]:
        """Return the number of findings with this action, by reason."""
        entries = self._entries()
        counts = entries.loc[entries["action"] == action, "kind"].value_counts()
        return {str(reason): int(count) for reason, count in counts.items()}

    def table(self) -> pd.DataFrame:
        """Return one row for each input row with findings, with all its reasons and its most severe action.

        Here ``row`` counts from 1, as the user does.
        """
        entries = self._entries()
        severity = entries["action"].map(_MOST_SEVERE_FIRST.index)
        entries = entries.assign(severity=severity).sort_values(["row", "severity"], kind="stable")
        entry_number = entries.groupby("row").cumcount()
        table = entries[entry_number == 0].set_index("row")
        for number in range(1, int(entry_number.max()) + 1 if len(entry_number) else 0):
            further_reasons = entries[entry_number == number].set_index("row")["reason"]
            table.loc[further_reasons.index, "reason"] += "; " + further_reasons
        rows = table.index.to_numpy(dtype=int)
        return table.reset_index().assign(file=self._label, row=rows + 1, id=self._ids[rows])[_COLUMNS]

    def _entries(self) -> pd.DataFrame:
        """Return one row for each finding. ``kind`` is its reason without the detail."""
        if not self._parts:
            return pd.DataFrame(columns=["row", "kind", "reason", "action"])
        entries = pd.concat(self._parts, ignore_index=True)
        # Once a row is left out, what else was noticed about it no longer matters.
        left_out = entries[entries["action"] == LEFT_OUT].drop_duplicates("row")
        return pd.concat([left_out, entries[~entries["row"].isin(left_out["row"])]])
