"""Ranks the columns for a role, and takes the best, warns or asks according to its margin over the next."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from enum import IntEnum

import pandas as pd

from spatialpipes.common import warn
from spatialpipes.inputs.columns.roles import asset_scorers, date_scorers, number_scorers, pipe_scorers, place_scorers
from spatialpipes.inputs.columns.roles.scorer import LEAST_TO_TAKE, Column, Scorer, Verdict, evenly_spaced
from spatialpipes.inputs.table import Table

_SCORERS: dict[str, type[Scorer]] = {
    scorer.role: scorer
    for module in (pipe_scorers, date_scorers, number_scorers, place_scorers, asset_scorers)
    for scorer in module.SCORERS
}
_PLACE_ROLES = {scorer.role for scorer in place_scorers.SCORERS}
_ASSETS = ("valve", "customer", "source")  # the first word of their roles
_TIE_MARGIN = 0.05
_CLOSE_MARGIN = 0.35
_LEAST_HINT_TO_BREAK_A_TIE = 0.6
_INHERITED_HINT = 0.98
_CLEARLY_RICHER = 1.03
_MIN_ROWS_TO_INHERIT = 5
_MOST_COMPARED = 6
_MOST_LIKELY = 4

_Candidate = tuple[Column, Verdict]


class _Agreement(IntEnum):
    DIFFERENT = 0
    ALIKE = 1
    SAME = 2


@dataclass(frozen=True)
class Choice:
    """The column that plays a role, and the others that might."""

    column: str | None
    runner_up: str | None = None  # only if it was close
    likely: tuple[str, ...] = ()  # where none was taken, those whose values would do
    named: bool = False  # by the user


def choose_column(
    table: Table,
    role: str,
    user_columns: Mapping[str, str],
    *,
    known: Mapping[str, pd.Series] | None = None,
    taken: Collection[str | None] = (),
    quiet: bool = False,
) -> Choice:
    """Return the column that the user named for ``role``, else the one that scores best.

    ``user_columns`` maps roles to names, as ``--column`` gives them. An empty name means that there is no such column.
    ``known`` holds the values of other roles, and ``taken`` their columns. A close runner-up that would give other
    results gets a warning, unless ``quiet``.
    """
    if role in user_columns:
        return Choice(table.column(user_columns[role], f"--column {role}") if user_columns[role] else None, named=True)
    scorer = _SCORERS[role](table, known or {})
    # Naming a street or a node column must not change the choice for another role. Nor must naming a column of
    # the valves, customers or sources hide a column of that name in another table.
    named = [
        name
        for other, name in user_columns.items()
        if other not in _PLACE_ROLES and _asset_of(other) == _asset_of(role)
    ]
    ranking = _ranked(scorer, [*named, *taken])
    none_taken = Choice(None, likely=tuple(column.name for column, _ in ranking[:_MOST_LIKELY]))
    best, verdict = next((each for each in ranking if each[1].hint >= LEAST_TO_TAKE), (None, None))
    if best is None or verdict is None:
        return none_taken
    rivals = [
        (column, margin, _agreement(scorer, best, column)[0])
        for column, other in ranking[:_MOST_COMPARED]
        if column is not best
        and (margin := verdict.score - other.score) < (_CLOSE_MARGIN if other.hint >= LEAST_TO_TAKE else 0)
    ]
    for rival, margin, agreement in rivals:
        is_tie = margin < _TIE_MARGIN
        if is_tie and agreement == _Agreement.DIFFERENT and verdict.hint < _LEAST_HINT_TO_BREAK_A_TIE:
            return none_taken
        if (agreement == _Agreement.DIFFERENT and margin < scorer.doubt_margin) or (
            is_tie and agreement < _Agreement.SAME
        ):
            if not quiet:
                warn(
                    f"{table.label}: {best.name!r}, {rival.name!r} could each be the {role} column, and they differ; "
                    f"{best.name!r} was used. Choose another with --column {role}=NAME."
                )
            return Choice(best.name, rival.name)
    return Choice(best.name, rivals[0][0].name if rivals else None)


def find_column(table: Table, role: str, user_columns: Mapping[str, str], *, quiet: bool = False) -> str | None:
    """Return only the column of :func:`choose_column`."""
    return choose_column(table, role, user_columns, quiet=quiet).column


def ranked_columns(table: Table, role: str) -> list[str]:
    """Return the columns that could be taken for ``role``, best first."""
    ranking = _ranked(_SCORERS[role](table, {}), (), only_close=False)
    return [column.name for column, verdict in ranking if verdict.hint >= LEAST_TO_TAKE]


def _asset_of(role: str) -> str | None:
    return next((asset for asset in _ASSETS if role.startswith(f"{asset}_")), None)


def _ranked(scorer: Scorer, taken: Collection[str | None], *, only_close: bool = True) -> list[_Candidate]:
    """Return the columns whose values suit the role, best first. The order of the columns plays no part."""
    columns = [Column(scorer.table, name) for name in scorer.table.frame.columns if name not in taken]
    candidates: list[_Candidate] = []
    for hint, column in sorted(((scorer.hint_of(column), column) for column in columns), key=lambda pair: -pair[0]):
        # Parsing takes time. A column scores at most its hint, unless it is richer than one that it agrees with.
        is_settled = only_close and any(
            verdict.score - hint >= _CLOSE_MARGIN and verdict.richness * _CLEARLY_RICHER >= 1
            for _, verdict in candidates
        )
        if hint and not is_settled and len(column.sample) and (verdict := scorer.judge(column, hint)):
            candidates.append((column, verdict))
    candidates = _in_order(candidates)
    leaders = candidates[:_MOST_COMPARED]
    return _in_order([_with_inherited_hint(scorer, each, leaders) for each in leaders] + candidates[_MOST_COMPARED:])


def _in_order(candidates: list[_Candidate]) -> list[_Candidate]:
    return sorted(candidates, key=lambda each: (-round(each[1].score, 2), -each[1].precedence, each[0].name.casefold()))


def _with_inherited_hint(scorer: Scorer, candidate: _Candidate, others: list[_Candidate]) -> _Candidate:
    """Give a column the hint of a better-named one that it agrees with, if it is fuller or more precise.

    So a date under any header beats the ``year`` that was derived from it.
    """
    column, verdict = candidate
    for other, named in others:
        if named.hint * _INHERITED_HINT > verdict.hint and verdict.richness > _CLEARLY_RICHER * named.richness:
            agreement, rows = _agreement(scorer, other, column)
            if agreement > _Agreement.DIFFERENT and rows >= _MIN_ROWS_TO_INHERIT:
                verdict = replace(verdict, hint=named.hint * _INHERITED_HINT)
    return column, verdict


def _agreement(scorer: Scorer, first: Column, second: Column) -> tuple[_Agreement, int]:
    """Return how far two columns say the same where both are filled, and on how many rows that was judged."""
    rows = evenly_spaced(first.values[first.values.notna() & second.values.notna()]).index
    differences = scorer.differences(first.values[rows], second.values[rows]).dropna() if len(rows) else pd.Series()
    if not len(differences) or (differences <= 1).mean() < 0.9:
        return _Agreement.DIFFERENT, len(differences)
    return _Agreement.SAME if (differences == 0).mean() >= 0.98 else _Agreement.ALIKE, len(differences)
