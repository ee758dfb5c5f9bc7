"""How an option is declared, and the base of every group of options."""

from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple

from spatialpipes.errors import InputError
from spatialpipes.settings import values


class Option(NamedTuple):
    """One option's declaration. A command takes the options of the topics that it names."""

    topic: str
    metavar: str
    parse: values.Parser
    help: str
    key: str = ""  # in flags and project files, where it differs from the Python keyword
    repeatable: bool = False
    is_path: bool = False

    @property
    def flag(self) -> str:
        return "--" + self.key.replace("_", "-")

    def parsed(self, value: Any) -> Any:
        """Return the value in its checked form. An error names the flag."""
        try:
            return self.parse(value)
        except InputError as error:
            raise InputError(f"{self.flag}: {error}") from None


def option(topic: str, metavar: str, parse: values.Parser, help: str, default: Any = None, **more: Any) -> Any:
    """Declare an option as a dataclass field. A dict or a tuple as the default makes it repeatable."""
    declared = Option(topic, metavar, parse, help, repeatable=isinstance(default, dict | tuple), **more)
    if isinstance(default, dict):
        return field(default_factory=dict, metadata={"option": declared})
    return field(default=default, metadata={"option": declared})


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class OptionGroup:
    """The options that one step depends on. They are parsed and checked on creation; None means the default."""

    def __post_init__(self) -> None:
        for name, declared in declared_options(type(self)).items():
            value = getattr(self, name)
            object.__setattr__(self, name, getattr(type(self), name, {}) if value is None else declared.parsed(value))


def declared_options(group: type[OptionGroup]) -> dict[str, Option]:
    """Return a group's options by Python keyword, those of its bases included."""
    options = {each.name: each.metadata["option"] for each in fields(group)}
    return {name: declared._replace(key=declared.key or name) for name, declared in options.items()}
