"""The command line."""

from spatialpipes.cli.entry_point import main

__all__ = ["main"]
