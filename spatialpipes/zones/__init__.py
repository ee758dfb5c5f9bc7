"""The hotspots of a network's pipes, and the zones that the hot pipes form.

This applies the general tests of ``hotspots`` to a ``Network``. Start with ``find_pipe_hotspots``.
"""

from spatialpipes.zones.pipe_hotspots import check_pipe_band, find_pipe_hotspots

__all__ = ["check_pipe_band", "find_pipe_hotspots"]
