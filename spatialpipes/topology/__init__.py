"""What touches what: the one graph of the network, and the stretches that its pipes form.

Start with ``connections.py``, the graph, which ``contacts`` fills from lines, node columns or a street column.
``courses`` measures along the lines. ``stretches`` groups the pipes: ``blocks`` finds the runs of like pipe between
junctions, and ``short_pieces`` joins the short ones to their neighbours. ``street_names`` says where each stretch
lies. docs/stretches.md gives the rules.
"""

from spatialpipes.topology.blocks import runs_between_junctions
from spatialpipes.topology.connections import Connections
from spatialpipes.topology.likeness import Kinds
from spatialpipes.topology.short_pieces import SHORTEST_STRETCH_M
from spatialpipes.topology.stretches import Stretches, find_stretches, stretch_numbers

__all__ = [
    "SHORTEST_STRETCH_M",
    "Connections",
    "Kinds",
    "Stretches",
    "find_stretches",
    "runs_between_junctions",
    "stretch_numbers",
]
