"""report.html: one file, which needs no network."""

import datetime as dt
import platform
from collections.abc import Iterable, Mapping, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
import pandas as pd
import tomlkit
from bokeh.util.paths import bokehjs_path

from tailrace.detectors.phrases import difference
from tailrace.plots import style
from tailrace.preparing.cleaning import REMOVALS
from tailrace.study.jobs import Job, Result
from tailrace.study.overview import STATUS_COLOURS, by_urgency, headline, overview_table

_LIBRARIES = ("tailrace", "numpy", "pandas", "scipy", "scikit-learn", "statsmodels", "pyarrow")
_MOST_EVENTS = 10
_LISTED_BELOW = 0.99
"""A signal with a smaller share of regular samples is listed under data quality."""


def report_html(
    results: Sequence[Result], jobs: Sequence[Job], remarks: Mapping[str, Iterable[str]]
) -> str:
    """Write the report: what needs attention, then evidence, data quality, settings, versions."""
    environment = jinja2.Environment(
        autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
    )
    template = environment.from_string(Path(__file__).with_suffix(".html").read_text("utf-8"))
    studies = list(dict.fromkeys(result.study for result in results))
    return template.render(
        title=studies[0] if len(studies) == 1 else f"{len(studies)} plants",
        several=len(studies) > 1,
        headline=headline(overview_table(results)),
        written=dt.datetime.now().astimezone(),
        results=by_urgency(results),
        listed=_listed,
        size=_size,
        quality={study: _quality([r for r in results if r.study == study]) for study in remarks},
        remarks={study: list(each) for study, each in remarks.items()},
        settings=[(job.study, _settings(job)) for job in jobs],
        versions={"Python": platform.python_version()} | {n: version(n) for n in _LIBRARIES},
        bokeh=(bokehjs_path() / "js" / "bokeh.min.js").read_text("utf-8"),
        colours=STATUS_COLOURS,
        style=style,
    )


def _listed(events: pd.DataFrame) -> pd.DataFrame:
    """Keep the most serious events, and all that still last."""
    return events[(np.arange(len(events)) < _MOST_EVENTS) | events["ongoing"].astype(bool)]


def _size(value: float, unit: str) -> str:
    return difference(value, unit) if np.isfinite(value) else ""


def _quality(results: Sequence[Result]) -> dict[str, Any] | None:
    tables = [r.finding.quality for r in results if r.finding.quality is not None]
    if not tables:
        return None
    signals = (
        pd.concat(tables).reset_index().drop_duplicates().sort_values("regular", kind="stable")
    )
    listed = [
        (
            row["signal"],
            row["regular"],
            row["poor"],
            {k: row[k] for k in ("missing", *REMOVALS) if row[k]},
        )
        for _, row in signals[signals["regular"] < _LISTED_BELOW].iterrows()
    ]
    return {"signals": len(signals), "listed": listed, "threshold": _LISTED_BELOW}


def _settings(job: Job) -> str:
    source = job.source.model_dump(exclude_defaults=True)
    components = [component.model_dump(exclude_defaults=True) for component in job.components]
    return tomlkit.dumps({"sources": {job.components[0].source: source}, "components": components})
