"""One forecast's scores, curves and calibration."""

import numpy as np
import pandas as pd

from spatialpipes.numerics import NOISE, Floats, Ints, confusion_matrix, tie_groups
from spatialpipes.validation.forecasts import Forecast
from spatialpipes.validation.ranking import Ranking
from spatialpipes.validation.trials import Trial
from spatialpipes.validation.waits import kaplan_meier

CALIBRATED_AT = (1, 5, 10)
_RESAMPLES = 200
_GROUPS = 10
_CURVE_POINTS = np.unique(np.r_[np.linspace(0, 0.2, 81), np.linspace(0.2, 1, 81)].round(4))


def scores(forecast: Forecast, trial: Trial) -> dict[str, float]:
    """Return one row of backtest.csv: how well the forecast ranks, classifies and counts."""
    broke = trial.breaks > 0
    by_chance = _by_chance(forecast)
    precision, recall = by_chance.precision_recall(broke)
    row = Ranking(forecast.order).capture(trial.length_m, trial.breaks) | {
        "auc": by_chance.area(~broke, broke),
        "predicted": np.nan,
        "observed": int(trial.breaks.sum()),
        "average_precision": float(precision @ np.diff(recall, prepend=0)),
    }
    # Precision equals recall where as many pipes are flagged as broke.
    matrix = confusion_matrix(broke, by_chance.best(broke.sum()))
    row |= matrix | {"mcc": _matthews(*matrix.values())}
    if forecast.expected is not None and forecast.chance is not None:
        row |= {
            "predicted": float(forecast.expected.sum()),
            "ratio": float(forecast.expected.sum() / trial.breaks.sum()),
            **_ratios_at_the_top(forecast.order, forecast.expected, trial),
            "brier": float(np.mean((forecast.chance - broke) ** 2)),
            "absolute_error": float(np.abs(forecast.expected - trial.breaks).sum()),
            **{f"drawn_{name}": count for name, count in confusion_matrix(broke, forecast.chance).items()},
        }
    if forecast.interval is not None:
        row["predicted_low"], row["predicted_high"] = forecast.interval
    return row


def _ratios_at_the_top(order: Floats, expected: Floats, trial: Trial) -> dict[str, float]:
    """Return the predicted and the observed breaks on the worst shares of the length, and the first over the second."""
    ranking = Ranking(order)
    columns: dict[str, float] = {}
    for share in CALIBRATED_AT:
        within = ranking.worst_share(trial.length_m, share / 100)
        predicted, observed = float(within @ expected), float(within @ trial.breaks)
        columns |= {f"predicted_{share}": predicted, f"observed_{share}": observed}
        columns[f"ratio_{share}"] = predicted / observed if observed else np.nan
    return columns


def bootstrap(forecast: Forecast, trial: Trial, seed: int) -> dict[str, float]:
    """Return 90% intervals from resampling the pipes. Every forecast of a trial gets the same resamples."""
    rng, broke, length_m = np.random.default_rng(seed), trial.breaks > 0, trial.length_m
    place = np.argsort(np.argsort(trial.test.id_hashes[trial.tested], kind="stable"))
    by_rate, by_chance, rows = Ranking(forecast.order), _by_chance(forecast), []
    for _ in range(_RESAMPLES):
        multiplicity = np.bincount(rng.integers(len(broke), size=len(broke)), minlength=len(broke))[place]
        capture = by_rate.capture(length_m * multiplicity, trial.breaks * multiplicity)
        rows.append(capture | {"auc": by_chance.area(~broke * multiplicity, broke * multiplicity)})
    limits = pd.DataFrame(rows).quantile([0.05, 0.95])
    return {f"{name}_{end}": v for name in limits for end, v in zip(("low", "high"), limits[name], strict=True)}


def curves(forecast: Forecast, trial: Trial) -> pd.DataFrame:
    """Return the curves ``capture`` (share of breaks by share of length), ``roc`` and ``precision`` (by recall)."""
    broke, by_chance = trial.breaks > 0, _by_chance(forecast)
    precision, recall = by_chance.precision_recall(broke)
    reached = np.searchsorted(recall, np.maximum(_CURVE_POINTS, 1e-9) - 1e-12)
    lines = {
        "capture": np.interp(_CURVE_POINTS, *Ranking(forecast.order).curve(trial.length_m, trial.breaks)),
        "roc": np.interp(_CURVE_POINTS, *by_chance.curve(~broke, broke)),
        "precision": precision[reached],
    }
    return pd.concat(pd.DataFrame({"curve": name, "x": _CURVE_POINTS, "y": y}) for name, y in lines.items())


def calibration(forecast: Forecast, trial: Trial) -> pd.DataFrame:
    """Compare predicted with observed in each tenth of the length, from the lowest forecast rate to the highest."""
    broke, decile = trial.breaks > 0, _deciles(forecast.order, trial.length_m)
    columns = {"pipes": 1, "length_km": trial.length_m / 1000, "predicted": forecast.expected, "observed": trial.breaks}
    columns |= {"predicted_broken": forecast.chance, "observed_broken": broke}
    table = pd.DataFrame(columns).groupby(decile).sum()
    if forecast.wait is not None:
        table["predicted_wait_years"] = pd.Series(forecast.wait).groupby(decile).mean()
        waits = (
            kaplan_meier(trial.time_to_break[decile == each], broke[decile == each], trial.years).mean_wait
            for each in table.index
        )
        table["observed_wait_years"] = list(waits)
    return table.rename_axis("decile").reset_index()


def _by_chance(forecast: Forecast) -> Ranking:
    return Ranking(forecast.order if forecast.full_chance is None else forecast.full_chance)


def _deciles(order: Floats, length_m: Floats) -> Ints:
    """Give each pipe its tenth of the length. Tied pipes stay together, so some tenths may be missing."""
    step = tie_groups(order)
    share = np.bincount(step, length_m) / length_m.sum()
    return np.minimum(1 + NOISE + (np.cumsum(share) - share / 2) * _GROUPS, _GROUPS).astype(int)[step]


def _matthews(hits: float, false_alarms: float, misses: float, quiet: float) -> float:
    size = np.sqrt((hits + false_alarms) * (hits + misses) * (quiet + false_alarms) * (quiet + misses))
    return float((hits * quiet - false_alarms * misses) / size) if size else 0.0
