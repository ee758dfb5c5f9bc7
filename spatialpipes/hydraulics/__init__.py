"""What closing pipes does to the supply, by the utility's EPANET model.

Start with ``model.py``, which reads a model, and ``closures.py``, which gives the share of demand that each closure
loses. ``peak`` sets the model to its peak hour and ``solver`` solves it there; ``inp_text`` and ``toolkit`` deal with
EPANET's file and library. ``inventory`` lists the links as pipes. ``matching`` ties them to a GIS layer, through
``by_id``, ``by_place`` and ``routes``.
"""

from spatialpipes.hydraulics.closures import Closures, lost_shares
from spatialpipes.hydraulics.inventory import inventory_of
from spatialpipes.hydraulics.matching import LinkMatch, match_links, own_links
from spatialpipes.hydraulics.model import HydraulicModel, read_model

__all__ = [
    "Closures",
    "HydraulicModel",
    "LinkMatch",
    "inventory_of",
    "lost_shares",
    "match_links",
    "own_links",
    "read_model",
]
