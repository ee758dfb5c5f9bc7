"""The default: a blend of the quick models, weighed by a backtest."""

__all__ = []
