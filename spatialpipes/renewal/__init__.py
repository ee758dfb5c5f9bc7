"""From forecast to decision: the consequence of a break, service lives, the long-term need and renewal projects.

``consequence`` and ``risk`` serve a run. ``lives`` holds the steps of the service-life job and ``projects`` those of
the plan; both take their unit ``costs``, their ``projection`` of breaks with its ``ageing``, and their ``outlook`` from
here. Start reading at the jobs, ``spatialpipes.lifetimes`` and ``spatialpipes.planning``. docs/renewal.md and
docs/outlook.md describe the methods.
"""

from spatialpipes.renewal.ageing import trend_on_same_pipes
from spatialpipes.renewal.consequence import RULES_FILE, Consequence, apply_consequence, with_consequence
from spatialpipes.renewal.costs import COSTS_FILE, Costs, check_costs_not_overwritten, read_costs
from spatialpipes.renewal.lives import (
    ALL_COHORTS,
    AS_NEEDED,
    BreakForecast,
    LongTermNeed,
    Register,
    Survival,
    estimate_need,
    estimate_survival,
    match_lifetimes,
    read_register,
    relate_to_breaks,
)
from spatialpipes.renewal.outlook import (
    ASSUMED_AGEING,
    CURVE_FILE,
    LEVEL,
    NO_RENEWAL,
    OUTLOOK_FILE,
    PLAN_ONLY,
    Outlook,
    build_outlook,
    outlook_of_budgets,
)
from spatialpipes.renewal.projection import Projection, project_breaks
from spatialpipes.renewal.projects import (
    PLAN,
    Programme,
    ScoredRun,
    build_programme,
    warn_if_on_record,
    warn_if_past,
    yearly_budgets,
)
from spatialpipes.renewal.risk import rate_matrix, risk_matrix, risk_summary
from spatialpipes.renewal.road_works import read_road_works

__all__ = [
    "ALL_COHORTS",
    "ASSUMED_AGEING",
    "AS_NEEDED",
    "COSTS_FILE",
    "CURVE_FILE",
    "LEVEL",
    "NO_RENEWAL",
    "OUTLOOK_FILE",
    "PLAN",
    "PLAN_ONLY",
    "RULES_FILE",
    "BreakForecast",
    "Consequence",
    "Costs",
    "LongTermNeed",
    "Outlook",
    "Programme",
    "Projection",
    "Register",
    "ScoredRun",
    "Survival",
    "apply_consequence",
    "build_outlook",
    "build_programme",
    "check_costs_not_overwritten",
    "estimate_need",
    "estimate_survival",
    "match_lifetimes",
    "outlook_of_budgets",
    "project_breaks",
    "rate_matrix",
    "read_costs",
    "read_register",
    "read_road_works",
    "relate_to_breaks",
    "risk_matrix",
    "risk_summary",
    "trend_on_same_pipes",
    "warn_if_on_record",
    "warn_if_past",
    "with_consequence",
    "yearly_budgets",
]
