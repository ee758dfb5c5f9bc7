"""Reads the valves, customers and sources of a network, and tells which of its pipes carry water.

Start with ``reading.py``, which has the steps that the inputs share. ``valves``, ``customers`` and ``sources`` add what
is their own, and ``leaving_out`` drops the rows that do not count. ``supply`` chooses the pipes. Nothing here attaches
a row to a pipe by its location.
"""

from spatialpipes.assets.customers import read_critical, read_customers
from spatialpipes.assets.reading import Assets
from spatialpipes.assets.sources import read_sources
from spatialpipes.assets.supply import carries_water
from spatialpipes.assets.valves import read_valves

__all__ = ["Assets", "carries_water", "read_critical", "read_customers", "read_sources", "read_valves"]
