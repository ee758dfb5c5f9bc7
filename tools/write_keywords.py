"""Write spatialpipes/keywords.py from the options' declarations: python -m tools.write_keywords

Editors and mypy read types from source text, so the types of ``**options`` cannot be built at run time.
"""

import subprocess
import sys
import textwrap
from collections.abc import Iterator, Mapping
from datetime import date
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, get_args, get_origin, get_type_hints

from spatialpipes.settings import KEYWORDS, OPTIONS, Settings

TARGET = Path(__file__).resolve().parent.parent / "spatialpipes" / "keywords.py"

_HEADER = '''"""The types of the keyword options, for editors and mypy.

Do not edit. ``python -m tools.write_keywords`` writes this file from the declarations in ``settings/``.
"""

from collections.abc import Mapping, Sequence
from datetime import date
from os import PathLike
from typing import Any, Protocol, TypeAlias, TypedDict


class Frame(Protocol):
    """A pandas DataFrame or a GeoDataFrame."""

    @property
    def columns(self) -> Any: ...


FilePath: TypeAlias = str | PathLike[str]
Source: TypeAlias = FilePath | Frame
'''
# What may be given for a value that is stored as each type.
_BY_TYPE = {Any: "Source", Path: "FilePath", date: "date | str | int", str: "str", int: "int", float: "float"}
# Values that have a written form, such as 300m, 10% or 2.5M, or that are no plain text.
_BY_METAVAR = {
    "AMOUNT": "float | str",
    "COHORT=YEARS": "float | str | Sequence[float]",
    "COL=VALUE[,VALUE]": "object",
    "CRS": "object",
    "DISTANCE": "float | str",
    "RATE": "float | str",
    "RATE,RATE,RATE,RATE": "str | Sequence[float]",
    "SHARE": "float | str",
    "YEAR=AMOUNT": "float | str",
    "yes|no": "bool | str",
}


def source() -> str:
    """Return the file's text: a base for each set of options that the same functions take, then their classes."""
    shared: dict[tuple[str, ...], list[str]] = {}
    for name in OPTIONS:
        shared.setdefault(tuple(function for function, names in KEYWORDS.items() if name in names), []).append(name)
    parts = [_HEADER]
    for names in shared.values():
        entries = "".join(entry for name in names for entry in _entries(name))
        parts.append(f"class {_base_name(names)}(TypedDict, total=False):\n{entries}")
    for function in KEYWORDS:
        bases = ", ".join(_base_name(names) for takers, names in shared.items() if function in takers)
        parts.append(f'class {_camel_case(function)}Keywords({bases}):\n    """The options of ``{function}``."""\n')
    formatter = [sys.executable, "-m", "ruff", "format", "--stdin-filename", str(TARGET)]
    return subprocess.run(formatter, input="\n\n".join(parts), capture_output=True, encoding="utf-8", check=True).stdout


def _entries(name: str) -> Iterator[str]:
    """Yield the option's keyword, and its key in project files where that differs. Python takes both."""
    option = OPTIONS[name]
    accepted = _accepted(get_type_hints(Settings)[name], option.metavar)
    accepted += "" if accepted == "object" else " | None"
    help_text = textwrap.fill(option.help, 114, initial_indent='    """', subsequent_indent="    ")
    yield f'    {name}: {accepted}\n{help_text}"""\n'
    if option.key != name:
        yield f'    {option.key}: {accepted}\n    """Another spelling of ``{name}``."""\n'


def _accepted(stored: Any, metavar: str) -> str:
    if get_origin(stored) is UnionType:
        (stored,) = set(get_args(stored)) - {NoneType}
    if get_origin(stored) is Mapping:
        key = "Any" if metavar.startswith("YEAR=") else "str"
        value = _BY_METAVAR.get(metavar) or _accepted(get_args(stored)[1], metavar)
        return f"Mapping[{key}, {value}] | str | Sequence[str]"
    if get_origin(stored) is tuple and not metavar.startswith("RATE,"):
        one = _accepted(get_args(stored)[0], metavar)
        return f"{one} | Sequence[{one}]"
    return _BY_METAVAR.get(metavar) or _BY_TYPE[stored]


def _base_name(names: list[str]) -> str:
    return f"_{_camel_case(names[0])}{'AndOthers' if len(names) > 1 else 'Alone'}"


def _camel_case(name: str) -> str:
    return name.title().replace("_", "")


if __name__ == "__main__":
    TARGET.write_text(source(), encoding="utf-8", newline="\n")
