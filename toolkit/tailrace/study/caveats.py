"""What qualifies a detection made outside a study, in the words that a study uses for it."""

from dataclasses import dataclass, replace

import pandas as pd

import tailrace as tr
from tailrace.common.errors import quoted
from tailrace.common.notes import digest
from tailrace.study.analyses.coverage import TOLD_IN_FULL, noticed, unwatched
from tailrace.study.analyses.triage import settled
from tailrace.study.analyses.unscored import GapFinder
from tailrace.study.schema import Study

_RECENT = pd.Timedelta(Study.model_fields["recent"].default)
_OF_THE_BASELINE = ("step", "garbled")
_IN_BRIEF = ("short", "unseen load", "empty")
_LEARNT = (
    "The healthy period reaches to the end of the data. A fault in it that is not confirmed may "
    "have been learnt as normal."
)


@dataclass(frozen=True)
class Caveats:
    """`blind` says what could not be judged of late, and `cautions` what else needs a look.

    `noticed` and `lines` are what "nothing found" is worth: how small a change would alarm, and
    what is dismissed, accepted, excused or not watched.
    """

    blind: list[str]
    cautions: list[str]
    noticed: str
    lines: list[str]


def caveats_of(
    found: tr.Detection,
    coverage: pd.DataFrame | None,
    cleaned: tr.Cleaned,
    resampled: pd.DataFrame,
    inputs: list[str],
    limited: list[str],
    trained_until: pd.Timestamp,
) -> Caveats:
    """Gather them. `inputs` are the signals that the model was given; `limited` have limits."""
    notes, kinds = found.notes, found.notes["kind"]
    used = replace(cleaned, data=cleaned.data[inputs])
    judged, recorded = found.contributions.notna(), resampled.notna().any(axis=1)
    gaps = GapFinder(found.status, judged, used, recorded, _RECENT, coverage is None).gaps(limited)
    others = [name for name in resampled if name not in inputs]
    return Caveats(
        [gap.sentence for gap in gaps if gap.blind],
        [
            *(gap.sentence for gap in gaps),
            *([_LEARNT] if trained_until >= resampled.index[-1] else []),
            *notes["message"][kinds.isin(_OF_THE_BASELINE)],
            *digest(notes[kinds.isin(_IN_BRIEF)]),
        ],
        noticed(coverage, found.detector),
        [
            *settled(found.events, resampled.index[-1], _RECENT),
            *notes["message"][kinds.isin(TOLD_IN_FULL) & ~kinds.isin(_OF_THE_BASELINE)],
            *unwatched(inputs, list(found.contributions.columns), coverage),
            *([f"Not chosen, and so not watched: {quoted(others)}."] if others else []),
        ],
    )
