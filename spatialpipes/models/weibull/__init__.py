"""The Weibull accelerated lifetime model on times between breaks."""

__all__ = []
