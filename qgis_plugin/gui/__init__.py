"""The toolbar, the menu, the engine's dialog and the pipe inspector. Only the QGIS desktop imports this package.

Start with ``desktop.py``, which creates all the rest.
"""

from .desktop import Desktop

__all__ = ["Desktop"]
