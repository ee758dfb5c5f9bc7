"""Rewords the engine's messages for QGIS, where the user sees labels and not flags."""

import re
from collections.abc import Sequence

from .parameters import Field, FurtherFlags, Parameter

# A flag, with the role of a --column and any placeholder such as NAME or COL=VALUE that follows it.
_FLAG = re.compile(
    r"(?<![^\s(])(--column [a-z_]+(?==)|--[a-z][a-z-]*)(?![\w.-]*\w)"
    r"(?:[ =](?:\w+=)?(?:NAME|FILE|DIR|DATE|LAYER|FIELD|COL|CRS|VALUE|YEARS|DISTANCE|N)\b)?"
)


def with_labels(message: str, parameters: Sequence[Parameter]) -> str:
    """Return the message with each flag replaced by its parameter's label, and a hint if a flag has none."""
    labels = {"--out": "results folder"}
    for parameter in parameters:
        role = f" {parameter.role}" if isinstance(parameter, Field) and parameter.role else ""
        labels[parameter.flag + role] = f"“{parameter.label}”"
    extra_label = next((each.label for each in parameters if isinstance(each, FurtherFlags)), None)
    unknown = []

    def label(match: "re.Match[str]") -> str:
        if match[1] not in labels:
            unknown.append(match[1])
        return labels.get(match[1], match[0])

    message = _FLAG.sub(label, message)
    return f"{message} (Such an option goes in “{extra_label}”.)" if unknown and extra_label else message
