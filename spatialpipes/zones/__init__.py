"""TODO."""

from spatialpipes.zones.pipe_hotspots import check_pipe_band, find_pipe_hotspots

__all__ = ["check_pipe_band", "find_pipe_hotspots"]
