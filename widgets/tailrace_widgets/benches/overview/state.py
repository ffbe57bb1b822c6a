"""The study at hand, and what it finds."""

import os
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import param

from tailrace import InputError, StudyFile
from tailrace.detectors import Verdict
from tailrace.study import (
    SAMPLE_STUDY,
    STUDY_FILE,
    VERSION,
    FileFinder,
    Result,
    Study,
    by_urgency,
    decoded,
    headline,
    overview_table,
    parse,
    run_cached,
)
from tailrace_widgets.benches.load.state import LoadState
from tailrace_widgets.kit.code import Name, call
from tailrace_widgets.kit.step import Outcome, Step
from tailrace_widgets.session import Session

SAMPLE, OWN, NEW, DROPPED = "sample", "own", "new", "dropped"


@dataclass(frozen=True, eq=False)
class StudyResults(Outcome):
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


class StudyState(Step[StudyResults]):
    """Each study that has been chosen stays open, with its changes."""

    choice = param.Selector[str](
        objects={"Simulated plant": SAMPLE, "New study": NEW},
        label="Study",
        doc="The study to show, and to keep the workbenches' settings in.",
    )

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._files: dict[str, StudyFile] = {}
        if session.study is not None:
            self.param.choice.objects = {session.study.name: OWN} | self.param.choice.names
            self.choice = OWN
        session.step(LoadState).param.watch(lambda _: self.invalidate(), "files")

    @property
    def file(self) -> StudyFile:
        """The chosen study. Call `invalidate` after changing it."""
        if self.choice not in self._files:
            text = f"version = {VERSION}\n" if self.choice == NEW else None
            if self.choice == SAMPLE:
                text = StudyFile(SAMPLE_STUDY).text
            self._files[self.choice] = StudyFile(self._path_of(self.choice), text=text)
        return self._files[self.choice]

    @property
    def text(self) -> str:
        """The study as it would be saved."""
        return self.file.text

    @property
    def study(self) -> Study:
        """The study, checked."""
        return parse(self.text, STUDY_FILE)

    @property
    def finder(self) -> FileFinder:
        """Where the study's paths start."""
        dropped = self.session.step(LoadState).files | self.session.dropped
        return FileFinder(self._path_of(self.choice).parent, self.session.confined_to, dropped)

    def drop(self, files: dict[str, bytes]) -> None:
        """Open a dropped study. Its paths mean dropped files, or else those of the data folder."""
        for name, content in files.items():
            try:
                text = decoded(content, name)
                parse(text, name)
            except InputError as error:
                self.status.error = str(error)
                return
            self.param.choice.objects = self.param.choice.names | {"Dropped study": DROPPED}
            self._files[DROPPED] = StudyFile(self._path_of(DROPPED), text=text)
            if self.choice == DROPPED:
                self.invalidate()
            self.choice = DROPPED

    def save(self) -> Path:
        """Write the study to its file, which only a user on their own computer may do."""
        if self.session.confined_to is not None:
            raise InputError("A visitor cannot write to the server. Download the study.")
        return self.file.save()

    def compute(self, given: None) -> StudyResults:
        study = self.study
        results = run_cached(study, self.finder, self.report)
        words = headline(overview_table(results)) if results else "No component yet"
        code = [
            "# Save or download the study first.",
            call(
                "run = tr.run_studies",
                STUDY_FILE if self.session.confined_to else os.fspath(self.file.path),
                "results",
            ),
            call("print", Name("run.overview")),
        ]
        return StudyResults(f"{study.name}. {words}" if study.name else words, code, results)

    def _path_of(self, choice: str) -> Path:
        own = self.session.study
        if own is not None and choice == OWN:
            return own
        # Saving the sample must not take the name that the user's own study will want.
        name = f"simulated-{STUDY_FILE}" if choice == SAMPLE else STUDY_FILE
        return (own.parent if own else self.session.confined_to or Path()) / name
