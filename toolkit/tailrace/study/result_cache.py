"""Remembering what a study found, so that a class opening the same one computes it once."""

import threading
from collections import OrderedDict
from dataclasses import replace

from tailrace.common.errors import InputError
from tailrace.common.progress import Report, portion
from tailrace.study.jobs import Job, Result, jobs_of, run_job
from tailrace.study.paths import FileFinder
from tailrace.study.schema import Study

_MOST_REMEMBERED = 500

_findings: OrderedDict[str, list[Result]] = OrderedDict()
_one_at_a_time = threading.Lock()


def run_cached(study: Study, finder: FileFinder, report: Report) -> list[Result]:
    """Run a study in this process, and write no file."""
    jobs = jobs_of(study, study.name, finder, keep=False)
    return [
        result
        for done, job in enumerate(jobs)
        for result in _results(job, portion(report, done / len(jobs), (done + 1) / len(jobs)))
    ]


def _results(job: Job, report: Report) -> list[Result]:
    """Run those components whose settings or files are new. Dropped files are never remembered."""
    if any(pattern in job.finder.dropped for pattern in job.source.files):
        return run_job(job, report).results
    try:
        files = job.finder.signature(job.source.files)
    except (InputError, OSError):
        return run_job(job, report).results
    keys = [repr((job.study, job.recent, job.source, files, each)) for each in job.components]

    while not _one_at_a_time.acquire(timeout=0.3):
        report(0, "Waiting for another visitor's study")
    try:
        new = {k: c for k, c in zip(keys, job.components, strict=True) if k not in _findings}
        if new:
            results = run_job(replace(job, components=list(new.values())), report).results
            for key, component in new.items():
                _findings[key] = [result for result in results if result.component is component]
        found = [result for key in keys for result in _findings[key]]
        while len(_findings) > _MOST_REMEMBERED:
            _findings.popitem(last=False)
        return found
    finally:
        _one_at_a_time.release()
