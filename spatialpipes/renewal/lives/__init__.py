"""Service lives from install and retirement dates, and the long-term need for renewal that follows from them.

The steps, in order: ``register`` finds each pipe's age and cohort, ``survival`` estimates each cohort's curve, and
``need`` simulates the decades ahead, with the breaks of ``forecast``. Start reading at ``spatialpipes.lifetimes``,
which calls them. ``by_breaks`` relates retirements to the breaks before them.
"""

from spatialpipes.renewal.lives.by_breaks import LifeAndBreaks, relate_to_breaks
from spatialpipes.renewal.lives.cohorts import ALL_COHORTS, match_lifetimes
from spatialpipes.renewal.lives.forecast import BreakForecast
from spatialpipes.renewal.lives.need import LongTermNeed, estimate_need
from spatialpipes.renewal.lives.register import Register, read_register
from spatialpipes.renewal.lives.simulation import AS_NEEDED
from spatialpipes.renewal.lives.survival import Survival, estimate_survival

__all__ = [
    "ALL_COHORTS",
    "AS_NEEDED",
    "BreakForecast",
    "LifeAndBreaks",
    "LongTermNeed",
    "Register",
    "Survival",
    "estimate_need",
    "estimate_survival",
    "match_lifetimes",
    "read_register",
    "relate_to_breaks",
]
