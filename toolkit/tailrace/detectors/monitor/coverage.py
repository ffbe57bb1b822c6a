"""What a Monitor would notice in each signal, and what it would not."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from tailrace.common.frames import Floats
from tailrace.detectors.monitor.drift import Drifted
from tailrace.detectors.monitor.watching import Watch

SUDDEN, SLOW = pd.Timedelta("2D"), pd.Timedelta("30D")

_COLUMNS = ["watched", "reason", "family", "sudden", "slow", "together", "fast", "excused", "unit"]


def coverage(
    watch: Watch,
    modelled: Sequence[str],
    given: Sequence[str],
    reasons: Mapping[str, str],
    notes: pd.DataFrame,
    units: Mapping[str, str],
) -> pd.DataFrame:
    """Give a row for each of the `given` signals. `reasons` or `notes` explain the unwatched."""
    checks, allowance = watch.checks, watch.allowance
    room = _likely_room(watch)
    # The drift follows a rise through the two days that it grows, and the day that it takes to see.
    sudden = checks.limit + np.minimum(allowance.pace * 1.5 * SUDDEN.value, room)
    slow = checks.slow_limit + np.minimum(allowance.pace * SLOW.value, room)
    slow = np.maximum(slow, sudden)

    rows = {}
    for at, name in enumerate(modelled):
        family = checks.family[at]
        alike = (checks.shapes == checks.shapes[family]).all(axis=1)  # by peers, and by the load
        members = [modelled[each] for each in np.flatnonzero(checks.shapes[family]).tolist()]
        rows[name] = {
            "watched": True,
            "reason": "",
            "family": ", ".join(map(str, members)) if len(members) > 1 else "",
            "sudden": sudden[at],
            "slow": slow[at],
            "together": sudden[alike].min() * checks.shapes[family, at],
            "fast": checks.fast_limit[at],
            "excused": allowance.most[at],
            "unit": units.get(name, ""),
        }
    noted = dict(zip(notes["signal"], notes["message"], strict=True))
    for name in (name for name in given if name in reasons or name not in rows):
        reason = reasons.get(name) or noted[str(name)].replace(f'"{name}"', "It", 1)
        rows[name] = {"watched": False, "reason": reason, "family": "", "unit": ""}
    table = pd.DataFrame([rows[name] for name in given], pd.Index(given, name="signal"), _COLUMNS)
    return table.astype({"watched": bool})


def _likely_room(watch: Watch) -> Floats:
    """Give how far each check may drift once the season has moved all signals twice their range."""
    allowance, zero = watch.allowance, np.zeros_like(watch.checks.limit)
    at_baseline = Drifted(0, zero, zero, zero)
    _, _, room = allowance.band(np.zeros(1), 2 * allowance.usual[:, None], at_baseline)
    return room[:, 0]
