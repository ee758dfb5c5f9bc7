"""Reading text files as Windows programs save them."""

import codecs
import re
from contextlib import suppress
from pathlib import Path
from typing import Any, Protocol

from spatialpipes.common.feedback import warn
from spatialpipes.common.format_version import check_format_version
from spatialpipes.errors import InputError


class _Readable(Protocol):
    """A ``pathlib.Path``, or a ``zipfile.Path`` for a file inside an archive."""

    @property
    def name(self) -> str: ...

    def read_bytes(self) -> bytes: ...


# UTF-32's marks begin with UTF-16's, so they come first.
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
]


def read_text(path: _Readable, code_page: str | None = None) -> str:
    """Read a file as Unicode if it is that, else in ``code_page``, else as Western European (cp1252)."""
    try:
        data = path.read_bytes()
    except FileNotFoundError:
        raise InputError(f"{path} does not exist. Check the path.") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}). Close it in other programs.") from None
    text = _decoded(data, code_page, path.name)
    # Fixed-width exports pad text with zero bytes; anything that is not text has other control codes too.
    if text is not None and not ("\0" in text and re.search("[\1-\10]", text)):
        return text.replace("\0", "").lstrip("\ufeff").rstrip("\x1a")
    raise InputError(f"{path} is not readable text. Save it as UTF-8, or name its code page with --encoding.")


def read_versioned_json(path: Path) -> dict[str, Any]:
    """Read a JSON file that spatialpipes wrote, and check its format version."""
    import json  # not at the top, as --help does not need it

    text = read_text(path)
    try:
        stored = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is damaged ({error}). Run spatialpipes again to write it anew.") from None
    check_format_version(stored if isinstance(stored, dict) else {}, path)
    return stored


def write_json(content: dict[str, Any], path: Path) -> None:
    import json

    path.write_text(json.dumps(content, indent=2, allow_nan=False) + "\n", encoding="utf-8")


def _decoded(data: bytes, code_page: str | None, name: str) -> str | None:
    form = _unicode_form(data)
    with suppress(UnicodeError):
        return data.decode(form)
    with suppress(UnicodeError):
        if code_page is not None:
            return data.decode(code_page)
        if form.startswith("utf-8"):
            # A file pasted together from others may mix both. Bytes are rarely valid UTF-8 by chance, so those stay.
            escaped = data.decode(form, errors="surrogateescape")
            text = re.sub("[\udc80-\udcff]", lambda byte: bytes([ord(byte[0]) & 0xFF]).decode("cp1252"), escaped)
            warn(f"{name} is not Unicode and was read as cp1252. If accents look wrong, give --encoding.")
            return text
    return None


def _unicode_form(data: bytes) -> str:
    """Name the Unicode encoding to try, from the byte order mark or from the zero bytes of UTF-16."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    start = data[:200]
    if start.count(0) > len(start) / 3:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    return "utf-8"
