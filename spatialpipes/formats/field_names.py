"""Field names for formats that allow only a few plain characters."""

import re
from collections.abc import Iterable

from spatialpipes.inputs import unaccented


def plain_names(names: Iterable[str], length: int, reserved: Iterable[str] = ()) -> dict[str, str]:
    """A distinct name for each. Those that fit are placed first, so that shortening another never takes one."""
    names, taken, plain = list(names), set(reserved), {}
    for name in sorted(names, key=lambda name: plain_name(name, length, set()) != name):
        plain[name] = plain_name(name, length, taken)
        taken.add(plain[name].casefold())
    return {name: plain[name] for name in names}


def plain_name(name: str, length: int, taken: set[str]) -> str:
    plain = re.sub(r"\W", "_", unaccented(name), flags=re.ASCII)
    plain = plain if plain[:1].isalpha() else f"f{plain}"
    candidate, number = plain[:length], 1
    while candidate.casefold() in taken:
        number += 1
        candidate = f"{plain[: length - 1 - len(str(number))]}_{number}"
    return candidate
