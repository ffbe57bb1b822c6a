"""A study's settings under a workbench's controls. A study can say more than the controls can."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import param


@dataclass(frozen=True)
class Stored:
    """A study's keywords, and those that the controls gave just after it was opened."""

    keywords: Mapping[str, Any] = field(default_factory=dict)
    as_opened: Mapping[str, Any] = field(default_factory=dict)

    def under(self, controlled: Mapping[str, Any]) -> dict[str, Any]:
        """Give the study's keywords, overruled wherever a control has been moved since."""
        moved = [
            k
            for k in {**self.as_opened, **controlled}
            if controlled.get(k) != self.as_opened.get(k)
        ]
        kept = {key: value for key, value in self.keywords.items() if key not in moved}
        return kept | {key: controlled[key] for key in moved if key in controlled}


def set_controls(
    owner: param.Parameterized, keywords: Mapping[str, Any], names: Iterable[str]
) -> None:
    """Set parameters to the keywords of their names. One that cannot show its keyword is reset."""
    for name in names:
        setattr(owner, name, owner.param[name].default)
        with suppress(KeyError, ValueError):
            setattr(owner, name, keywords[name])
