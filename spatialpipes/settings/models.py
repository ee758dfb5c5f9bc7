"""The one registry of failure models.

It lies among the settings, and names each class as text, so that ``--help`` can list the models without importing them.
"""

from typing import NamedTuple


class ModelEntry(NamedTuple):
    """Where a model's class is, as ``module:Class``, and where the model is offered."""

    path: str
    slow: bool = False  # a backtest includes it only when asked to
    selectable: bool = True  # with --model; otherwise it is only fitted as part of another


MODELS = {
    "auto": ModelEntry("spatialpipes.models.auto:AutoModel"),
    "logistic": ModelEntry("spatialpipes.models.logistic:LogisticModel"),
    "poisson": ModelEntry("spatialpipes.models.poisson:PoissonModel"),
    "weibull": ModelEntry("spatialpipes.models.weibull:WeibullModel"),
    "leyp": ModelEntry("spatialpipes.models.leyp:LeypModel"),
    "nhpp": ModelEntry("spatialpipes.models.nhpp:NhppModel", slow=True),
    "nhpp_counts": ModelEntry("spatialpipes.models.nhpp:NhppCountsModel", slow=True),
    "boosted": ModelEntry("spatialpipes.models.boosted:BoostedModel"),
    "frailty": ModelEntry("spatialpipes.models.boosted:FrailtyModel", selectable=False),
}
SELECTABLE_MODELS = [name for name, entry in MODELS.items() if entry.selectable]
QUICK_MODELS = [name for name in SELECTABLE_MODELS if not MODELS[name].slow]
