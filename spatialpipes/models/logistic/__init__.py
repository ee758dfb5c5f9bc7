"""The logistic panel model."""

__all__ = []
