"""The hierarchical Bayesian non-homogeneous Poisson process."""

__all__ = []
