"""All the groups of options together, and looking options up by name or by topic."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from spatialpipes.common import suggestion
from spatialpipes.errors import InputError
from spatialpipes.settings.declaration import declared_options
from spatialpipes.settings.forecasting import BacktestOptions, FitOptions, ModelChoice, ScoreOptions
from spatialpipes.settings.hotspots import HotspotOptions
from spatialpipes.settings.outlook import OutlookOptions
from spatialpipes.settings.reading import ReadingOptions, StreetOptions
from spatialpipes.settings.renewal import ConsequenceOptions, LifeOptions, MoneyOptions, PlanOptions
from spatialpipes.settings.running import OutputOptions
from spatialpipes.settings.shutoffs import ShutoffOptions
from spatialpipes.settings.weather import WeatherOptions


@dataclass(frozen=True, kw_only=True, eq=False)
class Settings(
    OutputOptions, OutlookOptions, PlanOptions, LifeOptions, MoneyOptions, ShutoffOptions, ConsequenceOptions,
    HotspotOptions, ScoreOptions, BacktestOptions, FitOptions, ModelChoice, WeatherOptions, StreetOptions,
    ReadingOptions,
):  # fmt: skip
    """All the options of a job, parsed and checked on creation.

    There is an attribute and a keyword for each option of docs/options.md. A result's ``settings`` also holds the
    options that were found in the data, such as the recording window.

    Examples
    --------
    >>> import spatialpipes as sp
    >>> settings = sp.Settings(worst_share="10%", budgets="2.5M")
    >>> settings.worst_share, settings.budgets, settings.horizon
    (0.1, (2500000,), 5)
    """

    def updated(self, options: Mapping[str, Any]) -> "Settings":
        """Return a copy with these options changed. Named entries, such as overlays, are replaced one by one."""
        changes: dict[str, Any] = {}
        for key, value in options.items():
            name = option_named(key)
            if value is not None:
                value = parse(name, value)
                changes[name] = {**getattr(self, name), **value} if isinstance(value, dict) else value
        if changes.keys() & {"discount", "worst_share"}:
            changes = {"discount": None, "worst_share": None} | changes
        return replace(self, **changes)

    def given_inputs(self) -> list[Any]:
        """List every input that is given: paths, databases and frames."""
        tables = (self.pipes, self.breaks, self.use_model, self.costs, self.consequence_rules, self.critical)
        assets = (self.valves, self.customers, self.sources, self.hydraulic_model)
        given = (*tables, self.streets, self.weather, self.road_works, *assets, *self.overlays.values())
        return [each for each in given if each is not None]

    def input_paths(self) -> list[Path]:
        """List the inputs that are files or folders, which writing must not replace."""
        return [each for each in self.given_inputs() if isinstance(each, Path)]


# In the order of the help and of project files, where the options that every command takes come last.
OPTIONS = dict(sorted(declared_options(Settings).items(), key=lambda item: item[1].topic in ("random", "write")))


def option_named(key: str) -> str:
    """Return the Python keyword for any spelling of an option."""
    spelled = key.replace("-", "_")
    for name, option in OPTIONS.items():
        if spelled in (name, option.key):
            return name
    raise InputError(f"{key!r} is not an option. {suggestion(spelled, [o.key for o in OPTIONS.values()])}")


def options_of(*wanted: str) -> list[str]:
    """Return the Python keywords of these topics or single options."""
    return [name for name, option in OPTIONS.items() if option.topic in wanted or name in wanted]


# The options that a fit reads once its model is chosen.
FITTING = [name for name in options_of("model") if name not in ("model", "use_model")]

# The options that each public function takes as ``**options``. tools/write_keywords.py writes their types from this.
KEYWORDS = {
    "run": list(OPTIONS),
    "backtest": [name for name in OPTIONS if name != "model"],
    "batch": [name for name in OPTIONS if name != "out"],
    "read_network": [name for name in options_of("read", "random") if name not in ("pipes", "breaks")],
    "fit": options_of(*FITTING, "random"),
    "service_life": options_of(
        "read", "overlay", "life", "money", "model", "horizon", "consequence", "avoid", "outlook", "random", "out",
        "units",
    ),
    "plan": options_of("money", "plan", "outlook", "write", "random", "encoding"),
    "track": [
        name for name in options_of("read", "random", "out", "units") if name not in ("covariates", "records_from")
    ],
    "shutoffs": options_of(
        "pipes", "pipes_layer", "columns", "pipes_where", "crs", "encoding", "date_order", "length_unit", "shutoffs",
        "critical", "critical_layer", "threads", "write",
    ),
    "hot_zones": options_of(
        "pipes_layer", "breaks_layer", "columns", "pipes_where", "breaks_where", "crs", "encoding", "date_order",
        "snap_distance", "records_from", "as_of", "streets", "band", "random", "write",
    ),
}  # fmt: skip


def refuse_idle(options: Mapping[str, Any], idle: Collection[str], why: str) -> None:
    """Refuse the ``idle`` options, which would have no effect. If ignored, they would seem to have been applied."""
    for key, value in options.items():
        if option_named(key) in idle and value is not None:
            raise InputError(f"{key} has no effect {why}")


def idle_in(function: str) -> set[str]:
    """Return the options that a public function does not take."""
    return OPTIONS.keys() - KEYWORDS[function]


def parse(name: str, value: Any) -> Any:
    """Check one option's value, and return it in the form in which it is stored."""
    return OPTIONS[name].parsed(value)
