"""The weather as a parameter of the algorithms."""

import pandas as pd

from tests.weather.making import daily_weather


def test_a_table_of_the_project_gives_the_weather_of_a_run(qgis, quick, tmp_path):
    table = daily_weather(1)
    table.to_csv(tmp_path / "weather.csv", index=False)
    layer = qgis.add_layer(tmp_path / "weather.csv", "Weather")
    done = qgis.run("run", quick | {"MODEL": "poisson", "WEATHER": layer, "OUTPUT": tmp_path / "out"})
    assert done["error"] is None
    frost = pd.read_csv(tmp_path / "out" / "weather.csv", index_col="year")["frost_dd"]
    in_2010 = table["mean_temp_c"][table["date"].dt.year == 2010]
    assert abs(frost[2010] + in_2010[in_2010 < 0].sum()) < 0.01
