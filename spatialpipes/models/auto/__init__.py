"""The ``auto`` model: a blend of other models, weighted by their forecasts of held-out years."""

from spatialpipes.models.auto.model import AutoModel

__all__ = ["AutoModel"]
