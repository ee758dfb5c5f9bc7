"""The options of the models and the scores."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from spatialpipes.errors import InputError
from spatialpipes.settings import values
from spatialpipes.settings.declaration import OptionGroup, option
from spatialpipes.settings.models import SELECTABLE_MODELS
from spatialpipes.settings.running import RandomOptions

CORRELATIONS = ("independent", "exchangeable", "ar1")
DEFAULT_DISCOUNT = 0.04
DEFAULT_REHABILITATION_EFFECT = 0.5
DEFAULT_CLASS_LIMITS = (5, 10, 25, 50)


def _yes_or_no(value: object) -> str:
    return values.one_of("yes", "no")({"true": "yes", "false": "no"}.get(str(value).lower(), value))


def _class_limits(value: object) -> tuple[float, ...]:
    given = value.split(",") if isinstance(value, str) else list(value) if isinstance(value, Iterable) else [value]
    limits = tuple(map(values.number(0.001, 100_000), given))
    if len(limits) != len(DEFAULT_CLASS_LIMITS) or list(limits) != sorted(set(limits)):
        raise InputError(f"{value!r} will not do. Give four rising rates per 100 km a year, like 5,10,25,50.")
    return limits


# fmt: off
@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ModelChoice(OptionGroup):
    """Which model forecasts."""

    model: str = option(
        "model", "|".join(SELECTABLE_MODELS), values.one_of(*SELECTABLE_MODELS), "The failure model.", "auto")
    use_model: Path | None = option(
        "model", "FILE", values.path, "Forecast with this model.json instead of fitting one.", is_path=True)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class FitOptions(RandomOptions):
    """What a model may read while it is fitted."""

    drift: str | None = option(
        "model", "yes|no", _yes_or_no,
        "Let old years count for less where the rate of the network or of a material drifts. Default: only for auto.")
    rehabilitation_effect: float | None = option(
        "model", "RATIO", values.number(0.01, 2),
        "The break rate of rehabilitated pipes over that of like pipes, until the records tell. "
        f"Default: {DEFAULT_REHABILITATION_EFFECT}.")
    suspects: str = option(
        "model", "drop|keep", values.one_of("drop", "keep"),
        "Whether the forecast uses covariates that seem to be made from the breaks.", "drop")
    period: int | None = option(
        "model", "YEARS", values.number(1, 6, whole=True),
        "The logistic model's period. Default: the one that best forecasts the latest years.")
    correlation: str = option(
        "model", "|".join(CORRELATIONS), values.one_of(*CORRELATIONS),
        "The logistic model's working correlation.", "independent")
    weibull_history: str = option(
        "model", "binary|log", values.one_of("binary", "log"),
        "How the weibull model takes earlier breaks: as yes or no, or as log(1 + their number).", "binary")
    weibull_age: str = option(
        "model", "last-break|classes", values.one_of("last-break", "classes"),
        "How the weibull model takes age: at the last break, by material; or in three classes.", "last-break")
    weibull_clock: str = option(
        "model", "records|installed", values.one_of("records", "installed"),
        "When the weibull model's clock starts for a pipe with no break on record.", "records")
    leyp_cap: int | None = option(
        "model", "N", values.number(1, 1000, whole=True),
        "The most earlier breaks that count in the leyp model's forecast. Default: all.")
    leyp_delta: str = option(
        "model", "free|above-1", values.one_of("free", "above-1"),
        "Whether the leyp model may find that pipes improve with age, or must hold its delta at 1 or above.", "free")
    zero_inflation: str = option(
        "model", "yes|no", _yes_or_no, "Let the nhpp model hold that some pipes never break.", "no")
    draws: int = option(
        "model", "N", values.number(20, 20_000, whole=True), "The draws of each of the nhpp model's two chains.", 600)

    @property
    def assumed_effect(self) -> float:
        return self.rehabilitation_effect or DEFAULT_REHABILITATION_EFFECT

    def follows_drift(self, model: str) -> bool:
        return model == "auto" if self.drift is None else self.drift == "yes"


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class HorizonOptions(OptionGroup):
    """The span of a forecast."""

    horizon: float = option("score", "YEARS", values.number(0.1, 100), "How far ahead to forecast.", 5)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class RateClassOptions(HorizonOptions):
    """The limits between the five classes of break rate."""

    class_limits: tuple[float, ...] | None = option(
        "score", "RATE,RATE,RATE,RATE", _class_limits,
        "The limits between the five rate classes, in breaks per 100 km a year. Default: 5,10,25,50.")

    @property
    def rate_limits(self) -> tuple[float, ...]:
        return self.class_limits or DEFAULT_CLASS_LIMITS


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class BacktestOptions(RateClassOptions, RandomOptions):
    """How the records are split into training and test data."""

    cutoffs: tuple[date, ...] = option(
        "backtest", "DATE", values.several(values.calendar_day(year_means_its_end=True)),
        "Fit on the records up to this day. Default: one horizon before their end.", (), key="cutoff")
    split: str = option(
        "backtest", "time|random", values.one_of("time", "random"),
        "Test on the years after a cutoff, or on a random half of the pipes.", "time")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ScoreOptions(RateClassOptions):
    """How a forecast becomes a score."""

    discount: float | None = option(
        "score", "RATE", values.fraction,
        f"The yearly rate that turns time to failure into a score. Default: {DEFAULT_DISCOUNT}.")
    worst_share: float | None = option(
        "score", "SHARE", values.fraction, "Choose the rate that puts this share of length in grades 4 and 5.")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.discount is not None and self.worst_share is not None:
            raise InputError("--discount and --worst-share both set the discount rate. Give one of them.")
# fmt: on
