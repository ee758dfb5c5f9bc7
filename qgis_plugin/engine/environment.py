"""The environment variables of the plugin's child processes."""

from __future__ import annotations

import os
from pathlib import Path
from urllib.parse import quote

from qgis.core import QgsNetworkAccessManager
from qgis.PyQt.QtNetwork import QNetworkProxy

# These point at QGIS's own Python and libraries, which are not the engine's.
_QGIS_PREFIXES = ("PYTHON", "__PYVENV", "VIRTUAL_ENV", "PROJ_", "GDAL_", "GEOTIFF_", "QT_", "LD_LIBRARY_PATH", "DYLD_")


def clean_environment() -> dict[str, str]:
    """Return QGIS's variables without those that would mislead another Python. Proxies and certificates stay."""
    environment = {name: value for name, value in os.environ.items() if not name.upper().startswith(_QGIS_PREFIXES)}
    if root := environment.get("OSGEO4W_ROOT"):
        entries = environment.get("PATH", "").split(os.pathsep)
        environment["PATH"] = os.pathsep.join(entry for entry in entries if not Path(entry).is_relative_to(root))
    return environment


def proxy_variables() -> dict[str, str]:
    """Return the proxy of QGIS's network options as variables for downloads, unless the environment names one."""
    proxy = QgsNetworkAccessManager.instance().fallbackProxy()
    is_http = proxy.type() in (QNetworkProxy.ProxyType.HttpProxy, QNetworkProxy.ProxyType.HttpCachingProxy)
    if not is_http or not proxy.hostName() or any(name.upper() == "HTTPS_PROXY" for name in os.environ):
        return {}
    login = f"{quote(proxy.user(), safe='')}:{quote(proxy.password(), safe='')}@" if proxy.user() else ""
    return dict.fromkeys(("HTTP_PROXY", "HTTPS_PROXY"), f"http://{login}{proxy.hostName()}:{proxy.port()}")


def isolated_command(python: Path, *arguments: object) -> list[object]:
    """Return a command for a Python that ignores the user's packages and the working folder, and writes UTF-8."""
    return [python, "-I", "-X", "utf8", *arguments]
