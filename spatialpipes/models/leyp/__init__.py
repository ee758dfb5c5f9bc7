"""The linear extended Yule process."""

__all__ = []
