"""The whole chain in one call: points, meta-models, database, weights and index."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from tailrace.common.display import counted, summary_html
from tailrace.common.errors import InputError, quoted
from tailrace.common.notes import Note, notes_table
from tailrace.common.progress import Progress, portion, reporting
from tailrace.health.database import operating_points
from tailrace.health.index import PAPER_INDICATORS, HealthIndex, Weights, health_index, proportion
from tailrace.health.meta_models import MetaModels, fit_meta_models, outside_note


@dataclass(frozen=True, eq=False, repr=False)
class HealthAnalysis(HealthIndex):
    """A `HealthIndex` of operating points, with the meta-models that rated them.

    Attributes
    ----------
    models : MetaModels
        The fitted turbine. The database that it gave is `data`, and `notes` covers all steps.
    """

    models: MetaModels

    @property
    def ranges(self) -> dict[str, tuple[float, float]]:
        """The ranges of head, openings and setpoint that the database covers."""
        return dict(self.data.attrs["ranges"])

    def __repr__(self) -> str:
        return f"From {counted(len(self.data), 'operating point')}, DEA suggests {proportion(self)}"

    def _repr_html_(self) -> str:
        return summary_html(
            repr(self), weights=self.weights, errors=self.models.errors, notes=self.notes
        )


def analyze(
    points: pd.DataFrame | MetaModels,
    *,
    fit: Mapping[str, Any] | None = None,
    database: Mapping[str, Any] | None = None,
    weights: Weights | None = None,
    progress: Progress = True,
) -> HealthAnalysis:
    """Go from a turbine's points to the weights of its health index.

    Parameters
    ----------
    points
        A table as from `read_points`, or meta-models that are fitted already.
    fit
        Keywords of `fit_meta_models`, if there is anything to fit.
    database
        Keywords of `operating_points`.
    weights
        Weights to use in place of the suggested ones, as for `health_index`.
    progress
        False for silence, or a function to call with the share done and the activity.
    """
    fit = _known("fit", fit, fit_meta_models)
    database = _known("database", database, operating_points)
    with reporting(progress) as report:
        models = points
        if not isinstance(models, MetaModels):
            models = fit_meta_models(models, **fit, progress=portion(report, 0, 0.7))
        table = operating_points(models, **database)
        indicators = [*PAPER_INDICATORS, *models.indicators]
        found = health_index(table, indicators, weights=weights, progress=portion(report, 0.7, 1))
    notes = pd.concat([models.notes, notes_table(_coverage(table)), found.notes], ignore_index=True)
    fields: dict[str, Any] = vars(found) | {"notes": notes}
    return HealthAnalysis(**fields, models=models)


def _coverage(table: pd.DataFrame) -> list[Note]:
    if (outside := table["outside"].to_numpy()).any():
        return [outside_note(outside, "operating point")]
    if (covered := table.attrs["covered"]) == 1:
        return []
    message = (
        f"{100 * (1 - covered):.2g} % of the operating range lies outside the data, "
        "and has no operating points."
    )
    return [Note("outside the data", message)]


def _known(group: str, given: Mapping[str, Any] | None, step: Callable[..., Any]) -> dict[str, Any]:
    keywords = [name for name in list(inspect.signature(step).parameters)[1:] if name != "progress"]
    for name in given or {}:
        if name not in keywords:
            raise InputError(f'{group} has no setting "{name}". It has {quoted(keywords, 12)}.')
    return dict(given or {})
