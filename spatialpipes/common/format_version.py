"""The format version that every stored file carries."""

from collections.abc import Mapping
from typing import Any

from spatialpipes.errors import InputError

FORMAT_VERSION = 1


def check_format_version(stored: Mapping[str, Any], label: object) -> None:
    """Refuse content without a valid version, or from a later release. ``label`` names the file in the error."""
    version = stored.get("format_version")
    if type(version) is not int or version < 1:
        raise InputError(f"{label} has no valid format_version. Give a file that spatialpipes wrote.")
    if version > FORMAT_VERSION:
        raise InputError(
            f"{label} has format version {version}, and this spatialpipes reads up to {FORMAT_VERSION}. "
            "Upgrade spatialpipes."
        )
