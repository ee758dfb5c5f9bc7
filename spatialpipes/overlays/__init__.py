"""Joins polygons, lines, rasters and soil surveys to the pipes, as one column for each attribute.

Start with ``columns.py``, which finds out what kind of source it was given. ``polygons`` and ``lines`` then find the
pieces of pipe on each feature, ``rasters`` samples along each pipe, and ``shares`` reduces either to one value for
each pipe. ``ssurgo`` and ``soil_database`` read the two forms of a soil survey, for ``soil_properties``.
``joining`` adds the overlays of a run to its network.
``streets`` names each pipe's street, from the layer that ``street_layer`` reads.
``coverage`` measures how much of each pipe lies under groups of lines and polygons.
"""

from spatialpipes.overlays.columns import overlay
from spatialpipes.overlays.coverage import shares_under
from spatialpipes.overlays.joining import with_overlays
from spatialpipes.overlays.street_layer import read_street_lines
from spatialpipes.overlays.streets import Streets, find_streets

__all__ = ["Streets", "find_streets", "overlay", "read_street_lines", "shares_under", "with_overlays"]
