"""The ``nhpp`` model: a hierarchical non-homogeneous Poisson process, sampled with NumPyro."""

from spatialpipes.models.nhpp.model import NhppCountsModel, NhppModel

__all__ = ["NhppCountsModel", "NhppModel"]
