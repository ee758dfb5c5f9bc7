"""Polygons, lines and rasters to pipe columns."""

from spatialpipes.overlays.columns import overlay
from spatialpipes.overlays.joining import with_overlays

__all__ = ["overlay", "with_overlays"]
