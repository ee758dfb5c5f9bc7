"""What the commands print of the outlook."""

from collections.abc import Mapping
from typing import Any

from spatialpipes.common import printable
from spatialpipes.wording import amount

_INDENT = " " * 11


def outlook_lines(outlook: Mapping[str, Any] | None) -> list[str]:
    """Return the lines for the summary of an outlook."""
    if outlook is None:
        return []
    lines = [f"Outlook    breaks in {outlook['last_year']}, with the worst stretches renewed first:"]
    lines += [
        f"{_INDENT}{each['scenario']}: {amount(each['breaks'])} "
        f"(90% interval {each['breaks_lo']:,} to {each['breaks_hi']:,})"
        for each in outlook["scenarios"]
    ]
    for label, found in (("Ageing", outlook), ("Assumed", outlook["assumed"])):
        if found:
            lines += [f"{label:<11}{printable(found['ageing'])}", _INDENT + found["level"]]
    if outlook["level_budget"] == 0 and not outlook["assumed"]:
        lines.append(f"{_INDENT}To see what ageing would do, give --ageing, like --ageing 2%.")
    return lines
