"""Settings, and how they stand for a toolkit call's keywords. Nothing here draws."""

from collections.abc import Hashable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, ClassVar, Generic, TypeVar

import param

from tailrace_widgets.kit.renaming import Renames, renamed

Choices = TypeVar("Choices")


class Automatic(param.String[str]):
    """Text that may be left empty, for the toolkit to choose. Its control then says "auto"."""


class Settings(param.Parameterized):
    """Parameters that controls edit."""

    of_signals: ClassVar[tuple[str, ...]] = ()
    """The parameters that name signals."""

    def names(self) -> list[str]:
        """List the parameters, in the order in which they are declared."""
        return [name for name in self.param if name != "name"]

    def values(self, names: Iterable[str] | None = None) -> dict[str, Any]:
        """Give parameters as they stand; by default all."""
        return {name: getattr(self, name) for name in names or self.names()}

    def idle(self) -> dict[str, bool]:
        """Tell, for the settings that depend on others, whether they now have no effect."""
        return {}

    def follow_renames(self, renames: Renames) -> None:
        """Put signals' new names into the parameters that name signals, and into their choices."""
        for name in self.of_signals:
            parameter: Any = self.param[name]
            if isinstance(parameter, param.Selector):
                parameter.objects = renamed(list(parameter.objects), renames)
            setattr(self, name, renamed(getattr(self, name), renames, name))

    def set_from(self, keywords: Mapping[str, Any], names: Iterable[str] | None = None) -> None:
        """Set parameters to the keywords of their names. One that cannot show its own is reset."""
        for name in names or self.names():
            setattr(self, name, self.param[name].default)
            with suppress(KeyError, ValueError):
                setattr(self, name, keywords[name])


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


class Drawer(Generic[Choices]):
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
