"""What a detector is given to score, and its raw result."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tailrace.common.frames import Floats, Mask
from tailrace.common.notes import Note
from tailrace.common.progress import Report
from tailrace.detectors.evidence import Labels, SignalFacts
from tailrace.detectors.levels import NewLevel
from tailrace.detectors.readings import Readings
from tailrace.detectors.status import Codes


class Prediction(NamedTuple):
    """What a detector that predicts its signals adds. `Detection` explains the fields."""

    measured: Readings
    expected: NDArray[np.floating]
    labels: Labels
    facts: dict[str, SignalFacts]


class Request(NamedTuple):
    """What scoring is given beside the rows.

    `memory` is where the earlier rows ended, or None. `levels` are the accepted new levels.
    """

    memory: Any
    levels: Sequence[NewLevel]
    notes: list[Note]
    report: Report


@dataclass(frozen=True)
class Scores:
    """A detector's raw result: a value a row, and tables with a row a signal.

    `status` is needed only where a row can lack a score for another reason than missing data,
    and `index` only where the rows are not those of the data. A detector that applies the
    request's `levels` gives them back, as far as they have been measured. One that makes no
    `prediction` gives `offsets`: how far each signal lies above its healthy value, where 1 would
    be an alarm by itself; failing that, the contributions stand in. It may mark rows as `unsure`,
    in which it could have missed a fault.
    """

    score: Floats
    contributions: NDArray[np.floating]
    memory: Any = None
    status: Codes | None = None
    prediction: Prediction | None = None
    index: pd.DatetimeIndex | None = None
    levels: Sequence[NewLevel] | None = None
    offsets: NDArray[np.floating] | None = None
    unsure: Mask | None = None
