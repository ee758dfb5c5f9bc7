"""The hotspots of a network's pipes, and the hot zones of a network or of a bare log of break points.

Start with ``find_pipe_hotspots``, or for a log with ``read_point_log`` and ``find_log_zones``. Zones from rates are
made in three steps: ``exposure`` lays the mains and breaks on a ``grid``, ``scan`` tests the rate around every cell,
and ``rate_zones`` groups and outlines the hot cells. docs/hotspots.md gives the method.
"""

from spatialpipes.zones.log_reading import PointLog, read_point_log
from spatialpipes.zones.log_zones import find_log_zones
from spatialpipes.zones.pipe_hotspots import check_pipe_band, find_pipe_hotspots
from spatialpipes.zones.pipe_zones import in_crs
from spatialpipes.zones.rate_zones import LEAST_PLACES
from spatialpipes.zones.scan import FALSE_ALARM_RATE, LEAST_TIMES

__all__ = [
    "FALSE_ALARM_RATE",
    "LEAST_PLACES",
    "LEAST_TIMES",
    "PointLog",
    "check_pipe_band",
    "find_log_zones",
    "find_pipe_hotspots",
    "in_crs",
    "read_point_log",
]
