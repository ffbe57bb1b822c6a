"""Which asset each signal belongs to, and how much it counts."""

import math
import re
from collections.abc import Collection, Mapping, Sequence
from numbers import Real

import pandas as pd

from tailrace.common.errors import InputError, quoted, require_signals

Assets = Mapping[str, Sequence[str]]


def likely_asset(signal: str) -> str:
    """Suggest an asset from a signal's name: "Guide bearing 2" is a sensor of "Guide bearing"."""
    stem = re.sub(r"(?<=\S)[ _-]+\d+$", "", signal)
    return signal if stem == "Measurement" else stem


def asset_table(
    signals: Collection[str], assets: Assets | None, criticality: Mapping[str, float] | None
) -> pd.DataFrame:
    """Give each signal's `asset` and `criticality`. One that no asset lists is its own asset."""
    if not all(isinstance(given, Mapping | None) for given in (assets, criticality)):
        raise InputError(
            'Write assets like {"Bearing": ["T1", "T2"]} and criticality like {"Bearing": 3}.'
        )
    owners: dict[str, str] = {}
    for asset, members in (assets or {}).items():
        names = [members] if isinstance(members, str) else members
        require_signals(names, signals, f'The asset "{asset}"')
        for name in names:
            if owners.setdefault(name, asset) != asset:
                raise InputError(
                    f'"{name}" is listed under both "{owners[name]}" and "{asset}". Keep one.'
                )
    owned = [owners.get(name, name) for name in signals]
    weights = criticality or {}
    for asset, weight in weights.items():
        if asset not in owned:
            raise InputError(
                f'criticality names "{asset}", which is no asset. '
                f"The assets are {quoted(dict.fromkeys(owned))}."
            )
        if not (isinstance(weight, Real) and 0 < float(weight) < math.inf):
            raise InputError(f'The criticality of "{asset}" must be above zero, not {weight!r}.')
    columns = {"asset": owned, "criticality": [float(weights.get(asset, 1)) for asset in owned]}
    return pd.DataFrame(columns, pd.Index(list(signals), name="signal"))
