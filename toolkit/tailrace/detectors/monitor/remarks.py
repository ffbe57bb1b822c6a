"""Monitor's notes: on what it found in the baseline, and on what it excused or could not see."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tailrace.common.errors import quoted
from tailrace.common.frames import Floats, Mask
from tailrace.common.notes import Note
from tailrace.common.times import describe
from tailrace.detectors.monitor.blocks import SETTLED_FROM, Blocks
from tailrace.detectors.monitor.checks import Checks
from tailrace.detectors.monitor.scoring import Judged
from tailrace.detectors.monitor.steps import Step, long_stretches
from tailrace.detectors.phrases import difference
from tailrace.detectors.readings import Readings


@dataclass(frozen=True)
class Remarks:
    """Writes notes on `readings`, whose differences are in `units`."""

    readings: Readings
    units: Mapping[str, str]
    notes: list[Note]

    def steps(self, steps: list[Step]) -> None:
        """Tell of the steps in the baseline."""
        for step in steps:
            names, first = self._names(step.rise != 0), int(np.abs(step.rise).argmax())
            outcome = (
                "The level after it is learnt as normal; check that it is."
                if step.is_settled
                else "That is too near its end to be learnt, so it may be an alarm."
            )
            message = (
                f"{quoted(names)} stepped {'up' if step.rise[first] > 0 else 'down'} by "
                f"{self._size(step.rise[first], first)} on {self.readings.day(step.stamp)}, "
                f"within the baseline. {outcome}"
            )
            self.notes.append(Note("step", message, str(self.readings.signals[first])))

    def garbled(self, blocks: Blocks, wild: Mask, shortest: pd.Timedelta) -> None:
        """Tell of the stretches of the baseline that lie far from all the rest."""
        for signal, found in long_stretches(
            wild & (blocks.settled_share > SETTLED_FROM), blocks.span, shortest
        ):
            name = self.readings.signals[signal]
            self.notes.append(self.readings.garbled_note(name, blocks.stamps[found]))

    def excused(self, checks: Checks, sizes: Floats, thermal: Collection[str]) -> None:
        """Tell of the deviations that would have been alarms, had they not come slowly.

        Each temperature or family of them has a note, and all other signals share one.
        """
        told, others = np.zeros(checks.shapes.shape[1], dtype=bool), []
        for check in np.argsort(-sizes / checks.limit, kind="stable"):
            members = checks.shapes[check] > 0
            if not sizes[check] or checks.outside[check] or told[members].all():
                continue
            told |= members
            first, names = int(checks.shapes[check].argmax()), self._names(members)
            size, limit = (self._size(each[check], first) for each in (sizes, checks.limit))
            if names[0] not in thermal:
                others.append(f"{quoted(names, 3)} by {size}")
                continue
            message = (
                f"{quoted(names)} drifted by up to {size}, which was excused as slow or seasonal. "
                f"At once, {limit} would be an alarm."
            )
            self.notes.append(Note("excused", message, str(self.readings.signals[first])))
        if others:
            message = f"Drift was excused as slow or seasonal in {'; '.join(others)}."
            self.notes.append(Note("excused", message, count=len(others)))

    def unseen(
        self,
        judged: Judged,
        scored: Mask,
        outside: Mask,
        step: pd.Timedelta,
        shortest: pd.Timedelta,
    ) -> None:
        """Tell of sensors stuck for the `shortest` time, and outside signals that did not fit."""
        findings = judged.findings
        rows = np.bincount(judged.latest[scored], minlength=findings.stuck.shape[1])
        for signal, name in enumerate(self.readings.signals):
            if (count := int(rows[findings.stuck[signal]].sum())) * step >= shortest:
                message = (
                    f'"{name}" was stuck at one value for {describe(count * step)} of running, '
                    "and counts as missing there."
                )
                self.notes.append(Note("frozen", message, str(name), count=count))
            elif outside[signal] and (count := int(rows[findings.ratios[signal] > 1].sum())):
                message = (
                    f'"{name}" changed in a way that the unit did not follow, for '
                    f"{describe(count * step)}. It is an outside signal, so that is no alarm."
                )
                self.notes.append(Note("outside", message, str(name), count=count))

    def _names(self, marked: Mask) -> list[str]:
        return [self.readings.signals[at] for at in np.flatnonzero(marked)]

    def _size(self, size: float, signal: int) -> str:
        return difference(size, self.units.get(self.readings.signals[signal], ""))
