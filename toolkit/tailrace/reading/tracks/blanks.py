"""What a blank cell of a wide table means: a failed sample, or no new sample."""

from collections.abc import Iterable

import numpy as np

from tailrace.common.frames import Mask
from tailrace.reading.cells.text import Integers


def unsampled(blanks: Iterable[Mask], times: Integers) -> list[bool]:
    """Say for each column whether its blanks are only the rows of other signals.

    A slow signal in a quick table is mostly blank, with its values scattered; an outage is one
    stretch. Where most columns are so and the clock is uneven, the table is a union of signals
    stored on change, and that goes for its fuller columns too.
    """
    shares = [_scattered_share(blank) for blank in blanks]
    steps = np.diff(times)
    usual = np.median(steps) if len(steps) else 0
    is_uneven = len(steps) > 0 and np.mean(np.abs(steps - usual) > 0.1 * usual) > 0.2
    is_union = len(shares) > 1 and np.median(shares) >= (0.2 if is_uneven else 0.45)
    return [bool(is_union) or share >= 0.45 for share in shares]


def _scattered_share(blank: Mask) -> float:
    """Give the share of blanks, or 0 if the values come in long runs."""
    written = int((~blank).sum())
    if written in (0, len(blank)) or len(blank) < 5:
        return 0.0
    runs = int((blank[:-1] & ~blank[1:]).sum()) + (not blank[0])
    is_scattered = written <= 5 * runs and (runs > 2 or written == runs)
    return float(blank.mean()) if is_scattered else 0.0
