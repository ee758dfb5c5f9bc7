"""The same weather, as services and people lay it out."""

import numpy as np
import pandas as pd
import pytest

import spatialpipes as sp
from spatialpipes.common import recording_warnings
from spatialpipes.weather.indices import monthly_indices, with_credible_frost
from tests.weather.making import daily_weather, read

TABLE = daily_weather(1)[:1461]
DATE, TEMP, RAIN = (TABLE[name] for name in TABLE)
ISO, F, INCHES = DATE.dt.strftime("%Y-%m-%d"), TEMP * 1.8 + 32, RAIN / 25.4
YEAR, MONTH, DAY = DATE.dt.year, DATE.dt.month, DATE.dt.day
MONTHLY = TABLE.set_index("date").resample("MS").agg({"mean_temp_c": "mean", "rain_mm": "sum"}).reset_index()
END = pd.Timestamp("2030")


def tenths(values):
    return (10 * values).round().astype(int)


LAYOUTS = {
    "Environment Canada": {
        "Longitude (x)": -80.4, "Station Name": "WATERLOO", "Climate ID": 6144239, "Date/Time": ISO, "Year": YEAR,
        "Month": MONTH, "Day": DAY, "Data Quality": "", "Max Temp (°C)": TEMP + 5, "Max Temp Flag": "E",
        "Min Temp (°C)": TEMP - 4, "Mean Temp (°C)": TEMP, "Mean Temp Flag": "M", "Heat Deg Days (°C)": 18 - TEMP,
        "Total Rain (mm)": RAIN / 2, "Total Snow (cm)": 3, "Total Precip (mm)": RAIN, "Spd of Max Gust (km/h)": "<31",
    },
    "the same in French": {
        "Nom de la Station": "QUÉBEC", "Date/Heure": ISO, "Temp max.(°C)": TEMP + 5, "Temp moy.(°C)": TEMP,
        "Temp moy. Indicateur": "E", "DJC (°C)": 3, "Pluie tot. (mm)": RAIN / 2, "Précip. tot. (mm)": RAIN,
    },
    "NOAA standard": {
        "STATION": "USW1", "NAME": "X, OH US", "DATE": ISO, "PRCP": INCHES, "PRCP_ATTRIBUTES": ",,7", "SNOW": 1,
        "TAVG": F.where(YEAR == 1996), "TMAX": F + 9, "TMIN": F - 9, "TOBS": F - 3,
    },
    "NOAA tenths": {
        "STATION": "USW1", "DATE": DATE.dt.strftime("%Y%m%d"), "PRCP": tenths(RAIN), "TAVG": -9999,
        "TMAX": tenths(TEMP + 5), "TMIN": tenths(TEMP - 5),
    },
    "DWD": {"STATIONS_ID": 44, "MESS_DATUM": DATE.dt.strftime("%Y%m%d"), "QN_4": 10, " RSK": RAIN, " TMK": TEMP},
    "ECA&D": {"DATE": DATE.dt.strftime("%Y%m%d"), "TG (0.1 °C)": tenths(TEMP), "Q_TG": 0, "RR": tenths(RAIN)},
    "Open-Meteo": {"time": ISO, "temperature_2m_mean (°F)": F, "precipitation_sum (mm)": RAIN, "rain_hours": 2},
    "German": {"Datum": DATE.dt.strftime("%d.%m.%Y"), "Temperatur in °C": TEMP, "Niederschlag in mm": RAIN},
    "Spanish": {"Año": YEAR, "Mes": MONTH, "Día": DAY, "T. máxima": TEMP + 3, "T. mínima": TEMP - 3, "Lluvia": RAIN},
    "Portuguese": {"Data": DATE.dt.strftime("%d/%m/%Y"), "Temperatura média (ºC)": TEMP, "Precipitação": RAIN},
    "by hand": {"Day": DATE.dt.strftime("%m/%d/%Y"), "High": F + 5, "Low": F - 5, "Rain (in)": INCHES.replace(0, "T")},
    "kelvin": {"date": ISO, "t2m": TEMP + 273.15, "rain_cm": RAIN / 10},
    "brackets": {"date": ISO, "temp": TEMP.map(lambda c: f"({-c})" if c < 0 else f"{c} °C"), "rain": RAIN},
    "minus after": {"date": ISO, "temp": TEMP.map(lambda c: f"{-c}-" if c < 0 else f"{c}E"), "rain": RAIN},
    "two units": {"date": ISO, "Temp (C)": TEMP, "Temp (F)": F, "rain": RAIN},
}  # fmt: skip


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_weather(layout, tmp_path):
    pd.DataFrame(LAYOUTS[layout]).to_csv(tmp_path / "weather.csv", index=False)
    weather, _ = read(tmp_path / "weather.csv")
    assert weather.daily and weather.readings.index.tolist() == DATE.tolist()
    assert weather.readings.to_numpy() == pytest.approx(np.column_stack([TEMP, RAIN]), abs=1e-6)


@pytest.mark.parametrize("form", ["%Y-%m", "%d/%m/%Y", "%m/%d/%Y", "%b-%y", "%B %Y", "%Y%m", "%Y-%m-28", "parts"])
def test_months_are_read_however_they_are_written(form):
    months = MONTHLY["date"].dt
    dates = {"Year": months.year, "Month": months.month_name()} if form == "parts" else {"month": months.strftime(form)}
    weather, warnings = read(MONTHLY.drop(columns="date").assign(**dates))
    assert not weather.daily and not warnings
    assert weather.readings.index.tolist() == MONTHLY["date"].tolist()


def test_a_frame_may_have_its_dates_as_the_index_and_is_not_changed():
    frame = TABLE.set_index("date").rename_axis(None)
    assert read(frame)[0].readings["temp_c"].tolist() == TEMP.tolist() and frame.index.name is None


def test_a_workbook_gives_its_sheet_of_weather(tmp_path):
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        MONTHLY[:5].to_excel(book, sheet_name="Other", index=False)
        MONTHLY.to_excel(book, sheet_name="Weather", index=False)
    assert len(read(tmp_path / "book.xlsx")[0].readings) == 48
    assert len(read(tmp_path / "book.xlsx", weather_layer="other")[0].readings) == 5


def test_a_unit_that_is_guessed_is_said():
    weather, warnings = read(pd.DataFrame({"date": DATE, "temp": F, "rain": INCHES}))
    assert "states no unit and was read as Fahrenheit" in warnings[0]
    assert (weather.understood["temperature_unit"], weather.understood["rain_unit"]) == ("Fahrenheit", "inches")


def test_codes_and_impossible_readings_are_gaps():
    table = TABLE.astype({"mean_temp_c": object})
    table.loc[:4, "mean_temp_c"] = [-9999, 999.9, -99, 85, "M"]
    table.loc[:2, "rain_mm"] = [-9999, 99.99, -1]
    weather, warnings = read(table)
    assert weather.readings.isna().sum().tolist() == [5, 3]
    assert any("'M'" in each for each in warnings) and any("no weather is like" in each for each in warnings)


def test_a_month_needs_most_of_its_days():
    table = TABLE.assign(mean_temp_c=TEMP.mask(MONTH == 1, -10.0)).drop([*range(5), *range(365, 375)])
    frost = monthly_indices(read(table)[0], END).months["frost_dd"]
    assert frost["1995-01-01"] == pytest.approx(310) and np.isnan(frost["1996-01-01"])


def test_repeated_and_shuffled_rows_do_not_count_twice():
    weather, warnings = read(pd.concat([TABLE, TABLE[:400]]).sample(frac=1, random_state=0))
    assert weather.readings["rain_mm"].tolist() == pytest.approx(RAIN.tolist()) and not warnings


def test_hourly_rain_is_not_taken_for_a_days():
    hours = pd.concat([TABLE.assign(mean_temp_c=TEMP + step, rain_mm=RAIN * abs(step)) for step in (-1, 0, 1)])
    weather, warnings = read(hours)
    assert list(weather.readings) == ["temp_c"] and "hourly" in warnings[0]
    assert weather.readings["temp_c"].tolist() == pytest.approx(TEMP.tolist())


def test_a_colder_station_fills_gaps_without_making_cold_years():
    hill = TABLE[900:].assign(station="Hill", mean_temp_c=TEMP - 3)
    weather, warnings = read(pd.concat([hill, TABLE[:1000].assign(station="Town")]))
    assert weather.readings["temp_c"].tolist() == pytest.approx(TEMP.tolist())
    assert weather.understood["stations"] == ["Town", "Hill"] and "2 stations" in warnings[0]


def test_freezing_degree_days_are_used_unless_they_are_a_running_total():
    frost = (-TEMP).clip(lower=0).groupby([YEAR, MONTH]).sum().to_numpy()
    in_f = pd.DataFrame({"date": MONTHLY["date"], "temp_f": MONTHLY["mean_temp_c"] * 1.8 + 32, "FDD": frost * 1.8})
    assert monthly_indices(with_credible_frost(read(in_f)[0]), END).months["frost_dd"].tolist() == pytest.approx(frost)
    with recording_warnings(pass_on=False) as warnings:
        weather = with_credible_frost(read(in_f.assign(FDD=in_f["FDD"].cumsum()))[0])
    assert "does not agree" in warnings[0] and "frost" not in weather.understood["columns"]
    # From the monthly means alone.
    assert monthly_indices(weather, END).months["frost_dd"].to_numpy() == pytest.approx(frost, abs=20)


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (TABLE.drop(columns="mean_temp_c"), "no column of temperatures"),
        (TABLE.rename(columns={"mean_temp_c": "max_temp"}), "no column of temperatures"),
        (TABLE.assign(mean_temp_toronto=TEMP), "could each be the mean temperature"),
        (TABLE.assign(mean_temp_c=-9999), "holds no temperature"),
        (TABLE.assign(mean_temp_c=F), "in the unit that the header names"),
        (pd.DataFrame({"date": DATE, "temp": F.where(YEAR < 1998, TEMP)}), "'1998' are far from"),
        (TABLE.drop(columns="date"), "a row for each day or each month"),
        (TABLE[::7], "a row for each day or each month"),
        (pd.DataFrame({"year": range(1990, 2020), "temp": 7.5}), "a row for each day or each month"),
    ],
)
def test_what_cannot_be_read_is_explained(table, words):
    with pytest.raises(sp.InputError, match=words):
        read(table)


def test_a_year_of_zeros_is_a_gap_and_single_zeros_are_not():
    temp = TEMP.mask((TEMP.index >= 1100) | (DAY == 15), 0)
    assert any("361 rows of exactly 0" in each for each in read(TABLE.assign(mean_temp_c=temp))[1])
