"""From forecast to decision: the consequence of a break, service lives, the long-term need and renewal projects.

``consequence`` and ``risk`` serve a run. ``lives`` holds the steps of the service-life job and ``projects`` those of
the plan; both take their unit ``costs`` from here. Start reading at the jobs, ``spatialpipes.lifetimes`` and
``spatialpipes.planning``. docs/renewal.md describes the methods.
"""

from spatialpipes.renewal.consequence import RULES_FILE, apply_consequence, with_consequence
from spatialpipes.renewal.costs import COSTS_FILE, check_costs_not_overwritten, read_costs
from spatialpipes.renewal.lives import (
    ALL_COHORTS,
    AS_NEEDED,
    LongTermNeed,
    Register,
    Survival,
    estimate_need,
    estimate_survival,
    match_lifetimes,
    read_register,
)
from spatialpipes.renewal.projects import PLAN, Programme, ScoredRun, build_programme, warn_if_past, yearly_budgets
from spatialpipes.renewal.risk import rate_matrix, risk_matrix, risk_summary
from spatialpipes.renewal.road_works import read_road_works

__all__ = [
    "ALL_COHORTS",
    "AS_NEEDED",
    "COSTS_FILE",
    "PLAN",
    "RULES_FILE",
    "LongTermNeed",
    "Programme",
    "Register",
    "ScoredRun",
    "Survival",
    "apply_consequence",
    "build_programme",
    "check_costs_not_overwritten",
    "estimate_need",
    "estimate_survival",
    "match_lifetimes",
    "rate_matrix",
    "read_costs",
    "read_register",
    "read_road_works",
    "risk_matrix",
    "risk_summary",
    "warn_if_past",
    "with_consequence",
    "yearly_budgets",
]
