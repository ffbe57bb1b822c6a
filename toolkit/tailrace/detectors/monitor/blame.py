"""Telling the signals that moved from those that are only predicted from them."""

from typing import NamedTuple

import numpy as np

from tailrace.common.frames import Floats, Mask
from tailrace.detectors.monitor.checks import Checks

NOW, RECENT, SMOOTH, SLOW = range(4)
"""The time scales: one block, a quarter of the smoothing window, the window, and days."""

_MOST_FAULTS = 10

_SIGMAS = 5
"""About so many standard deviations of the baseline make a limit, unless a floor sets it."""

_MASKING = 2.5
"""Faults may mask each other, but none is believed at over this many times what shows at all."""

_NEW = 0.1
"""A fault is added only if the faults already found cannot mimic at least this share of it."""

_FALL = 2 * np.log(10)
"""Of two twins, either one has risen or the other fallen. A rise is ten times as common a fault."""

_SPLIT = 2 * np.log(100)
"""That some of a family have moved alike, and the rest not, is a hundred times as rare."""

_FAST_FALL = 0.5
"""A temperature's dip is not urgent, and counts for this share in the fast check."""

_STILL_THERE = 0.5
"""An average remembers a large fault for long. It counts only while a shorter one is at this
share of the limit."""


class Sizes(NamedTuple):
    """Tables with a row a check and a column a block.

    Attributes
    ----------
    scales
        Each check's size less its excused drift: a table for each time scale.
    low, high
        The sizes from which the limits count, likewise.
    fast_limit
        The limit of a single block.
    may_be_blamed
        False for the faults that cannot be the explanation.
    """

    scales: Floats
    low: Floats
    high: Floats
    fast_limit: Floats
    may_be_blamed: Mask

    def at(self, blocks: np.ndarray) -> "Sizes":
        return Sizes._make(table[..., blocks] for table in self)

    def excess(self) -> Floats:
        """Give how far each size lies outside its band, with its sign."""
        return np.asarray(self.scales - np.minimum(np.maximum(self.scales, self.low), self.high))

    def ratios(self, checks: Checks) -> Floats:
        """Give how many limits each check is off: a table for fast, smooth and slow."""
        excess = self.excess()
        ratios = np.empty((3, *excess.shape[1:]))
        fall = excess[NOW] * np.where(checks.is_thermal, -_FAST_FALL, -1)[:, None]
        np.divide(np.maximum(excess[NOW], fall), self.fast_limit, out=ratios[0])
        for at, scale, limit in ((1, SMOOTH, checks.limit), (2, SLOW, checks.slow_limit)):
            lately = np.maximum(excess[scale - 1] * np.sign(excess[scale]), 0) / _STILL_THERE
            np.divide(np.minimum(np.abs(excess[scale]), lately), limit[:, None], out=ratios[at])
        return ratios


class Blame(NamedTuple):
    """Tables with a row a check and a column a block.

    `ratios` is each check's size over its limit, once the other faults found are taken out.
    `found` is the size of those faults, and `left` what they leave, on each time scale.
    """

    ratios: Floats
    found: Floats
    left: Floats


def explain(checks: Checks, sharpness: Floats, sizes: Sizes, standing: Mask) -> Blame:
    """Find the fewest faults that bring every check within its limit, on every time scale.

    This is orthogonal matching pursuit: take the likeliest fault, estimate all those taken
    together, and look at what is left. `sharpness` is one over each size's variance. Rises that
    are `standing` are taken first, lest two risen sensors pass for a fall in a third.
    """
    found, left = np.zeros_like(sizes.scales), sizes.scales.copy()
    ratios = sizes.ratios(checks)
    highest = ratios.max(axis=0)
    if highest[~checks.by_load].max() <= 1:
        return Blame(highest, found, left)
    visible = (np.abs(sizes.scales) / checks.limit[:, None]).max(axis=(0, 1))
    statistical = np.minimum(_SIGMAS**2 / sharpness / checks.limit**2, 1)
    blocks, wider = np.arange(left.shape[-1]), np.zeros_like(highest)
    taken = np.empty((len(blocks), 0), dtype=np.intp)
    for _ in range(min(_MOST_FAULTS, checks.shapes.shape[1])):
        worst = ratios[:, ~checks.by_load].max(axis=1)
        still_open = worst.max(axis=0) > 1
        blocks, taken = blocks[still_open], taken[still_open]
        if not len(blocks):
            break
        # The smoothed size names the culprit most surely, so it decides wherever it can.
        worst = worst[:, still_open]
        scale = np.where(worst[1] > 1, SMOOTH, np.where(worst[0] > 1, NOW, SLOW))
        now = sizes.at(blocks)
        excess = now._replace(scales=left[..., blocks]).excess()[scale, :, np.arange(len(blocks))]
        added = _new_share(checks, taken)
        evidence = np.square(excess) * sharpness / np.maximum(added, 0.25)
        evidence -= np.minimum(_FALL * (excess < 0) + _SPLIT * checks.is_split, evidence / 2)
        evidence += evidence.max(axis=1, keepdims=True) * (standing & (excess > checks.limit))
        evidence = np.where(now.may_be_blamed.T & (added > _NEW), evidence, -1)
        taken = np.column_stack([taken, evidence.argmax(axis=1)])

        among = checks.leak[taken[:, :, None], taken[:, None, :]] + 1e-6 * np.eye(taken.shape[1])
        own = np.moveaxis(sizes.scales[:, taken, blocks[:, None]], 0, -1)
        solved = np.linalg.solve(among, own)
        largest = (np.abs(solved) / checks.limit[taken, None]).max(axis=(1, 2))
        sound = largest <= _MASKING * visible[blocks]
        blocks, taken, now = blocks[sound], taken[sound], now.at(sound)
        # A signal that has lost a peer to another fault is predicted less well.
        lost = np.diagonal(np.linalg.inv(among[sound]), axis1=1, axis2=2) - 1
        wider[taken, blocks[:, None]] = np.sqrt(1 + np.maximum(lost, 0) * statistical[taken]) - 1
        found[:, taken, blocks[:, None]] = np.moveaxis(solved[sound], -1, 0)
        left[..., blocks] = now.scales - checks.leak @ found[..., blocks]
        ratios = now._replace(scales=left[..., blocks]).ratios(checks)
        ratios[:, taken, np.arange(len(blocks))[:, None]] = 0
    highest = sizes._replace(scales=found + left).ratios(checks).max(axis=0)
    return Blame(highest / (1 + wider), found, left)


def _new_share(checks: Checks, taken: np.ndarray) -> Floats:
    """Give for each block the share of each fault that the `taken` ones cannot mimic."""
    if not taken.shape[1]:
        return np.ones((len(taken), len(checks.limit)))
    # Successive blocks mostly have the same faults.
    sets, which = np.unique(taken, axis=0, return_inverse=True)
    among = checks.leak[sets[:, :, None], sets[:, None, :]] + 1e-9 * np.eye(sets.shape[1])
    mimicked = np.linalg.solve(among, checks.leak[sets]) * checks.leak.T[sets]
    return np.asarray(1 - mimicked.sum(axis=1))[which]
