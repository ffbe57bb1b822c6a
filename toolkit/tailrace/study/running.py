"""Running studies from their files to their report."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path

import pandas as pd

from tailrace.common.display import summary_html
from tailrace.common.errors import InputError
from tailrace.common.progress import Progress, portion, reporting
from tailrace.study import document
from tailrace.study.analyses.base import ALARM, FAILED, Finding
from tailrace.study.jobs import Job, Result, file_name, jobs_of
from tailrace.study.overview import all_events, headline, overview_table
from tailrace.study.paths import STUDY_FILE, FileFinder, study_file
from tailrace.study.report import report_html
from tailrace.study.results import ResultsFolder, results_in
from tailrace.study.stopwatch import Stopwatch
from tailrace.study.tables import csv_bytes
from tailrace.study.workers import run_locally, run_on_dask

AnyPath = str | PathLike[str]


@dataclass(frozen=True, eq=False, repr=False)
class Run:
    """What running some studies found.

    Attributes
    ----------
    overview
        A row an analysis, the most urgent first: study, unit, component, analysis, `status`
        (failed, alarm, watch or quiet), `finding`, and whether the model was `reused`. `blind`
        says that a unit or a signal could not be judged of late, `noticed` how small a change
        would be an alarm, and `caveats` what is dismissed, accepted, excused or not watched.
    events
        All events, as in events.csv.
    report
        The path of report.html.
    seconds
        The time spent in each stage, added up over the workers.
    """

    overview: pd.DataFrame
    events: pd.DataFrame
    report: Path
    seconds: dict[str, float]

    @property
    def failed(self) -> bool:
        """Whether any study or analysis failed."""
        return bool((self.overview["status"] == FAILED).any())

    @property
    def alarm(self) -> bool:
        """Whether any component is in alarm."""
        return bool((self.overview["status"] == ALARM).any())

    @property
    def blind(self) -> bool:
        """Whether any unit or watched signal could not be judged of late, other than at rest."""
        return bool(self.overview["blind"].any())

    def __repr__(self) -> str:
        return headline(self.overview)

    def _repr_html_(self) -> str:
        return summary_html(repr(self), overview=self.overview)


def run_studies(
    studies: AnyPath | Iterable[AnyPath],
    out: AnyPath,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = True,
) -> Run:
    """Run studies, and write events.csv, result tables, fitted models and report.html.

    A study or a component that fails is reported, and the others finish. Models are reused from
    the last run in `out` while their training data and settings are the same.

    Parameters
    ----------
    studies
        Study files, or folders that hold a study.toml.
    out
        The folder for the results. It changes only once all of them are ready.
    workers
        How many processes to use. By default one a core, and fewer for very large files.
    scheduler
        The address of a Dask scheduler, to use its cluster in place of this computer.

    Returns
    -------
    Run
        Each analysis's status, all events, and the path of the report.

    Examples
    --------
    >>> run = run_studies("plant/study.toml", "results")  # doctest: +SKIP
    >>> run.failed or run.alarm or run.blind  # doctest: +SKIP
    False
    """
    if workers is not None and workers < 1:
        raise InputError(f"workers={workers} must be at least 1.")
    paths = [studies] if isinstance(studies, str | PathLike) else studies
    jobs, results = _plan([study_file(Path(path)) for path in paths])
    if not jobs:
        raise InputError(
            "\n".join(r.finding.sentences[0] for r in results) or "No study was given."
        )
    order = [(job.study, component.title) for job in jobs for component in job.components]
    remarks: dict[str, dict[str, None]] = {job.study: {} for job in jobs}
    stopwatch = Stopwatch()

    with results_in(Path(out)) as folder, reporting(progress) as report:
        jobs = [_with_earlier_models(job, folder) for job in jobs]
        share = portion(report, 0, 0.97)
        if scheduler:
            done = run_on_dask(jobs, scheduler, share)
        else:
            done = run_locally(jobs, workers, share)
        for job, output in done:
            results += output.results
            remarks[job.study] |= dict.fromkeys(output.remarks)
            for stage, seconds in output.seconds.items():
                stopwatch.seconds[stage] += seconds
            with stopwatch.stage("writing"):
                for title, files in output.files.items():
                    for name, content in files.items():
                        folder.add(f"{_subfolder(job.study, title)}/{name}", content)
            output.files.clear()

        report(0.97, "Writing the report")
        with stopwatch.stage("writing"):
            # Jobs end in any order, but the files must not depend on it.
            results.sort(
                key=lambda r: order.index((r.study, r.component.title)) if r.component else -1
            )
            table, events = overview_table(results), all_events(results)
            folder.add("events.csv", csv_bytes(events))
            folder.add("overview.csv", csv_bytes(table.drop(columns="reused")))
            folder.add("report.html", report_html(results, jobs, remarks).encode())
            folder.publish(keep_under=_failed_subfolders(results))
    return Run(table, events, Path(out) / "report.html", dict(stopwatch.seconds))


def _plan(paths: list[Path]) -> tuple[list[Job], list[Result]]:
    """Give the jobs of the studies that can be read, and a failure for each of the others."""
    jobs, failures = [], []
    names = Counter[str]()
    for path in {path.resolve(): path for path in paths}.values():
        name = path.resolve().parent.name if path.name == STUDY_FILE else path.stem
        try:
            study = document.parse(document.study_text(path), str(path))
            if not study.components:
                raise InputError(f"{path} has no [[components]], so there is nothing to run.")
        except InputError as error:
            failures.append(Result(name, None, "", Finding(FAILED, [str(error)])))
            continue
        name = study.name or name
        names[name] += 1
        distinct = name if names[name] == 1 else f"{name} ({names[name]})"
        jobs += jobs_of(study, distinct, FileFinder(path.resolve().parent))
    return jobs, failures


def _with_earlier_models(job: Job, folder: ResultsFolder) -> Job:
    titles = [component.title for component in job.components]
    models = {title: folder.earlier_models(_subfolder(job.study, title)) for title in titles}
    return replace(job, models=models)


def _failed_subfolders(results: list[Result]) -> list[str]:
    return [
        _subfolder(each.study, each.component.title) if each.component else file_name(each.study)
        for each in results
        if each.finding.status == FAILED
    ]


def _subfolder(study: str, component: str) -> str:
    return f"{file_name(study)}/{file_name(component)}"
