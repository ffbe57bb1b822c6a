"""What reading gives: every sample of every signal, and an account of how it was read."""

from dataclasses import dataclass, field

import pandas as pd

from tailrace.common.notes import notes_table

STRAY = "stray"
INVENTED = "invented"


@dataclass(frozen=True, eq=False, repr=False)
class RawSignals:
    """Signals, each on its own clock. Users get them as an `Export`, which describes the fields."""

    signals: dict[str, pd.Series]
    units: dict[str, str] = field(default_factory=dict)
    notes: pd.DataFrame = field(default_factory=lambda: notes_table([]))
    flags: dict[str, pd.Series] = field(default_factory=dict)
    files: pd.DataFrame = field(default_factory=pd.DataFrame)
