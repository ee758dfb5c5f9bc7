"""The ``weibull`` model: an accelerated failure time regression of the time between breaks."""

from spatialpipes.models.weibull.model import WeibullModel

__all__ = ["WeibullModel"]
