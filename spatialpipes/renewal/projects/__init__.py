"""The renewal plan: connected stretches are grouped into projects, and the best projects fill each year's budget.

Start reading at ``programme``, which calls the rest. ``run_pipes``, ``benefits`` and ``paving`` value each pipe, and
``units`` adds them up by stretch. ``grouping`` grows projects, ``candidates`` decides how many, ``schedule`` puts them
into years through ``integer_programme``, and ``finishing`` tidies up. ``economics`` says whether they pay, and
``strategies`` compares the plan with rules of thumb.
"""

from spatialpipes.renewal.projects.budgets import warn_if_on_record, warn_if_past, yearly_budgets
from spatialpipes.renewal.projects.programme import Programme, ScoredRun, build_programme, valued_pipes
from spatialpipes.renewal.projects.strategies import PLAN

__all__ = [
    "PLAN",
    "Programme",
    "ScoredRun",
    "build_programme",
    "valued_pipes",
    "warn_if_on_record",
    "warn_if_past",
    "yearly_budgets",
]
