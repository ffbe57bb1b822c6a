"""From samples to pixels. A period is worked on by itself, so none can borrow from the next."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from tailrace.common.chunks import map_chunks
from tailrace.common.frames import Floats, Mask, Stamps
from tailrace.common.progress import Report
from tailrace.common.storable import storable
from tailrace.detectors.cae.periods import Periods
from tailrace.detectors.readings import Readings

STATISTICS = ("mean", "min", "max", "sd")
FILLS = ("linear", "pchip")


@dataclass(frozen=True)
class Pixels:
    """The periods that have rows, by their `numbers`; the arrays run over signal, period, pixel.

    `values` has a first axis for the statistic. Pixels that are not `covered` are mere filling.
    """

    numbers: Stamps
    values: Floats
    covered: Mask


@storable("cae.pixelation")
@dataclass(frozen=True)
class Pixelation:
    """How a period becomes `count` pixels.

    A sample speaks for the time `reach` after it, and a period needs a `coverage` of such time.
    """

    count: int
    mean_filter: pd.Timedelta
    fill: str
    reach: pd.Timedelta
    coverage: float

    def apply(
        self,
        readings: Readings,
        periods: Periods,
        binary: Mask,
        report: Report,
        *,
        chosen: Stamps | None = None,
        bounds: Floats | None = None,
    ) -> Pixels:
        """Give all statistics, or each signal's `chosen` one, of the samples within `bounds`."""
        rows, signals = periods.rows(readings.stamps), np.arange(len(binary))
        numbers = np.flatnonzero(np.diff(rows))
        covered = np.empty((len(signals), len(numbers), self.count), dtype=bool)
        values = np.empty((len(STATISTICS) if chosen is None else 1, *covered.shape))

        def work(piece: slice) -> None:
            for at, number in enumerate(numbers[piece], piece.start):
                within = slice(rows[number], rows[number + 1])
                block, times = readings.block(within), readings.stamps[within]
                if bounds is not None:
                    block[(block < bounds[:, :1]) | (block > bounds[:, 1:])] = np.nan
                start, end = periods.edges[number : number + 2]
                width = (end - start) / self.count  # a day of 23 or 25 hours is stretched to fit
                cells = np.clip((times - start) // width, 0, self.count - 1).astype(np.intp)
                own = _statistics(self._filtered(block, times, binary), cells, self.count)
                own = own if chosen is None else own[chosen, signals][None]
                covered[:, at] = self._fill_in(own, binary, self.reach.value / width)
                values[:, :, at] = own

        map_chunks(work, len(numbers), 16, report, "Making images")
        return Pixels(numbers, values, covered)

    def usable(self, covered: Mask) -> Mask:
        """Mark the images that have enough data."""
        return np.asarray(covered.mean(axis=-1) >= self.coverage)

    def _filtered(self, block: Floats, times: Stamps, binary: Mask) -> Floats:
        """Replace each continuous sample by the mean of the window that ends with it."""
        if not self.mean_filter.value or not (np.diff(times) < self.mean_filter.value).any():
            return block
        firsts = np.searchsorted(times, times - self.mean_filter.value, side="right")
        present = ~np.isnan(block)

        def window_sums(values: Floats | Mask) -> Floats:
            sums = np.zeros((len(block), len(times) + 1))
            np.cumsum(values, axis=1, out=sums[:, 1:])
            return np.asarray(sums[:, 1:] - sums[:, firsts])

        means = window_sums(np.where(present, block, 0)) / np.maximum(window_sums(present), 1)
        return np.where(present & ~binary[:, None], means, block)

    def _fill_in(self, statistics: Floats, binary: Mask, reach: float) -> Mask:
        """Fill the empty pixels in place, and mark those within `reach` pixels of a sample."""
        present, places = ~np.isnan(statistics[0]), np.arange(self.count)
        previous = np.maximum.accumulate(np.where(present, places, -1), axis=1)
        for signal in np.flatnonzero(present.any(axis=1) & ~present.all(axis=1)):
            known, lines = places[present[signal]], statistics[:, signal]
            if binary[signal] or len(known) == 1:
                lines[:] = lines[:, np.maximum(previous[signal], known[0])]
            elif self.fill == "pchip":
                from scipy.interpolate import PchipInterpolator

                curve = PchipInterpolator(known, lines[:, known], axis=1)
                lines[:] = curve(np.clip(places, known[0], known[-1]))
            else:
                lines[:] = [np.interp(places, known, line[known]) for line in lines]
        return np.asarray((previous >= 0) & (places - previous < max(reach, 1)))


def _statistics(block: Floats, cells: Stamps, count: int) -> Floats:
    """Give the `STATISTICS` by signal and pixel, NaN for a pixel with no sample."""
    occupied, firsts, lengths = np.unique(cells, return_index=True, return_counts=True)
    present = ~np.isnan(block)
    samples = np.add.reduceat(present, firsts, axis=1, dtype=np.float64)
    samples[samples == 0] = np.nan

    def means(values: Floats) -> Floats:
        return np.asarray(np.add.reduceat(np.where(present, values, 0), firsts, axis=1) / samples)

    mean = means(block)
    statistics = np.full((len(STATISTICS), len(block), count), np.nan)
    statistics[:, :, occupied] = [
        mean,
        np.fmin.reduceat(block, firsts, axis=1),
        np.fmax.reduceat(block, firsts, axis=1),
        np.sqrt(means(np.square(block - np.repeat(mean, lengths, axis=1)))),
    ]
    return statistics
