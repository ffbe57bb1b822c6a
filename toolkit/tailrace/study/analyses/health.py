"""The health index in a study. Its source's one file is the table of points."""

from typing import Annotated

from pydantic import Field

import tailrace as tr
from tailrace.common.errors import InputError
from tailrace.common.notes import digest
from tailrace.study.analyses.base import QUIET, Analysis, Context, Finding
from tailrace.study.keywords import Keywords, keywords_of

_NO_ALARMS = "This analysis watches no signal, and raises no alarm."


class Health(Analysis):
    """The keywords of each step. `day` and `controller` serve the workbench only."""

    key = "health"
    order = 4

    read: Annotated[Keywords, keywords_of("health.read_points", "source")] = Field(
        default_factory=dict
    )
    fit: Annotated[Keywords, keywords_of("health.fit_meta_models", "points")] = Field(
        default_factory=dict
    )
    database: Annotated[Keywords, keywords_of("health.operating_points", "models")] = Field(
        default_factory=dict
    )
    weights: dict[str, float] = Field(default_factory=dict)
    day: Annotated[Keywords, keywords_of("simulation.hill_chart.simulate_day")] = Field(
        default_factory=dict
    )
    controller: Annotated[Keywords, keywords_of("health.run_controller")] = Field(
        default_factory=dict
    )

    @property
    def title(self) -> str:
        return "Health"

    def run(self, context: Context) -> Finding:
        from tailrace.health.index import proportion

        files = context.source.files()
        if len(files) != 1:
            raise InputError(f"The health index takes one file of points, and not {len(files)}.")
        points = tr.health.read_points(files[0], **self.read)

        def fit() -> tr.health.MetaModels:
            return tr.health.fit_meta_models(points, **self.fit, progress=context.report)

        models = context.models.fitted(context.key, fit, sorted(self.fit.items()), points)
        found = tr.health.analyze(models, database=self.database, weights=self.weights)
        return Finding(
            QUIET,
            [f"DEA suggests the weights {proportion(found)}.", _NO_ALARMS],
            tables={
                "weights": found.weights,
                "errors": models.errors,
                "points": found.data.assign(index=found.index),
            },
            notes=digest(found.notes),
            figures=lambda: [tr.plots.health.frontier(found)],
            noticed=_NO_ALARMS,
        )
