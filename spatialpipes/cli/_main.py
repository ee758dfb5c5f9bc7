"""The entry point that the ``spatialpipes`` script of an editable 0.1.0 install still names."""

from spatialpipes.cli.entry_point import main

__all__ = ["main"]
