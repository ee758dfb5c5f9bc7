"""The public interface as a list of lines. Run this module to add what is new to interface.json."""

import inspect
import json
from importlib import import_module
from pathlib import Path

import spatialpipes as sp
from spatialpipes.cli.commands import commands
from spatialpipes.fields import (
    BREAK_FIELDS,
    GETIS_ORD_FIELDS,
    LOG_BREAK_FIELDS,
    LOG_ZONE_FIELDS,
    PIPE_FIELDS,
    PROJECT_FIELDS,
    SHUTOFF_FIELDS,
    SHUTOFF_LAYER_FIELDS,
    STRETCH_FIELDS,
    STRETCH_SHUTOFF_FIELDS,
    ZONE_FIELDS,
)
from spatialpipes.settings import OPTIONS

LIST = Path(__file__).with_name("interface.json")
LAYERS = {
    **SHUTOFF_LAYER_FIELDS,
    "pipes": PIPE_FIELDS | SHUTOFF_FIELDS,
    "breaks": BREAK_FIELDS,
    "stretches": STRETCH_FIELDS | STRETCH_SHUTOFF_FIELDS,
    "zones": ZONE_FIELDS | LOG_ZONE_FIELDS,
    "projects": PROJECT_FIELDS,
    "hotspots": GETIS_ORD_FIELDS | LOG_BREAK_FIELDS,
}
# The modules from which the public names can also be imported.
MODULES = [
    "backtesting", "checking", "condition", "errors", "exploring", "lifetimes", "pipeline", "planning", "settings",
]  # fmt: skip


def promised():
    return set(json.loads(LIST.read_text(encoding="utf-8")))


def present():
    public = {f"sp.{name}": getattr(sp, name) for name in sp.__all__}
    public |= {f"sp.plots.{name}": getattr(sp.plots, name) for name in sp.plots.__all__}
    lines = {line for name, thing in public.items() for line in describe(name, thing)}
    for module in MODULES:
        names = vars(import_module(f"spatialpipes.{module}"))
        offered = names.get("__all__", names)
        lines |= {f"from spatialpipes.{module} import {name}" for name in sp.__all__ if name in offered}
    for name, command in commands.commands.items():
        lines |= {
            f"command {name} {each.opts[0] if each.opts[0][0] == '-' else each.name.upper()}" for each in command.params
        }
    for name, option in OPTIONS.items():
        lines.add(f"option {name}, key {option.key}, default {getattr(sp.Settings(), name)!r}")
        lines |= {f"choice {option.key} {choice}" for choice in option.metavar.split("|") if "|" in option.metavar}
    return lines | {f"field {layer}.{field}" for layer, fields in LAYERS.items() for field in fields}


def describe(name, thing):
    yield name
    if inspect.isfunction(thing):
        for position, each in enumerate(inspect.signature(thing).parameters.values()):
            place = f" at {position}" if each.kind == each.POSITIONAL_OR_KEYWORD else ""
            default = "" if each.default is each.empty else f"={each.default!r}"
            yield f"{name}({'**' if each.kind == each.VAR_KEYWORD else each.name}{default}){place}"
    elif inspect.isclass(thing) and issubclass(thing, Exception):
        yield from (f"{name} is a {base.__name__}" for base in thing.__bases__)
    elif inspect.isclass(thing) and thing is not sp.Settings:
        for member in {*inspect.get_annotations(thing), *vars(thing)}:
            if not member.startswith("_"):
                yield from describe(f"{name}.{member}", vars(thing).get(member))


if __name__ == "__main__":
    LIST.write_text(json.dumps(sorted(promised() | present()), indent=0) + "\n", encoding="utf-8")
