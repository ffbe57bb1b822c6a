"""Row-wise work in pieces that fit the processor's cache, on all cores."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import Any, TypeVar

from threadpoolctl import ThreadpoolController

from tailrace.common.progress import Report, silent

Result = TypeVar("Result")

_MOST_THREADS = 8  # beyond this, the threads only queue for the interpreter


@cache
def _libraries() -> Any:
    return ThreadpoolController()


def one_thread() -> Any:
    """Keep BLAS from threading within a `with` block: on small products its threads only wait."""
    return _libraries().limit(limits=1, user_api="blas")


def map_chunks(
    work: Callable[[slice], Result],
    rows: int,
    size: int = 1024,
    report: Report = silent,
    activity: str = "",
) -> list[Result]:
    """Call `work` on consecutive slices of rows, and give the results in order.

    The slices do not depend on the number of cores, so neither do the results.
    """
    pieces = [slice(start, min(start + size, rows)) for start in range(0, rows, size)]
    if len(pieces) <= 1:
        return [work(piece) for piece in pieces]
    results = []
    pool = ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_THREADS))
    with one_thread():
        try:
            for done, result in enumerate(pool.map(work, pieces)):
                results.append(result)
                if done % (len(pieces) // 100 + 1) == 0:
                    report(done / len(pieces), activity)
        finally:
            pool.shutdown(cancel_futures=True)
    return results
