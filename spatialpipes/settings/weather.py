"""The options of the weather."""

from dataclasses import dataclass
from typing import Any

from spatialpipes.settings import values
from spatialpipes.settings.declaration import option
from spatialpipes.settings.reading import ReadingOptions


def _dated_table(value: Any) -> Any:
    """Name a frame's index of dates, as only a named index is read and stored as a column."""
    source = values.table_source(value)
    is_unnamed = hasattr(source, "columns") and hasattr(source.index, "month") and not source.index.name
    return source.rename_axis("date") if is_unnamed else source


# fmt: off
@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class WeatherOptions(ReadingOptions):
    """The table of weather to set against the breaks."""

    weather: Any = option(
        "weather", "FILE", _dated_table,
        "Daily or monthly temperature, and rain if there is any, to show what the weather did to the breaks.",
        is_path=True)
    weather_layer: str | None = option(
        "weather", "NAME", values.text, "The layer or sheet of the weather, where the file has several.")
# fmt: on
