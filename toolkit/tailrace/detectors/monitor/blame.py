"""Telling the signals that moved from those that are only predicted from them."""

from typing import NamedTuple

import numpy as np

from tailrace._frames import Floats
from tailrace.detectors.monitor.checks import Checks

_MOST_FAULTS = 8


class Blame(NamedTuple):
    """Tables with a column a block.

    `ratios` is each check's size over its limit, once the other faults found are taken out.
    `offsets` is how far those faults have moved each signal.
    """

    ratios: Floats
    offsets: Floats


def explain(checks: Checks, precision: Floats, sizes: Floats, low: Floats, high: Floats) -> Blame:
    """Find the fewest faults that bring every check within its limit.

    This is orthogonal matching pursuit: take the likeliest fault, estimate all those taken
    together, and look at what is left.
    """
    overlap = checks.shapes @ precision @ checks.shapes.T
    sharpness = np.diag(overlap)
    evidence = sizes * sharpness[:, None]
    found, left = np.zeros_like(sizes), sizes.copy()
    blocks = np.arange(sizes.shape[1])
    taken = np.empty((len(blocks), 0), dtype=np.intp)
    for _ in range(min(_MOST_FAULTS, checks.shapes.shape[1])):
        unexplained = checks.ratios(left[:, blocks], low[:, blocks], high[:, blocks]) > 1
        still_open = unexplained.any(axis=0)
        blocks, taken = blocks[still_open], taken[still_open]
        if not len(blocks):
            break
        likeliest = np.argmax(np.abs(left[:, blocks]) * np.sqrt(sharpness)[:, None], axis=0)
        taken = np.column_stack([taken, likeliest])
        among = overlap[taken[:, :, None], taken[:, None, :]]
        own = evidence[taken, blocks[:, None]]
        found[taken, blocks[:, None]] = np.linalg.solve(among, own[..., None])[..., 0]
        left[:, blocks] = sizes[:, blocks] - (overlap / sharpness[:, None]) @ found[:, blocks]
    return Blame(checks.ratios(found + left, low, high), checks.shapes.T @ found)
