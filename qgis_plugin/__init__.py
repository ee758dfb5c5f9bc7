"""The QGIS plugin. It needs only QGIS: the core runs in another process, the engine, with its own libraries.

Start with ``plugin.py``, which QGIS loads. Every operation is a Processing algorithm in ``algorithms``. It turns layers
into files with ``handover``, runs the ``engine``, and loads the ``results``. ``gui`` is for the desktop only.
"""

from typing import Any


def classFactory(iface: Any) -> Any:
    """Return the plugin. QGIS calls this by name."""
    from .plugin import Plugin

    return Plugin(iface)
