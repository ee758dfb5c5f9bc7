"""Keeps an old import path working: the ``spatialpipes`` script of an editable 0.1.0 install imports it."""

from spatialpipes.cli.entry_point import main

__all__ = ["main"]
