"""What touches what: the one graph of the network, and the stretches that its pipes form.

Start with ``connections.py``, the graph, which ``contacts`` fills from lines, node columns or a street column.
``courses`` measures along the lines. ``stretches`` groups the pipes: ``blocks`` finds the runs of like pipe between
junctions, and ``short_pieces`` joins the short ones to their neighbours. ``street_names`` says where each stretch
lies. docs/stretches.md gives the rules.

Shut-offs begin with ``parts.py``, which gives every place on a pipe a station. ``valve_places`` and ``attaching`` put
valves, customers and sources there, ``segments`` cuts the graph at the valves, ``supply`` finds who is cut off, and
``splitting`` where one more valve would help most. The last two share ``depth_first``. docs/shutoffs.md has the rules.
"""

from spatialpipes.topology.attaching import attach
from spatialpipes.topology.blocks import runs_between_junctions
from spatialpipes.topology.connections import Connections, components
from spatialpipes.topology.contacts import MID_LINE
from spatialpipes.topology.likeness import Kinds
from spatialpipes.topology.parts import Parts
from spatialpipes.topology.segments import Segments
from spatialpipes.topology.short_pieces import SHORTEST_STRETCH_M
from spatialpipes.topology.splitting import Loads, best_splits
from spatialpipes.topology.street_names import location_words
from spatialpipes.topology.stretches import Stretches, find_stretches, stretch_numbers
from spatialpipes.topology.supply import Supply
from spatialpipes.topology.valve_places import Valves, place_valves

__all__ = [
    "MID_LINE",
    "SHORTEST_STRETCH_M",
    "Connections",
    "Kinds",
    "Loads",
    "Parts",
    "Segments",
    "Stretches",
    "Supply",
    "Valves",
    "attach",
    "best_splits",
    "components",
    "find_stretches",
    "location_words",
    "place_valves",
    "runs_between_junctions",
    "stretch_numbers",
]
