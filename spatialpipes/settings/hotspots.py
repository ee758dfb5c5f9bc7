"""The options of the hotspot tests."""

from dataclasses import dataclass

from spatialpipes.settings import values
from spatialpipes.settings.declaration import option
from spatialpipes.settings.running import RandomOptions


# fmt: off
@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class HotspotOptions(RandomOptions):
    """Who is a neighbour, and how Moran's I and Gi* are tested."""

    band: str = option(
        "hotspot", "DISTANCE", values.distance, "Features within this distance are neighbours.", "1000ft")
    permutations: int = option(
        "hotspot", "N", values.number(19, 999_999, whole=True),
        "Random draws for every feature; those near significance get more.", 999)
    hotspot_field: str = option(
        "hotspot", "FIELD", values.text,
        "What to find hotspots of: a numeric pipe field, or broken, eb_rate or residual.", "n_breaks")
    hotspot_engine: str = option(
        "hotspot", "fast|esda", values.one_of("fast", "esda"),
        "esda is a slow reference to check against, and makes no further draws.", "fast")
# fmt: on
