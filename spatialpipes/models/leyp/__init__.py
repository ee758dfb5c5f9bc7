"""The ``leyp`` model: the linear extended Yule process, in which each break raises a pipe's rate."""

from spatialpipes.models.leyp.model import LeypModel

__all__ = ["LeypModel"]
