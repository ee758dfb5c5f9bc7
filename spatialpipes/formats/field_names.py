"""Makes field names for formats that allow only a few ASCII letters, digits and underscores."""

import re
from collections.abc import Iterable

from spatialpipes.inputs import unaccented


def plain_names(names: Iterable[str], length: int, reserved: Iterable[str] = ()) -> dict[str, str]:
    """Map each name to a distinct valid one of at most ``length`` characters.

    Names that are already valid are assigned first, so that a shortened name never takes their place.
    """
    names, taken, plain = list(names), set(reserved), {}
    for name in sorted(names, key=lambda name: plain_name(name, length, set()) != name):
        plain[name] = plain_name(name, length, taken)
        taken.add(plain[name].casefold())
    return {name: plain[name] for name in names}


def plain_name(name: str, length: int, taken: set[str]) -> str:
    """Return a valid form of ``name``, numbered if need be to differ from the case-folded names in ``taken``."""
    plain = re.sub(r"\W", "_", unaccented(name), flags=re.ASCII)
    plain = plain if plain[:1].isalpha() else f"f{plain}"
    candidate, number = plain[:length], 1
    while candidate.casefold() in taken:
        number += 1
        candidate = f"{plain[: length - 1 - len(str(number))]}_{number}"
    return candidate
