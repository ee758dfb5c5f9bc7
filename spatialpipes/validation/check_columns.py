"""What a backtest keeps of each pipe, for the checks from the literature."""

from typing import Any

from spatialpipes.validation.forecasts import Forecast
from spatialpipes.validation.trials import Trial


def check_columns(forecast: Forecast, trial: Trial) -> dict[str, Any]:
    """Return columns for the tested pipes. Only ``waited_years`` was not known at the cutoff."""
    return {
        "length_m": trial.length_m,
        "material": trial.test.pipes["material"][trial.tested],
        "earlier_breaks": trial.test.break_counts()[trial.tested],
        "p_fail_if_kept": forecast.full_chance,
        "mtf_years": forecast.mtf_years,
        "wait_years": forecast.wait,
        "waited_years": trial.time_to_break,
    }
