"""A piece of a run that one worker can do alone: some components that share a source."""

import re
import threading
import traceback
import zlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

from threadpoolctl import threadpool_limits

from tailrace.common.errors import InputError
from tailrace.common.progress import Report, portion, silent
from tailrace.common.times import duration
from tailrace.study.analyses.base import FAILED, STATUSES, Analysis, Context, Finding
from tailrace.study.model_cache import ModelCache
from tailrace.study.paths import FileFinder
from tailrace.study.schema import Component, Study
from tailrace.study.sources import Source, SourceData
from tailrace.study.stopwatch import Stopwatch
from tailrace.study.tables import table_file

_DRAWING = threading.Lock()  # HoloViews keeps its options in one place for all threads


@dataclass(frozen=True)
class Job:
    """All that a worker needs. It reads the files itself.

    `models` holds the earlier run's model files, by component title and then by file name.
    Without `keep`, there are neither files nor figures: the findings are only to be shown.
    """

    study: str
    recent: str
    finder: FileFinder
    source: Source
    components: list[Component]
    models: Mapping[str, Mapping[str, bytes]] = field(default_factory=dict)
    keep: bool = True


@dataclass(frozen=True)
class Result:
    """One analysis's finding, without the data behind it."""

    study: str
    component: Component | None
    analysis: str
    finding: Finding
    figures: list[str] = field(default_factory=list)
    reused: bool = False
    position: int = 0
    """Among the component's analyses."""


@dataclass(frozen=True)
class JobOutput:
    """What comes back from a job. `files` are by component title and then by file name."""

    results: list[Result]
    files: dict[str, dict[str, bytes]] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)
    seconds: dict[str, float] = field(default_factory=dict)


def jobs_of(study: Study, name: str, finder: FileFinder, keep: bool = True) -> list[Job]:
    """Make a job of each source that is in use, so that no file is read twice."""
    jobs = []
    for key, source in study.sources.items():
        if components := [each for each in study.components if each.source == key]:
            jobs.append(Job(name, study.recent, finder, source, components, keep=keep))
    return jobs


def run_job(job: Job, report: Report = silent) -> JobOutput:
    """Run every analysis. One that fails is reported, and the others go on."""
    stopwatch = Stopwatch()
    steps = len(job.components) + 1
    source = SourceData(job.source, job.finder, stopwatch, portion(report, 0, 1 / steps))
    results, files = [], {}
    # Sums split among threads round differently, and all machines should agree.
    with threadpool_limits(1, user_api="blas"):
        for done, component in enumerate(job.components, start=1):
            models = ModelCache(job.models.get(component.title, {}))
            tables: dict[str, bytes] | None = {} if job.keep else None
            stage = _named(portion(report, done / steps, (done + 1) / steps), component.title)
            recent, verdicts = duration(job.recent, "recent"), component.record()
            for position, (_, number, analysis) in enumerate(component.entries()):
                key = analysis.title.lower().replace("-", "") + (f"-{number + 1}" if number else "")
                context = Context(source, verdicts, models, recent, key, stage)
                finding, figures = _attempt(analysis, context, stopwatch, tables)
                reused = bool(models.reused)
                results.append(
                    Result(job.study, component, analysis.title, finding, figures, reused, position)
                )
                models.reused.clear()
            files[component.title] = {} if tables is None else models.files | tables
    return JobOutput(results, files, source.remarks(), dict(stopwatch.seconds))


def failed(job: Job, reason: str) -> JobOutput:
    """Report every analysis of a job as failed."""
    finding = Finding(FAILED, [reason])
    return JobOutput(
        [Result(job.study, c, a.title, finding) for c in job.components for a in c.analyses()]
    )


def worst(statuses: Iterable[str]) -> str:
    """Give the most urgent of some statuses."""
    return min(statuses, key=STATUSES.index)


def file_name(text: str) -> str:
    """Make a name that every file system takes, and that no other text gets."""
    safe = re.sub(r"[^a-z0-9]+", "-", text.lower()).strip("-")[:50]
    reserved = re.fullmatch(r"con|prn|aux|nul|(com|lpt)\d", safe)
    if safe == text and not reserved:
        return safe
    return f"{safe}-{zlib.crc32(text.encode()) % 16**6:06x}".lstrip("-")


def _named(report: Report, title: str) -> Report:
    return lambda share, activity: report(share, f"{title}: {activity.lower()}")


def _attempt(
    analysis: Analysis, context: Context, stopwatch: Stopwatch, files: dict[str, bytes] | None
) -> tuple[Finding, list[str]]:
    """Give a finding and its figures, and add its tables to `files`. With None, only the first."""
    try:
        with stopwatch.stage("analysing"):
            finding = analysis.with_roles(context.source.settings.roles).run(context)
        figures = []
        if files is not None:
            with stopwatch.stage("tables"):
                for name, table in finding.tables.items():
                    files.update([table_file(f"{context.key}-{name}", table)])
            with stopwatch.stage("figures"), _DRAWING:
                from tailrace.study.figures import embedded

                figures = [embedded(plot) for plot in finding.figures()]
        return replace(finding, tables={}, figures=list), figures
    except (InputError, ImportError) as error:
        return Finding(FAILED, [str(error)]), []
    except Exception as error:
        reason = f"The analysis stopped unexpectedly: {error!r}"
        return Finding(FAILED, [reason], notes=[traceback.format_exc()]), []
