"""Settings, and how they stand for a toolkit call's keywords. Nothing here draws."""

from collections.abc import Hashable, Iterable, Mapping
from contextlib import suppress
from copy import copy
from dataclasses import dataclass, field
from typing import Any, ClassVar, Generic, TypeVar

import param

from tailrace.study import Renames, renamed

Choices = TypeVar("Choices")


class Automatic(param.String[str]):
    """Text that may be left empty, for the toolkit to choose. Its control then says "auto"."""


class Settings(param.Parameterized):
    """Parameters that controls edit."""

    of_signals: ClassVar[tuple[str, ...]] = ()
    """The parameters and attributes that name signals."""
    of_the_data: ClassVar[tuple[str, ...]] = ()
    """Others that hold for one source of data only. An attribute's default is the class's."""

    _proposed: Mapping[str, Any] = {}

    def names(self) -> list[str]:
        """List the parameters, in the order in which they are declared."""
        return [name for name in self.param if name != "name"]

    def values(self, names: Iterable[str] | None = None) -> dict[str, Any]:
        """Give parameters as they stand; by default all."""
        return {name: getattr(self, name) for name in names or self.names()}

    def idle(self) -> dict[str, bool]:
        """Tell, for the settings that depend on others, whether they now have no effect."""
        return {}

    def propose(self, **values: Any) -> None:
        """Set those of these parameters that still hold the last proposal, or their default."""
        untouched = {name: value for name, value in values.items() if self.is_untouched(name)}
        self._proposed = values
        self.param.update(**untouched)

    def is_untouched(self, name: str) -> bool:
        """Tell whether the user has left a parameter as it was proposed."""
        return bool(getattr(self, name) == self._proposed.get(name, self.param[name].default))

    def choices(self) -> dict[str, Any]:
        """Give all that belongs to the present data, with what its selectors offer."""
        return {name: (getattr(self, name), self._offered(name)) for name in self._bound_to_data()}

    def take_choices(self, choices: Mapping[str, Any]) -> None:
        """Undo `choices`; with none, begin afresh."""
        for name in self._bound_to_data():
            value, offered = choices.get(name) or (copy(getattr(type(self), name)), [])
            self._assign(name, value, offered)

    def follow_renames(self, renames: Renames) -> None:
        """Put signals' new names into all that names signals."""
        choices = self.choices()
        for name in (*self.of_signals, "_proposed"):
            value, offered = choices[name]
            self._assign(name, renamed(value, renames, name), renamed(offered, renames))

    def set_from(self, keywords: Mapping[str, Any], names: Iterable[str] | None = None) -> None:
        """Set parameters to the keywords of their names. One that cannot show its own is reset."""
        for name in names or self.names():
            setattr(self, name, self.param[name].default)
            with suppress(KeyError, ValueError):
                setattr(self, name, keywords[name])

    def _bound_to_data(self) -> tuple[str, ...]:
        return *self.of_signals, *self.of_the_data, "_proposed"

    def _offered(self, name: str) -> list[Any]:
        is_offered = name in self.of_signals and name in self.param
        return list(getattr(self.param[name], "objects", [])) if is_offered else []

    def _assign(self, name: str, value: Any, offered: list[Any]) -> None:
        setattr(self, name, value)
        if self._offered(name) != offered:
            selector: Any = self.param[name]
            selector.objects = offered


class Keywords(Settings):
    """Each parameter is the keyword of the same name. An empty one is left to the toolkit."""

    def keywords(self) -> dict[str, Any]:
        """Give the settings that are made, as the toolkit takes them."""
        return {name: value for name, value in self.values().items() if value not in (None, "")}

    def show(self, keywords: Mapping[str, Any]) -> None:
        """Undo `keywords`, as far as the controls can show them."""
        self.set_from(keywords)


@dataclass(frozen=True)
class Stored:
    """A study's keywords, which can say more than controls can, and what those made of them."""

    keywords: Mapping[str, Any] = field(default_factory=dict)
    as_opened: Mapping[str, Any] = field(default_factory=dict)

    def under(self, controlled: Mapping[str, Any]) -> dict[str, Any]:
        """Give the study's keywords, overruled wherever a control has been moved since."""
        known = {**self.as_opened, **controlled}
        moved = [key for key in known if controlled.get(key) != self.as_opened.get(key)]
        kept = {key: value for key, value in self.keywords.items() if key not in moved}
        return kept | {key: controlled[key] for key in moved if key in controlled}


class ChoicesByData(Generic[Choices]):
    """Keeps choices with the data that they were made for, while other data is on show."""

    def __init__(self, subject: Hashable = None) -> None:
        self.subject = subject
        self._put_aside: dict[Hashable, Choices] = {}

    def swap(self, subject: Hashable, present: Choices) -> Choices | None:
        """Put the present choices aside, and give those that were last made for `subject`."""
        self._put_aside[self.subject] = present
        self.subject = subject
        return self._put_aside.pop(subject, None)

    def forget(self, subject: Hashable) -> None:
        """Let go of the choices for data that is gone."""
        self._put_aside.pop(subject, None)
        if self.subject == subject:
            self.subject = None
