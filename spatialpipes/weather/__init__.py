"""What the weather did to the breaks on record, and what a mild or a hard year would do. It changes no pipe's forecast.

Start with ``study.py``. ``reading.py`` reads the table, with ``headers``, ``row_dates`` and ``readings``.
``indices.py`` measures frost, heat and drought, ``periods.py`` counts the breaks, and ``effects.py`` fits the one to
the other by ``regression.py``. ``years.py`` gives the results by year, and ``hindsight.py`` those of a backtest.
"""

from spatialpipes.weather.hindsight import with_weather_that_came
from spatialpipes.weather.reading import Weather
from spatialpipes.weather.study import WeatherStudy, study_weather, weather_for_tests

__all__ = ["Weather", "WeatherStudy", "study_weather", "weather_for_tests", "with_weather_that_came"]
