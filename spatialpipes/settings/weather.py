"""The options of the weather."""

from dataclasses import dataclass
from typing import Any

from spatialpipes.settings import values
from spatialpipes.settings.declaration import option
from spatialpipes.settings.reading import ReadingOptions


# fmt: off
@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class WeatherOptions(ReadingOptions):
    """The table of weather to set against the breaks."""

    weather: Any = option(
        "weather", "FILE", values.table_source,
        "Daily or monthly temperature, and rain if there is any, to show what the weather did to the breaks.",
        is_path=True)
    weather_layer: str | None = option(
        "weather", "NAME", values.text, "The layer or sheet of the weather, where the file has several.")
# fmt: on
