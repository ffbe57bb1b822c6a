"""The study at hand, and what it finds."""

import os
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import param

from tailrace import InputError
from tailrace.common import portion
from tailrace.detectors.verdict import Verdict
from tailrace.study import document
from tailrace.study.files import write_atomically
from tailrace.study.jobs import Result, jobs_of
from tailrace.study.overview import by_urgency, headline, overview
from tailrace.study.places import STUDY_FILE, Place
from tailrace.study.schema import VERSION, Study
from tailrace.study.starter import SAMPLE_STUDY
from tailrace_widgets.benches.load.state import LoadState
from tailrace_widgets.benches.overview.recall import recalled
from tailrace_widgets.kit.code import Name, call
from tailrace_widgets.kit.step import Outcome, Step
from tailrace_widgets.session import Session

SAMPLE, OWN, NEW, DROPPED = "sample", "own", "new", "dropped"


@dataclass(frozen=True, eq=False)
class Surveyed(Outcome):
    results: list[Result]

    def event(self, position: int) -> tuple[Result, pd.Series]:
        """Give an event and its result, by its row among all events, the most urgent first."""
        owners = [(r, at) for r in by_urgency(self.results) for at in range(len(r.finding.events))]
        result, at = owners[position]
        return result, result.finding.events.iloc[at]

    @property
    def verdicts(self) -> list[tuple[Result, Verdict]]:
        """Every verdict, with the first result of its component."""
        firsts = [(r, r.component) for r in self.results if r.component and not r.position]
        return [(r, each) for r, component in firsts for each in component.record().entries]


class StudyState(Step[Surveyed]):
    """A study is held as its text, so that the comments in it survive."""

    choice = param.Selector[str](
        objects={"Simulated plant": SAMPLE, "New study": NEW},
        label="Study",
        doc="The study to show, and to keep the workbenches' settings in.",
    )
    texts = param.Dict({}, doc="By choice, each study that has been read, with its changes.")

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._as_read: dict[str, str] = {}
        if session.study is not None:
            self.param.choice.objects = {session.study.name: OWN} | self.param.choice.names
            self.choice = OWN
        session.step(LoadState).param.watch(lambda _: self.invalidate(), "files")

    @property
    def text(self) -> str:
        """The study as it would be saved."""
        if self.choice not in self.texts and self.choice not in self._as_read:
            path = SAMPLE_STUDY if self.choice == SAMPLE else self._path
            fresh = self.choice == NEW
            self._as_read[self.choice] = (
                f"version = {VERSION}\n" if fresh else document.study_text(path)
            )
        return self.texts.get(self.choice) or self._as_read[self.choice]

    @property
    def study(self) -> Study:
        """The study, checked."""
        return document.parse(self.text, STUDY_FILE)

    @property
    def place(self) -> Place:
        """Where the study's paths start."""
        dropped = self.session.step(LoadState).files | self.session.dropped
        return Place(self._path.parent, self.session.fence, dropped)

    def drop(self, files: dict[str, bytes]) -> None:
        """Open a dropped study. Its paths mean dropped files, or else those of the data folder."""
        for name, content in files.items():
            try:
                text = document.decoded(content, name)
                document.parse(text, name)
            except InputError as error:
                self.status.error = str(error)
                return
            self.param.choice.objects = self.param.choice.names | {"Dropped study": DROPPED}
            self.param.update(texts=self.texts | {DROPPED: text}, choice=DROPPED)

    def replace(self, study: Study) -> None:
        """Make a changed study the one at hand."""
        text = document.written(study, self.text)
        document.parse(text, STUDY_FILE)
        self.texts = self.texts | {self.choice: text}

    def save(self) -> Path:
        """Write the study to its file, unless that would overwrite what was not read from it."""
        if self.session.fence is not None:
            raise InputError("A visitor cannot write to the server. Download the study.")
        path, text = self._path, self.text
        if path.exists() and document.study_text(path) != self._as_read.get(self.choice):
            raise InputError(
                f"{path} holds another study, or has been changed meanwhile. "
                "It was left as it is; download this one."
            )
        write_atomically(path, text.encode())
        self._as_read[self.choice] = text
        return path

    def compute(self, given: None) -> Surveyed:
        study = self.study
        jobs = jobs_of(study, study.name, self.place, keep=False)
        results = [
            result
            for done, job in enumerate(jobs)
            for result in recalled(
                job, portion(self.report, done / len(jobs), (done + 1) / len(jobs))
            )
        ]
        words = headline(overview(results)) if results else "No component yet"
        code = [
            "# Save or download the study first.",
            call(
                "run = tr.run_studies",
                STUDY_FILE if self.session.fence else os.fspath(self._path),
                "results",
            ),
            call("print", Name("run.overview")),
        ]
        return Surveyed(f"{study.name}. {words}" if study.name else words, code, results)

    @property
    def _path(self) -> Path:
        own = self.session.study
        if own is not None and self.choice == OWN:
            return own
        # Saving the sample must not take the name that the user's own study will want.
        name = f"simulated-{STUDY_FILE}" if self.choice == SAMPLE else STUDY_FILE
        return (own.parent if own else self.session.fence or Path()) / name
