"""Shut-offs: which valves to close for a break, who then loses water, and what is wrong with the GIS.

Start with ``study.py``, which does all that needs no forecast. ``layout`` builds the graph with the help of
``placing``, ``closures`` asks the hydraulic model, ``faults`` and ``gaps`` list what a technician should mend, and
``doubts`` says when that is enough to spoil the answer. ``tables`` then adds the breaks, and makes the layers.
docs/shutoffs.md gives the rules.
"""

from spatialpipes.isolation.faults import FAULT_LAYERS
from spatialpipes.isolation.study import Isolation, isolate, isolate_mains, wants_shutoffs
from spatialpipes.isolation.tables import ShutoffTables, shutoff_tables

__all__ = [
    "FAULT_LAYERS",
    "Isolation",
    "ShutoffTables",
    "isolate",
    "isolate_mains",
    "shutoff_tables",
    "wants_shutoffs",
]
