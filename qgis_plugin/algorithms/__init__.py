"""The Processing algorithms, one file for each. Their names, and their parameters' names, are public.

Start with ``run.py``, which only declares parameters and outputs, then ``base.py``, which does the work for all.
``parameters`` and ``layer_parameters`` have the kinds of parameter, and ``options`` the ones that algorithms share.
"""

from .backtest import Backtest
from .base import Algorithm
from .check import Check
from .demo import Demo
from .export import Export
from .hotspots import Hotspots
from .parameters import ResultsFolder
from .plan import Plan
from .run import Run
from .service_life import ServiceLife
from .shutoffs import Shutoffs
from .track import Track

__all__ = [
    "Algorithm",
    "Backtest",
    "Check",
    "Demo",
    "Export",
    "Hotspots",
    "Plan",
    "ResultsFolder",
    "Run",
    "ServiceLife",
    "Shutoffs",
    "Track",
]
