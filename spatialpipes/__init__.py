"""Failure forecasts, condition scores and hotspots for water mains.

The names in ``__all__`` are the public interface. Everything else may change between releases.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from spatialpipes.errors import DataWarning, FitError, InputError, OutputError, SpatialPipesError
from spatialpipes.version import __version__

if TYPE_CHECKING:
    from spatialpipes import plots
    from spatialpipes.backtesting import backtest
    from spatialpipes.batching import batch
    from spatialpipes.checking import check
    from spatialpipes.condition import forecast
    from spatialpipes.exploring import break_rates, correlations, empirical_hazard
    from spatialpipes.hotspots import Moran, getis_ord, moran, moran_by_band
    from spatialpipes.isolating import shutoffs
    from spatialpipes.lifetimes import ServiceLife, service_life
    from spatialpipes.models import Model, Prediction, fit, fit_pooled, load_model
    from spatialpipes.network import Network, read_network
    from spatialpipes.overlays import overlay
    from spatialpipes.pipeline import run
    from spatialpipes.planning import Plan, plan
    from spatialpipes.renewal import apply_consequence
    from spatialpipes.results import Backtest, Check, HotZones, Result, Shutoffs, export
    from spatialpipes.settings import Settings
    from spatialpipes.synthetic import Town, synthetic_town
    from spatialpipes.tracking import Tracking, track
    from spatialpipes.zoning import hot_zones

__all__ = [
    "Backtest",
    "Check",
    "DataWarning",
    "FitError",
    "HotZones",
    "InputError",
    "Model",
    "Moran",
    "Network",
    "OutputError",
    "Plan",
    "Prediction",
    "Result",
    "ServiceLife",
    "Settings",
    "Shutoffs",
    "SpatialPipesError",
    "Town",
    "Tracking",
    "__version__",
    "apply_consequence",
    "backtest",
    "batch",
    "break_rates",
    "check",
    "correlations",
    "empirical_hazard",
    "export",
    "fit",
    "fit_pooled",
    "forecast",
    "getis_ord",
    "hot_zones",
    "load_model",
    "moran",
    "moran_by_band",
    "overlay",
    "plan",
    "plots",
    "read_network",
    "run",
    "service_life",
    "shutoffs",
    "synthetic_town",
    "track",
]

# Imported on first use, so that the command line starts without loading pandas.
_MODULES = {
    "backtesting": ["backtest"],
    "batching": ["batch"],
    "checking": ["Check", "check"],
    "condition": ["forecast"],
    "exploring": ["break_rates", "correlations", "empirical_hazard"],
    "hotspots": ["Moran", "getis_ord", "moran", "moran_by_band"],
    "isolating": ["shutoffs"],
    "lifetimes": ["ServiceLife", "service_life"],
    "models": ["Model", "Prediction", "fit", "fit_pooled", "load_model"],
    "network": ["Network", "read_network"],
    "overlays": ["overlay"],
    "pipeline": ["run"],
    "planning": ["Plan", "plan"],
    "renewal": ["apply_consequence"],
    "results": ["Backtest", "HotZones", "Result", "Shutoffs", "export"],
    "settings": ["Settings"],
    "synthetic": ["Town", "synthetic_town"],
    "tracking": ["Tracking", "track"],
    "zoning": ["hot_zones"],
}

# Hidden from type checkers, or they would accept any misspelt name.
if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name == "plots":
            return import_module(f"{__name__}.plots")
        for module, names in _MODULES.items():
            if name in names:
                return getattr(import_module(f"{__name__}.{module}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
