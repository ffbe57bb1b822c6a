"""Applying the cleaning rules to a frame, and keeping the reason for every change."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from numbers import Real
from typing import Literal

import numpy as np
import pandas as pd

from tailrace.common.chunks import map_chunks
from tailrace.common.display import counted, summary_html
from tailrace.common.errors import InputError, quoted, require_choice, require_signals
from tailrace.common.frames import Floats, Mask, floats, holds_numbers, time_index
from tailrace.common.lists import listed
from tailrace.common.numbers import share
from tailrace.common.progress import Progress, reporting
from tailrace.common.times import Duration, Period, duration, nanoseconds, within
from tailrace.preparing import rules
from tailrace.preparing.interpolation import Placement, is_binary

FILLS = ("hold", "linear", "pchip")
POOR_BELOW = 0.8
REMOVALS = ("quality", "sentinel", "limits", "frozen", "spike", "outlier")
REASONS = (*REMOVALS, *(f"{reason}, filled" for reason in REMOVALS), "filled", "smoothed")

Off = Literal[False] | None
_FLAGS = pd.CategoricalDtype(list(REASONS))
_UNCHANGED = -1
_CELLS_AT_ONCE = 200_000


@dataclass(frozen=True, eq=False, repr=False)
class Cleaned:
    """Cleaned signals.

    Attributes
    ----------
    data
        The frame, with irregular cells missing or filled.
    flags
        Why each cell changed, such as "spike" or "spike, filled"; missing where it did not.
    summary
        A row a signal: `regular`, the share of rows that were present and passed every rule;
        `poor`; and the count of cells for each reason.
    """

    data: pd.DataFrame
    flags: pd.DataFrame
    summary: pd.DataFrame

    @property
    def poor(self) -> list[str]:
        """The signals with too few regular samples, whose sensors deserve a look."""
        return list(self.summary.index[self.summary["poor"]])

    def __repr__(self) -> str:
        removed = counted(int(self.summary[list(REMOVALS)].to_numpy().sum()), "irregular cell")
        return f"{removed} among {self.data.size:,}; poor signals: {quoted(self.poor) or 'none'}"

    def _repr_html_(self) -> str:
        return summary_html(repr(self), summary=self.summary)


def clean(
    frame: pd.DataFrame,
    *,
    quality: pd.DataFrame | None = None,
    good_quality: Collection[object] = rules.GOOD_LABELS,
    sentinels: bool | Collection[float] = True,
    limits: Mapping[str, Sequence[float | None]] | None = None,
    frozen: Duration | Off = "1h",
    spikes: float | Off = 6.0,
    spike_width: Duration | None = None,
    outliers: float | Off = False,
    training: Period | None = None,
    fill: str | Off = False,
    fill_limit: Duration = "10min",
    smooth: Duration | Off = False,
    poor_below: float = POOR_BELOW,
    progress: Progress = True,
) -> Cleaned:
    """Remove what a sensor or a historian got wrong, and leave what the machine did.

    The steps run in the order of the parameters; False turns one off. Columns of text pass through.

    Parameters
    ----------
    frame
        Signals on an ascending DatetimeIndex. It is not changed.
    quality, good_quality
        Labels for some or all of the frame's columns, on its index, and those that mean good.
    sentinels
        True for the usual codes of "no value", or your own. Values like 5e30 go with either.
    limits
        Lowest and highest possible values by signal, in its unit. None leaves a side open.
    frozen
        How long a lively signal must repeat one value to count as frozen.
    spikes, spike_width
        How many standard deviations of the signal's changes make a spike, and how long one may
        last; by default one sample.
    outliers, training
        Remove values this many standard deviations from the mean, but only within the period
        `training`. Elsewhere such a value may be the fault that you are looking for.
    fill, fill_limit
        Bridge gaps with "hold", "linear" or "pchip", where the samples on either side are at
        most `fill_limit` apart. A binary signal is held.
    smooth
        The window of a trailing mean. Gaps and binary signals are left as they are.
    poor_below
        The share of regular samples below which a signal is poor.
    progress
        False for silence, or a function to call with the share done and the activity.
    """
    index = time_index(frame, ascending=True)
    originals = _columns(frame)
    if quality is not None:
        if not isinstance(quality, pd.DataFrame) or not quality.index.equals(index):
            raise InputError("The quality labels must be a DataFrame with the frame's index.")
        require_signals(quality.columns, frame.columns, "A quality label")
    share("poor_below", poor_below)
    if outliers and training is None:
        raise InputError(
            "Outliers are removed from training data only, for a fault is an outlier too. "
            "Pass training=(start, end)."
        )
    if fill:
        require_choice("fill", fill, FILLS)
    settings = _Settings(
        quality=pd.DataFrame() if quality is None else quality,
        good_quality=listed(good_quality),
        sentinels=_sentinel_codes(sentinels),
        limits=_limits(limits or {}, frame.columns),
        frozen=duration(frozen, "frozen") if frozen else None,
        spikes=_sigmas(spikes, "spikes"),
        spike_width=duration(spike_width, "spike_width") if spike_width else None,
        outliers=_sigmas(outliers, "outliers"),
        training=within(index, [training] if training else []),
        fill=fill or None,
        fill_limit=duration(fill_limit, "fill_limit"),
        smooth=duration(smooth, "smooth") if smooth else None,
    )

    def apply(piece: slice) -> list[tuple[pd.Series, np.ndarray]]:
        return [settings.apply(original) for original in originals[piece]]

    with reporting(progress) as report:
        at_once = _CELLS_AT_ONCE // len(frame) + 1
        pieces = map_chunks(apply, len(originals), at_once, report, "Cleaning")
    data, flags, counts = {}, {}, {}
    for original, (signal, codes) in zip(originals, chain.from_iterable(pieces), strict=True):
        data[original.name] = signal
        flags[original.name] = pd.Categorical.from_codes(codes, dtype=_FLAGS, validate=False)
        counts[original.name] = _count(original, codes, poor_below)
    cleaned = pd.DataFrame(data, index, frame.columns, copy=False)
    cleaned.attrs = frame.attrs
    summary = pd.DataFrame.from_dict(counts, orient="index").rename_axis("signal")
    return Cleaned(cleaned, pd.DataFrame(flags, index, copy=False), summary)


def _columns(frame: pd.DataFrame) -> list[pd.Series]:
    if not isinstance(frame, pd.DataFrame):
        raise InputError("Expected a DataFrame, not a Series. Use to_frame() on it.")
    columns = [column.infer_objects() for _, column in frame.items()]
    if not any(map(holds_numbers, columns)):
        raise InputError("No column holds numbers. Load the table with tailrace.read().")
    return columns


@dataclass(frozen=True)
class _Settings:
    """The settings of `clean`, checked, with None for a step that is off."""

    quality: pd.DataFrame
    good_quality: Collection[object]
    sentinels: bool | Collection[float]
    limits: Mapping[str, tuple[float, float]]
    frozen: pd.Timedelta | None
    spikes: float | None
    spike_width: pd.Timedelta | None
    outliers: float | None
    training: Mask
    fill: str | None
    fill_limit: pd.Timedelta
    smooth: pd.Timedelta | None

    def apply(self, original: pd.Series) -> tuple[pd.Series, np.ndarray]:
        """Give a signal cleaned, and for each cell its position in REASONS."""
        codes = np.full(len(original), _UNCHANGED, dtype=np.int8)
        if not holds_numbers(original):
            return original, codes
        values = floats(original).copy()
        # This is a view of the values, so each rule sees what those before it have left.
        signal = pd.Series(values, original.index, name=original.name, copy=False)
        for reason, irregular in self._irregular(signal):
            removed = np.flatnonzero(np.asarray(irregular) & ~np.isnan(values))
            values[removed], codes[removed] = np.nan, REASONS.index(reason)
        if self.fill:
            filled = _fill(values, nanoseconds(signal.index), self.fill, self.fill_limit)
            was_missing = codes[filled] == _UNCHANGED
            codes[filled] += len(REMOVALS)
            codes[filled[was_missing]] = REASONS.index("filled")
        if self.smooth and not is_binary(values):
            means = signal.rolling(self.smooth).mean().to_numpy()
            moved = np.abs(means - values) > 0
            values[moved] = means[moved]
            codes[moved & (codes == _UNCHANGED)] = REASONS.index("smoothed")
        # An untouched signal goes on sharing its memory with the frame.
        return (signal if (codes != _UNCHANGED).any() else original), codes

    def _irregular(self, signal: pd.Series) -> Iterator[tuple[str, pd.Series | Mask]]:
        name: str = signal.name  # type: ignore[assignment]
        if name in self.quality:
            yield "quality", rules.bad_quality(self.quality[name], self.good_quality)
        if self.sentinels is not False:
            codes = None if self.sentinels is True else self.sentinels
            yield "sentinel", rules.sentinels(signal, codes)
        if name in self.limits:
            yield "limits", rules.out_of_range(signal, *self.limits[name])
        if self.frozen:
            yield "frozen", rules.frozen(signal, self.frozen)
        if self.spikes:
            yield "spike", rules.spikes(signal, self.spikes, self.spike_width)
        if self.outliers:
            yield "outlier", rules.outliers(signal.where(self.training), self.outliers)


def _fill(values: Floats, stamps: np.ndarray, method: str, limit: pd.Timedelta) -> np.ndarray:
    """Bridge the short inner gaps in place, and give the rows filled."""
    missing = np.isnan(values)
    known, firsts = np.unique(stamps[~missing], return_index=True)
    if len(known) < 2:
        return np.array([], dtype=np.intp)
    rows = np.flatnonzero(missing & (stamps > known[0]) & (stamps < known[-1]))
    if len(rows):
        placement = Placement(known, stamps[rows], limit.value)
        bridge = getattr(placement, "hold" if is_binary(values) else method)
        values[rows] = bridge(values[~missing][firsts])
    return np.asarray(rows[~np.isnan(values[rows])])


def _count(original: pd.Series, codes: np.ndarray, poor_below: float) -> dict[str, object]:
    tally = dict(zip(REASONS, np.bincount(codes[codes >= 0], minlength=len(REASONS)), strict=True))
    removed = {reason: tally[reason] + tally[f"{reason}, filled"] for reason in REMOVALS}
    missing = int(original.isna().sum())
    regular = 1 - (missing + sum(removed.values())) / len(original)
    return {
        "regular": regular,
        "poor": regular < poor_below,
        "missing": missing,
        **removed,
        "filled": sum(count for reason, count in tally.items() if reason.endswith("filled")),
        "smoothed": tally["smoothed"],
    }


def _sentinel_codes(setting: bool | Collection[float] | None) -> bool | Collection[float]:
    if setting is None or isinstance(setting, bool):
        return bool(setting)
    codes = listed(setting)
    if not all(isinstance(code, Real) for code in codes):
        raise InputError(f"sentinels={setting!r} must be True, False or a list of numbers.")
    return codes


def _limits(
    limits: Mapping[str, Sequence[float | None]], names: pd.Index
) -> dict[str, tuple[float, float]]:
    if not isinstance(limits, Mapping):
        raise InputError('limits= maps signals to their limits, like {"P": (-5, 180)}.')
    require_signals(limits, names, "A limit")
    return {name: _bounds(name, pair) for name, pair in limits.items()}


def _bounds(name: str, pair: Sequence[float | None]) -> tuple[float, float]:
    sides = listed(pair)
    if len(sides) == 2 and all(side is None or isinstance(side, Real) for side in sides):
        low = -np.inf if sides[0] is None else sides[0]
        high = np.inf if sides[1] is None else sides[1]
        if low <= high:
            return low, high
    raise InputError(f'The limits of "{name}" must be a low and then a high value, not {pair}.')


def _sigmas(value: float | Off, setting: str) -> float | None:
    if value is True or (value and not (isinstance(value, Real) and value > 0)):
        raise InputError(f"{setting}={value!r} must be a number of standard deviations, or False.")
    return value or None
