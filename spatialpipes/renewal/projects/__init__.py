"""TODO."""

from spatialpipes.renewal.projects.programme import PIPE_INPUTS, Programme, draw_up
from spatialpipes.renewal.projects.strategies import PLAN, compare

__all__ = ["PIPE_INPUTS", "PLAN", "Programme", "compare", "draw_up"]
