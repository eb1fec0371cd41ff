"""How an option is declared, and how its value is checked."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, fields
from typing import Any, ClassVar

from walkrank_spark.errors import InputError
from walkrank_spark.options.kinds import SETTINGS, Kind
from walkrank_spark.policies import Policy


@dataclass(frozen=True)
class Declaration:
    kind: Kind
    help: str
    short: str | None

    def convert(self, value: Any, name: str) -> Any:
        """`name` is what a message calls the option."""
        try:
            return self.kind.convert(value)
        except (TypeError, ValueError, OverflowError):
            # A setting that lacks its key may be a bare secret.
            found = "" if self.kind is SETTINGS else f", not {value!r}"
            raise InputError(f"{name} takes {self.kind.expects}{found}.") from None


def option(default: Any, kind: Kind, help: str, *, short: str | None = None) -> Any:
    """Declare a field of an `Options` class."""
    return field(default=default, metadata={"declaration": Declaration(kind, help, short)})


def as_given(value: object) -> object:
    """An option's value as the user writes it."""
    return value.value if isinstance(value, Policy) else value


def flag_of(name: str) -> str:
    return "--" + name.replace("_", "-")


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """A sentence to append, if any of the known names is close."""
    from difflib import get_close_matches

    return "".join(f" Did you mean {match!r}?" for match in get_close_matches(name, known, 1))


def no_such_option(command: str, name: str, known: Iterable[str]) -> str:
    return f"{command} has no option {name!r}.{did_you_mean(name, known)}"


@dataclass(kw_only=True)
class Options:
    """A group of options. A command's options inherit from the groups that it takes.

    Values arrive as text from the command line and as objects from Python; both leave as the declared type.
    """

    heading: ClassVar[str] = "options"

    def __post_init__(self) -> None:
        for name, declaration in self.declarations().items():
            value = getattr(self, name)
            if value is None:
                value = self.default(name)
            setattr(self, name, None if value is None else declaration.convert(value, flag_of(name)))
        self.check()

    def check(self) -> None:
        """Refuse options that contradict each other. An override calls `super().check()`."""

    @classmethod
    def declarations(cls) -> dict[str, Declaration]:
        return {each.name: each.metadata["declaration"] for each in fields(cls)}

    @classmethod
    def default(cls, name: str) -> Any:
        return cls.__dataclass_fields__[name].default

    def given(self, name: str) -> bool:
        """Whether an option differs from its default."""
        value, default = getattr(self, name), self.default(name)
        return value is not None if default is None else value != default

    def refuse(self, *names: str, reason: str) -> None:
        """Raise if any of these options was given. `reason` continues "--name does not apply ..."."""
        for name in names:
            if self.given(name):
                raise InputError(f"{flag_of(name)} does not apply {reason}. Leave it out.")
