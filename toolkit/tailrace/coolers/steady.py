"""The coolers in steady running: their effectiveness, and their means over the windows."""

import pandas as pd

from tailrace.common.notes import Note
from tailrace.coolers.record import MEAN
from tailrace.coolers.windows import Windows


def effectiveness_of(windows: Windows, notes: list[Note]) -> pd.DataFrame:
    """Give dT / (warm air - inlet water) in each window; no columns without the water."""
    if "water" not in windows.table:
        return windows.delta.iloc[:, :0]
    potential = windows.table["warm"] - windows.table["water"]
    effectiveness = windows.delta.div(potential.where(potential > 1), axis=0)
    if (potential <= 1).mean() > 0.5 or (effectiveness[MEAN] > 1).mean() > 0.5:
        message = (
            "The water is warmer than the cold air. Is it the outlet? Give the inlet as water."
        )
        notes.append(Note("water", message))
    return effectiveness


def steady_table(used: Windows, effectiveness: pd.DataFrame) -> pd.DataFrame:
    """Give a row a cooler, with its means over the windows in which it has a dT."""
    present = used.delta.notna()
    columns = {
        "dT": used.delta.mean(),
        "power": present.mul(used.table["power"], axis=0).where(present).mean(),
        "effectiveness": effectiveness.loc[used.table.index].mean().reindex(used.delta.columns),
        "windows": present.sum(),
    }
    return pd.DataFrame(columns).rename_axis("cooler")
