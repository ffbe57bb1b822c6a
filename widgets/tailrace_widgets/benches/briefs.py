"""Tables of events and of coverage, in the brief forms that Detect and the Overview show."""

import numpy as np
import pandas as pd

from tailrace.detectors import MACHINE, SENSOR

COVERAGE_KEY = (
    "The smallest rise that alarms, in the signal's own unit. Fast: within the hour. Sudden: over "
    "2 days. Slow: over 30 days. Together: along with its whole family. Excused: the most drift "
    "that can pass as slow or seasonal."
)

_SIZES = ["fast", "sudden", "slow", "together", "excused"]


def brief_events(events: pd.DataFrame, *first: str) -> pd.DataFrame:
    """Give the `first` columns and the diagnosis, with the cause's reason after the description."""
    diagnosed = events["cause"].isin([SENSOR, MACHINE])
    names = [*first, "kind", *(["cause"] if diagnosed.any() else []), "episodes", "ongoing"]
    words = [
        f"{description}. {reason}" if has_cause else description
        for description, reason, has_cause in zip(
            events["description"], events["reason"], diagnosed, strict=True
        )
    ]
    return events[[*names, "verdict"]].assign(description=words).reset_index(drop=True)


def brief_coverage(coverage: pd.DataFrame) -> pd.DataFrame:
    """Round the sizes, which are estimates, and say in one column what else there is to say."""
    sizes = coverage[_SIZES].map(lambda size: float(f"{size:.2g}"))
    families = coverage["family"].map(lambda names: f"Family: {names}" if names else "")
    remarks = np.where(coverage["watched"], families, coverage["reason"])
    return pd.concat([coverage["watched"], sizes, coverage["unit"]], axis=1).assign(remark=remarks)
