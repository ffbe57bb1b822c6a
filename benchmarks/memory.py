"""Peak memory, in GB: of a whole process, of a program with its workers, or of allocations."""

import multiprocessing
import sys
import time
import tracemalloc
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

import psutil

Result = TypeVar("Result")

GB = 1e9


def process_peak() -> float:
    """Give the most that this process has ever held, as the operating system recorded it."""
    if sys.platform == "win32":
        return psutil.Process().memory_info().peak_wset / GB
    if sys.platform == "linux":
        # getrusage would count the parent's peak too.
        status = Path("/proc/self/status").read_text()
        return 1024 * int(status.partition("VmHWM:")[2].split()[0]) / GB
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / GB


def apart(task: Callable[..., Result], *arguments: Any) -> tuple[Result, float]:
    """Run a task in a new process, and give also the peak of that whole process."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(task, *arguments).result(), pool.submit(process_peak).result()


def family_peak(program: psutil.Popen) -> float:
    """Wait for a program, and give the most that it and its workers held at one time.

    No system records that sum, so it is sampled.
    """
    peak = 0
    while program.poll() is None:
        with suppress(psutil.NoSuchProcess):
            family = [program, *program.children(recursive=True)]
            peak = max(peak, sum(member.memory_info().rss for member in family))
        time.sleep(0.1)
    return peak / GB


def allocated_peak(task: Callable[..., object], *arguments: Any) -> float:
    """Give the most that a task had allocated at one time, beyond what was held before it."""
    tracemalloc.start()
    try:
        task(*arguments)
        return tracemalloc.get_traced_memory()[1] / GB
    finally:
        tracemalloc.stop()
