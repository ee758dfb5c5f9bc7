"""The type of a file that is on disk or inside a zip archive."""

import zipfile
from pathlib import Path
from typing import TypeAlias

File: TypeAlias = Path | zipfile.Path
