"""The record of every input row that was left out, repaired or guessed."""

from typing import Any

import numpy as np
import pandas as pd

LEFT_OUT = "left out"
FILLED_IN = "filled in"
LINKED = "linked"
KEPT = "kept"
_GRAVEST_FIRST = [LEFT_OUT, FILLED_IN, LINKED, KEPT]
_COLUMNS = ["file", "row", "id", "reason", "action"]


class Findings:
    """Findings about the rows of one file. Rows are addressed by position, from 0."""

    def __init__(self, label: str, ids: pd.Series) -> None:
        self._label = label
        self._ids = ids.to_numpy()
        self._parts: list[pd.DataFrame] = []

    def add(self, rows: Any, reason: str, action: str, detail: Any = None) -> None:
        """``reason`` is the same words for every row, so that it can be counted; ``detail`` varies."""
        if len(rows):
            part = pd.DataFrame({"row": np.asarray(rows), "kind": reason, "reason": reason, "action": action})
            if detail is not None:
                part["reason"] += " (" + pd.Series(np.asarray(detail), dtype="str").fillna("empty") + ")"
            self._parts.append(part)

    def counts(self, action: str) -> dict[str, int]:
        entries = self._entries()
        counts = entries.loc[entries["action"] == action, "kind"].value_counts()
        return {str(reason): int(count) for reason, count in counts.items()}

    def table(self) -> pd.DataFrame:
        """One row for each record, under the gravest action taken on it."""
        entries = self._entries()
        gravity = entries["action"].map(_GRAVEST_FIRST.index)
        entries = entries.assign(gravity=gravity).sort_values(["row", "gravity"], kind="stable")
        place = entries.groupby("row").cumcount()
        table = entries[place == 0].set_index("row")
        for later in range(1, int(place.max()) + 1 if len(place) else 0):
            more = entries[place == later].set_index("row")["reason"]
            table.loc[more.index, "reason"] += "; " + more
        rows = table.index.to_numpy(dtype=int)
        return table.reset_index().assign(file=self._label, row=rows + 1, id=self._ids[rows])[_COLUMNS]

    def _entries(self) -> pd.DataFrame:
        if not self._parts:
            return pd.DataFrame(columns=["row", "kind", "reason", "action"])
        entries = pd.concat(self._parts, ignore_index=True)
        # Once a row is left out, what else was noticed about it no longer matters.
        left_out = entries[entries["action"] == LEFT_OUT].drop_duplicates("row")
        return pd.concat([left_out, entries[~entries["row"].isin(left_out["row"])]])
