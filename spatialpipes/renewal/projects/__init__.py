"""The renewal plan: connected pipes are grouped into projects, and the best projects fill each year's budget.

Start reading at ``programme``, which calls the rest: ``benefits`` values each pipe, ``grouping`` grows projects along
the graph of ``topology``, ``schedule`` puts them into years, and ``strategies`` compares the plan with rules of thumb.
"""

from spatialpipes.renewal.projects.budgets import yearly_budgets
from spatialpipes.renewal.projects.programme import Programme, build_programme
from spatialpipes.renewal.projects.strategies import PLAN

__all__ = ["PLAN", "Programme", "build_programme", "yearly_budgets"]
