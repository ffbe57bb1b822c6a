"""DEA of two inputs and one output under constant returns, without a linear programme.

Divided by its output, each unit is a point in a plane. The frontier is the lower left of the
points' convex hull, and a unit's weights are the normal of the edge that its ray crosses.
"""

import numpy as np
from numpy.typing import NDArray

from tailrace.common.frames import Floats
from tailrace.health.frontier import TOLERANCE, Solution


def applies(x: Floats, y: Floats) -> bool:
    """Tell whether the data has this shape, and each unit's ray meets the frontier."""
    return (x.shape[1], y.shape[1]) == (2, 1) and bool((x[y[:, 0] == 0] > 0).all())


def solve(x: Floats, outputs: Floats, input_oriented: bool) -> Solution:
    """Rate all units at once."""
    y = outputs[:, 0]
    producing = np.flatnonzero(y > 0)
    corners = producing[lower_left(x[producing] / y[producing, None])]
    vertices = x[corners] / y[corners, None]
    normals = _normals(vertices)

    # Edge k lies before vertex k. A ray through a vertex touches the edges on both sides.
    slopes, ray = _slope(vertices), _slope(x)
    before = np.searchsorted(slopes, ray - TOLERANCE / 10, "left")
    after = np.searchsorted(slopes, ray + TOLERANCE / 10, "right")
    ends = np.stack([normals[before], normals[after]])
    unbounded = np.isinf(ends)  # an input that a unit does not use may be given any greater weight
    ends = np.where(unbounded.any(axis=2, keepdims=True), ends[::-1], ends)
    attainable = (ends[0] * x).sum(axis=1)  # the output that the frontier gets from these inputs
    efficiency = np.minimum(y / attainable, 1.0)

    scale = attainable if input_oriented else y
    both = np.concatenate([ends, np.ones((2, len(x), 1))], axis=2) / scale[:, None]
    high = both.max(axis=0)
    high[:, :2][unbounded.any(axis=0)] = np.inf

    first = np.clip(after - 1, 0, len(corners) - 1)
    second = np.where(before == after, np.minimum(after, len(corners) - 1), first)
    mix = _mix(x, vertices[first], vertices[second])
    reached = y if input_oriented else attainable
    target = mix[:, :1] * vertices[first] + mix[:, 1:] * vertices[second]
    spare = x * (efficiency[:, None] if input_oriented else 1) - reached[:, None] * target
    peers = corners[np.column_stack([first, second])]
    return Solution(
        factor=efficiency if input_oriented else 1 / efficiency,
        weights=both.mean(axis=0),
        low=both.min(axis=0),
        high=high,
        intercept=np.zeros(len(x)),
        slacks=np.column_stack([np.where(spare > TOLERANCE * x, spare, 0), np.zeros(len(x))]),
        units=np.repeat(np.arange(len(x)), 2),
        peers=peers.ravel(),
        shares=(mix * reached[:, None] / y[peers]).ravel(),
    )


def lower_left(points: Floats) -> NDArray[np.intp]:
    """Give the vertices of the lower left hull, from the upper left to the lower right."""
    order = np.lexsort((points[:, 1], points[:, 0]))
    lowest = np.minimum.accumulate(points[order, 1])
    staircase = order[np.append(True, lowest[1:] < lowest[:-1] * (1 - TOLERANCE / 100))]
    chain: list[tuple[float, float, int]] = []
    for (x, y), at in zip(points[staircase].tolist(), staircase.tolist(), strict=True):
        while chain and x <= chain[-1][0] * (1 + TOLERANCE / 100):
            chain.pop()
        while len(chain) > 1:
            (x0, y0, _), (x1, y1, _) = chain[-2:]
            if (y0 - y1) * (x - x1) > (y1 - y) * (x1 - x0) * (1 + TOLERANCE):
                break
            chain.pop()
        chain.append((x, y, at))
    return np.array([at for _, _, at in chain])


def _normals(vertices: Floats) -> Floats:
    """Give each edge as n, with n . point = 1. The first is upright and the last is level."""
    upper, lower = vertices[:-1], vertices[1:]
    between = np.column_stack([upper[:, 1] - lower[:, 1], lower[:, 0] - upper[:, 0]])
    between /= (between * upper).sum(axis=1, keepdims=True)
    with np.errstate(divide="ignore"):
        return np.vstack([[1 / vertices[0, 0], 0], between, [0, 1 / vertices[-1, 1]]])


def _slope(points: Floats) -> Floats:
    with np.errstate(divide="ignore"):
        return np.asarray(np.log(points[:, 0]) - np.log(points[:, 1]))


def _mix(rays: Floats, first: Floats, second: Floats) -> Floats:
    """Give the shares of two vertices in the point between them that lies on a ray."""
    to_second = second[:, 0] * rays[:, 1] - second[:, 1] * rays[:, 0]
    to_first = first[:, 1] * rays[:, 0] - first[:, 0] * rays[:, 1]
    apart = (first != second).any(axis=1)
    share = np.divide(to_second, to_second + to_first, out=np.ones(len(rays)), where=apart)
    return np.column_stack([share, 1 - share])
