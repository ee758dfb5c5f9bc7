"""The outlook: the network's breaks a year in the decades to come, under the plan and under other budgets.

Start with ``scenarios``. ``ledger`` adds up what is renewed and what that leaves, ``bands`` has the prediction
intervals, ``budgets`` the level budget and the curve, and ``sentences`` says what was assumed.
"""

from spatialpipes.renewal.outlook.scenarios import (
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

__all__ = [
    "ASSUMED_AGEING",
    "CURVE_FILE",
    "LEVEL",
    "NO_RENEWAL",
    "OUTLOOK_FILE",
    "PLAN_ONLY",
    "Outlook",
    "build_outlook",
    "outlook_of_budgets",
]
