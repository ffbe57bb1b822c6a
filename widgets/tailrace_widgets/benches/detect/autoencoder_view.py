"""The autoencoder's parts of the Detect workbench: its tab, and the live loss curve."""

from typing import Any

import pandas as pd
import panel as pn

import tailrace as tr
from tailrace_widgets.benches.detect.autoencoder_settings import CAESettings
from tailrace_widgets.benches.detect.autoencoder_state import AutoencoderState, Explained
from tailrace_widgets.benches.detect.state import DetectState
from tailrace_widgets.kit.bench import View
from tailrace_widgets.kit.chart import Chart
from tailrace_widgets.kit.controls import control
from tailrace_widgets.kit.downloads import download
from tailrace_widgets.kit.layout import column, row, section
from tailrace_widgets.kit.table import Table
from tailrace_widgets.kit.text import Cautions, Text
from tailrace_widgets.session import Session

plots = tr.plots.cae


def live_losses(detect: DetectState) -> pn.Column:
    """Make the loss curve, which is there only while networks are training."""
    worker, losses, chart = detect.session.worker, _settings(detect).losses, Chart()
    place = column(chart, visible=False, css_classes=["losses"])

    def draw() -> None:
        chart.show(plots.losses(losses.history))
        place.visible = True

    def clear_when_idle() -> None:
        if not detect.status.activity:
            place.visible = False

    worker.on_change(losses, ["history"], draw)
    worker.on_change(detect.status, ["activity"], clear_when_idle)
    return place


def autoencoder_view(session: Session) -> View:
    """Make the tab."""
    step, worker = session.step(AutoencoderState), session.worker
    cautions = Cautions("season", "collapsed", "many outliers")
    error_map = Chart(on_tap=worker.deferred(step.tap))
    pictures, curves, losses = Chart(), Chart(), Chart()
    top = Table("top-signals.csv", hidden=["contribution"])
    ranking = Table("top-assets.csv", hidden=["contribution"], rows=5)
    networks = Table("networks.csv", hidden=["asset", "criticality"])
    mapped: list[pd.DataFrame] = []

    def draw(explained: Explained) -> None:
        model = explained.detected.model
        if not mapped or mapped[0] is not explained.errors:
            mapped[:] = [explained.errors]
            cautions.pick(model.notes_)
            error_map.show(plots.error_map(model, explained.errors))
            losses.show(plots.losses(model.history_))
            networks.show(model.networks_)
        for table, rows in ((top, explained.signals), (ranking, explained.assets)):
            table.show(rows.round({"change": 0}).rename(columns={"change": "change (%)"}))
        chosen = model, explained.detected.data, explained.signal, explained.time
        pictures.show(plots.images(*chosen))
        curves.show(plots.reconstruction(*chosen))
        if not page.objects:  # not before: a table that gets its columns while it is built breaks
            page.objects = content

    choice = row(
        control(worker, step, "signal", max_width=260),
        control(worker, step, "time", max_width=220),
        pn.Row(download("errors.csv", lambda: step.on_show.errors), align="end"),
    )
    page = column()
    content: list[Any] = [
        cautions,
        section("The top five signals", top),
        section("Errors and images", error_map, choice, pictures, curves),
        section("Assets", ranking, *_asset_editor(step.upstream), collapsed=True),
        section("Training", losses, networks, collapsed=True),
    ]
    return View("Autoencoder", page, draw, step)


def _asset_editor(detect: DetectState) -> list[Any]:
    worker, settings = detect.session.worker, _settings(detect)

    def edit(position: int, name: str, value: Any) -> None:
        settings.edit(detect.signals[position], name, value)

    editors = {"asset": {"type": "input"}, "criticality": {"type": "number", "min": 0}}
    table = Table("assets.csv", editors=editors, on_edit=worker.deferred(edit))

    def show() -> None:
        table.show(settings.asset_table(detect.signals))

    worker.on_change(settings, ["owners", "weights"], show)
    worker.now_and_on_change(detect, ["signals"], show)
    hint = Text(
        "The assets below are suggested by the signals' names. Click a cell to change an asset, or "
        "its criticality, which is its weight in the score. Then press Fit."
    )
    return [hint, table]


def _settings(detect: DetectState) -> CAESettings:
    settings = detect.settings["CAE"]
    assert isinstance(settings, CAESettings)
    return settings
