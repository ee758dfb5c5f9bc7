"""Shut-offs: which valves to close for a break, who then loses water, and what is wrong with the GIS.

Start with ``study.py``, which does all that needs no forecast. ``pipework`` gathers the pipes, ``layout`` builds the
graph with the help of ``placing``, and ``closures`` asks the hydraulic model. ``faults`` and ``gaps`` list what a
technician should mend, and ``doubts`` says when that is enough to spoil the answer. ``tables`` then adds the breaks,
and makes the layers. docs/shutoffs.md gives the rules.
"""

from spatialpipes.isolation.pipework import read_pipework
from spatialpipes.isolation.study import Isolation, isolate, isolate_mains, wants_shutoffs
from spatialpipes.isolation.tables import ShutoffTables, shutoff_tables

__all__ = [
    "Isolation",
    "ShutoffTables",
    "isolate",
    "isolate_mains",
    "read_pipework",
    "shutoff_tables",
    "wants_shutoffs",
]
