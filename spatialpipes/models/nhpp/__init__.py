"""The ``nhpp`` model: a hierarchical non-homogeneous Poisson process, sampled with NumPyro."""

from spatialpipes.models.nhpp.model import NhppModel

__all__ = ["NhppModel"]
