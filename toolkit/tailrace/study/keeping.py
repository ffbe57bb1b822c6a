"""Merging the verdicts of a front end with those that a study has gathered meanwhile."""

from typing import cast

from tailrace.detectors.feedback import Verdicts
from tailrace.study.keywords import Keywords
from tailrace.study.renaming import renamed, renames_from
from tailrace.study.schema import Study


def verdicts_to_keep(
    study: Study, title: str, source: Keywords, listed: Verdicts, withdrawn: Verdicts
) -> Verdicts:
    """Give a component's verdicts less the `withdrawn`, and the `listed` that no component has.

    Signals are named as in `source`, which may have renamed them since they were judged.
    """
    own = Verdicts()
    for component in study.components:
        stored = study.sources[component.source].model_dump()
        renames = renames_from(stored, source) if stored["files"] == source["files"] else {}
        record = cast(Verdicts, renamed(component.record(), renames))
        listed -= record
        if component.title == title:
            own = record
    return (own - withdrawn) | listed
