"""How large an input may be. Each limit is checked before the memory is asked for, and is far above real use."""

import zipfile
from typing import Any

from spatialpipes.errors import InputError

GIGABYTE = 10**9
MOST_ROWS = 20_000_000
MOST_COLUMNS = 2_000
MOST_SHEET_CELLS = 100_000_000
MOST_TEXT_BYTES = 2 * GIGABYTE  # of a text table, or of a workbook once unpacked
MOST_ZIP_BYTES = 20 * GIGABYTE
MOST_ZIP_MEMBERS = 100_000
MOST_LINK_CANDIDATES = 20_000_000


def check_limit(label: object, amount: int, limit: int, what: str, mend: str) -> None:
    if amount > limit:
        raise InputError(f"{label} has {amount:,} {what}, and the limit is {limit:,}. {mend}")


def check_table_size(label: str, rows: int, columns: int) -> None:
    check_limit(label, rows, MOST_ROWS, "rows", "Split it by region.")
    check_limit(label, columns, MOST_COLUMNS, "columns", "Export only the columns that you need.")


def check_unpacked_size(label: Any, archive: zipfile.ZipFile, limit: int) -> None:
    """By the sizes that the archive states; readers stop there."""
    members, mend = archive.infolist(), "Give only the layer or table that you need."
    check_limit(label, len(members), MOST_ZIP_MEMBERS, "files in it", mend)
    check_limit(label, sum(member.file_size for member in members), limit, "bytes once unpacked", mend)
