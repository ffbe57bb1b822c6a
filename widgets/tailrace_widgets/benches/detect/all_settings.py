"""Settings for every registered detector: written by hand, or made from its constructor."""

import inspect
import re
from collections.abc import Mapping
from types import NoneType, UnionType
from typing import Any, ClassVar, Literal, Union, get_args, get_origin

import param

from tailrace.common import argument_types
from tailrace.detectors import all_detectors, defaults_of
from tailrace_widgets.benches.detect.autoencoder_settings import CAESettings
from tailrace_widgets.benches.detect.settings import (
    DetectorSettings,
    HotellingSettings,
    LimitSettings,
    MonitorSettings,
    SOMSettings,
)
from tailrace_widgets.kit.settings import Automatic

TIMING = ("persistence", "merge")

_BY_HAND = (MonitorSettings, SOMSettings, HotellingSettings, CAESettings)
_SET_ELSEWHERE = ("load", "outside", "fixed_limits", *TIMING)


def all_settings() -> dict[str, DetectorSettings]:
    """Make each detector's settings, by its name."""
    by_hand = {kind.detector: kind() for kind in _BY_HAND}
    others = (kind for name, kind in all_detectors().items() if name not in by_hand)
    return by_hand | {kind.__name__: _from_constructor(kind) for kind in others}


class _MadeSettings(DetectorSettings):
    """`keyword_of` gives each parameter's keyword, which differs if its name is taken here."""

    keyword_of: ClassVar[Mapping[str, str]] = {}

    def keywords(self) -> dict[str, Any]:
        return {self.keyword_of.get(name, name): each for name, each in super().keywords().items()}

    def show(self, keywords: Mapping[str, Any]) -> None:
        own = {name: keywords[key] for name, key in self.keyword_of.items() if key in keywords}
        super().show({**keywords, **own})


def _from_constructor(kind: type[Any]) -> DetectorSettings:
    defaults, types = defaults_of(kind), argument_types(kind)
    bases = (_MadeSettings, LimitSettings) if "fixed_limits" in defaults else (_MadeSettings,)
    parameters, keyword_of = {}, {}
    for key, default in defaults.items():
        label = key.replace("_", " ").capitalize()
        parameter = _parameter(types[key], default, label=label, doc=_help(kind, key))
        if parameter is not None and key not in _SET_ELSEWHERE:
            taken = key in ("detector", "lines") or any(hasattr(base, key) for base in bases)
            name = f"{key}_" if taken else key
            parameters[name], keyword_of[name] = parameter, key
    facts = {"detector": kind.__name__, "lines": tuple(parameters), "keyword_of": keyword_of}
    made: type[DetectorSettings] = type(f"{kind.__name__}Settings", bases, facts | parameters)
    return made()


def _parameter(annotation: Any, default: Any, **words: Any) -> Any:
    """Make the parameter for a choice, a switch, a number or text. Other settings have none."""
    if get_origin(annotation) is Literal:
        choices = list(dict.fromkeys([*get_args(annotation), default]))
        return param.Selector(objects=choices, default=default, **words)
    types = get_args(annotation) if get_origin(annotation) in (Union, UnionType) else [annotation]
    if isinstance(default, bool):
        return param.Boolean(default, **words)
    if isinstance(default, str):
        return param.String(default, **words)
    if not isinstance(default, int | float | NoneType):
        return None
    if float in types or isinstance(default, float):
        return param.Number(default, **words)
    if int in types:
        return param.Integer(default, **words)
    return Automatic(**words) if str in types and default is None else None


def _help(kind: type[Any], keyword: str) -> str:
    """Give what the docstring's Parameters say of a keyword."""
    found = re.search(rf"^{keyword}(?: *:.*)?\n((?: +.+\n?)+)", inspect.getdoc(kind) or "", re.M)
    return found[1] if found else f'The setting "{keyword}" of {kind.__name__}.'
