"""The options of the outlook: breaks a year in the decades to come."""

from dataclasses import dataclass

from spatialpipes.settings import values
from spatialpipes.settings.declaration import option
from spatialpipes.settings.running import RandomOptions


# fmt: off
@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class OutlookOptions(RandomOptions):
    """How far the outlook goes, and what it assumes."""

    outlook_years: int = option(
        "outlook", "N", values.number(1, 100, whole=True), "How many years of breaks to show under each budget.", 30)
# fmt: on
