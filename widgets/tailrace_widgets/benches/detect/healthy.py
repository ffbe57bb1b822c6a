"""The periods that a detector learns from."""

import numpy as np
import pandas as pd
import param

from tailrace import InputError
from tailrace.common import Period, moment, time_index, within
from tailrace.study import ONLY_OUTLIERS, healthy_rows, open_ended
from tailrace_widgets.kit.code import Name, call
from tailrace_widgets.kit.settings import Settings

_FIRST_SHARE = 0.4


class Healthy(Settings):
    """Times are kept as they were typed. An empty one leaves its side open."""

    of_the_data = ("start", "end", "also", "outliers")

    start = param.String(
        label="Healthy from", doc="Such as 2024-03-04 15:30. Or drag across the plot."
    )
    end = param.String(label="Healthy until", doc="The model learns from this period only.")
    also = param.String(
        label="Also healthy",
        doc="Further periods, such as 2024-04-01 to 2024-05-01, with semicolons between them.",
    )
    outliers = param.Number(
        0.0,
        bounds=(0, None),
        label="Drop training outliers",
        doc="Beyond this many standard deviations, in the healthy periods only. 0 is off.",
    )

    def texts(self) -> list[list[str]]:
        """Give the periods as a study holds them."""
        further = [part.split(" to ") for part in f" {self.also} ".split(";") if part.strip()]
        if any(len(sides) != 2 for sides in further):
            raise InputError(f'Write "{self.also}" like 2024-04-01 to 2024-05-01.')
        return [[side.strip() for side in sides] for sides in [[self.start, self.end], *further]]

    def take(self, periods: list[list[str]], outliers: float) -> None:
        """Undo `texts`."""
        (start, end), *further = periods
        also = "; ".join(map(" to ".join, further))
        self.param.update(start=start, end=end, also=also, outliers=outliers)

    def periods(self) -> list[Period]:
        return open_ended(self.texts())

    def choose(self, start: pd.Timestamp, end: pd.Timestamp) -> None:
        """Set the first period, as from a drag across the plot."""
        grain = "1min" if end - start > pd.Timedelta("6h") else "1s"
        self.param.update(start=_text(start.floor(grain)), end=_text(end.ceil(grain)))

    def suggest(self, data: pd.DataFrame) -> None:
        """Take the first part of the rows that hold anything, unless a period stands already."""
        is_chosen = not all(map(self.is_untouched, ("start", "end", "also")))
        if is_chosen or (self.start and self._touches(data)):
            return
        times = data.index[data.notna().any(axis=1)]
        times = times if len(times) else data.index
        end = times[int(len(times) * _FIRST_SHARE)]
        self.propose(start=_text(times[0]), end=_text(end))

    def _touches(self, data: pd.DataFrame) -> bool:
        """Tell whether any row of the data is healthy."""
        try:
            return bool(within(time_index(data), self.periods()).any())
        except InputError:
            return False

    def rows(self, data: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
        """Give the rows to learn from, and the statements that make them `healthy`."""
        training = healthy_rows(data, self.periods(), self.outliers)
        first, *further = (_slice(time_index(data), period) for period in self.periods())
        code = [f"healthy = {first}", *(f"healthy = healthy.combine_first({s})" for s in further)]
        if self.outliers:
            cleaning = call(
                "healthy = tr.clean", Name("healthy"), outliers=self.outliers, **ONLY_OUTLIERS
            )
            code.append(f"{cleaning}.data")
        return training, code


def _text(time: pd.Timestamp) -> str:
    return f"{time:%Y-%m-%d %H:%M:%S}".removesuffix(":00")


def _slice(index: pd.DatetimeIndex, period: Period) -> str:
    start, end = moment(period[0] or index[0], index), moment(period[1] or index[-1], index)
    # In one slice, pandas refuses two different UTC offsets.
    between = ":" if start.utcoffset() == end.utcoffset() else ":].loc[:"
    # Given only whole seconds, pandas would take all the rows within the last one.
    last = end.isoformat(" ", "microseconds" if np.any(index.microsecond) else "seconds")
    return f"data.loc[{str(start)!r}{between}{last!r}]"
