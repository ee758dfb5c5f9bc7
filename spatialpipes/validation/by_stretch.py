"""Judges a forecast as it is used: added up by stretch, and put into classes of break rate."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from spatialpipes.numerics import Floats, Ints
from spatialpipes.scoring import CLASSES, rate_classes, yearly_rate
from spatialpipes.validation.forecasts import Forecast
from spatialpipes.validation.ranking import Ranking
from spatialpipes.validation.trials import Trial


def stretch_scores(forecast: Forecast, trial: Trial) -> dict[str, float]:
    """Return how well the stretches, in the order of their rates, put the later breaks first."""
    if trial.stretch is None:
        return {}
    capture = Ranking(_stretch_rates(forecast, trial, trial.stretch)).capture(trial.length_m, trial.breaks)
    return {f"stretch_{name}": capture[name] for name in ("caught_5", "area")}


def class_outcomes(forecast: Forecast, trial: Trial, limits: Sequence[float]) -> pd.DataFrame:
    """Return the forecast and the later break rate of the stretches of each class. An empty class has no rates."""
    if trial.stretch is None:
        return pd.DataFrame()
    length_km = trial.length_m / 1000
    amounts = {"length_km": length_km, "km_years": length_km * trial.follow_up}
    amounts |= {"predicted": np.asarray(forecast.expected), "observed": trial.breaks}
    classes = rate_classes(_stretch_rates(forecast, trial, trial.stretch), limits)
    table = pd.DataFrame(amounts).groupby(classes).sum().reindex(CLASSES, fill_value=0)
    table.insert(1, "length_share", table["length_km"] / length_km.sum())
    rates = {f"{name}_rate": 100 * table[name] / table["km_years"] for name in ("predicted", "observed")}
    return table.assign(**rates).rename_axis("rate_class").reset_index()


def _stretch_rates(forecast: Forecast, trial: Trial, stretch: Ints) -> Floats:
    """Give each pipe the forecast rate of its stretch."""
    breaks, length_m = (
        np.bincount(stretch, each)[stretch] for each in (forecast.order * trial.length_m, trial.length_m)
    )
    return np.asarray(yearly_rate(breaks, length_m, trial.years))
