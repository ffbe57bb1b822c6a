"""Where jobs run: in this process, on this computer's cores, or on a Dask cluster."""

import os
from collections.abc import Iterator
from concurrent.futures import as_completed
from dataclasses import replace

from tailrace.common.errors import InputError
from tailrace.common.progress import Report, portion
from tailrace.study.jobs import Job, JobOutput, failed, run_job

Done = Iterator[tuple[Job, JobOutput]]

_MEMORY = 4e9
"""By default, only so many jobs run at once as fit here. A large one uses all cores by itself."""
_MEMORY_PER_BYTE = 2
_WORTH_A_PROCESS = 20e6  # with fewer bytes than this, starting a worker takes longer than the work
_READ_TWICE_UP_TO = 200e6
_SECONDS_TO_CONNECT = 20


def run_locally(jobs: list[Job], workers: int | None, report: Report) -> Done:
    """Run jobs on this computer, and give each as it ends."""
    if workers is None:
        sizes = [job.finder.size(job.source.files) for job in jobs]
        affordable = int(_MEMORY / (_MEMORY_PER_BYTE * max([1, *sizes])))
        busy = sum(sizes) > _WORTH_A_PROCESS or sum(len(job.components) for job in jobs) > 8
        workers = max(1, min(os.cpu_count() or 1, affordable)) if busy else 1
    jobs = _spread(jobs, workers)
    if workers == 1 or len(jobs) == 1:
        for done, job in enumerate(jobs):
            yield job, run_job(job, portion(report, done / len(jobs), (done + 1) / len(jobs)))
    else:
        yield from _counted(_in_processes(jobs, workers), len(jobs), report)


def run_on_dask(jobs: list[Job], scheduler: str, report: Report) -> Done:
    """Run jobs on a cluster, whose workers see the files under the same paths."""
    try:
        import distributed
    except ImportError as error:
        raise InputError(
            'A scheduler needs Dask. Install it with pip install ".[fleet]".'
        ) from error
    try:
        client = distributed.Client(scheduler, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {scheduler}: {error}") from error

    def finished(jobs: list[Job]) -> Done:
        # Dask gives a dead worker's jobs to the others by itself.
        pending = {client.submit(run_job, job, pure=False): job for job in jobs}
        for future in distributed.as_completed(list(pending), loop=client.loop):
            job = pending.pop(future)
            try:
                yield job, future.result()
            except Exception as error:
                yield job, failed(job, f"The cluster could not run this: {error!r}")

    with client:
        report(0, "Waiting for the cluster")
        jobs = _spread(jobs, len(client.nthreads()))
        yield from _counted(finished(jobs), len(jobs), report)


def _spread(jobs: list[Job], workers: int) -> list[Job]:
    """Where workers would idle, share out the components of sources that are quick to read."""
    shares = -(-workers // max(len(jobs), 1))
    spread = []
    for job in jobs:
        small = job.finder.size(job.source.files) <= _READ_TWICE_UP_TO
        parts = min(shares, len(job.components)) if small else 1
        spread += [replace(job, components=job.components[at::parts]) for at in range(parts)]
    return spread


def _in_processes(jobs: list[Job], workers: int) -> Done:
    # Unlike the standard library's pool, loky needs no guard in the calling script.
    from loky import BrokenProcessPool, ProcessPoolExecutor

    broken = []
    pool = ProcessPoolExecutor(min(workers, len(jobs)), timeout=30)
    try:
        pending = {pool.submit(run_job, job): job for job in jobs}
        for future in as_completed(pending):
            job = pending.pop(future)
            try:
                yield job, future.result()
            except BrokenProcessPool:
                broken.append(job)
    finally:
        pool.shutdown(kill_workers=True)
    # A dying worker takes all waiting jobs with it. Alone, only the one to blame dies again.
    for job in broken:
        if len(jobs) > 1:
            yield from _in_processes([job], 1)
        else:
            yield job, failed(job, "The worker was killed, most likely for lack of memory.")


def _counted(done: Done, total: int, report: Report) -> Done:
    report(0, f"Running {total} jobs")
    for count, (job, output) in enumerate(done, start=1):
        report(count / total, f"{count} of {total} jobs done")
        yield job, output
