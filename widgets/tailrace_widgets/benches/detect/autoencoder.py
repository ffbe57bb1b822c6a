"""The autoencoder's parts of the Detect workbench: its tab, and the live loss curve."""

from functools import partial
from typing import Any

import holoviews as hv
import pandas as pd
import panel as pn

from tailrace.plots import cae as plots
from tailrace_widgets.benches.detect.autoencoder_settings import CAESettings
from tailrace_widgets.benches.detect.autoencoder_state import AutoencoderState, Explained
from tailrace_widgets.benches.detect.state import DetectState
from tailrace_widgets.kit.bench import View
from tailrace_widgets.kit.chart import Chart
from tailrace_widgets.kit.controls import column, control, row, section, side_by_side
from tailrace_widgets.kit.table import Table, download
from tailrace_widgets.kit.theme import Text
from tailrace_widgets.session import Session

_WARNINGS = ("season", "short", "collapsed", "many outliers")


def live_losses(detect: DetectState) -> pn.Column:
    """Make the loss curve, which is there only while networks are training."""
    worker, losses, place = detect.session.worker, _settings(detect).losses, column(margin=(0, 10))
    pipes: list[Any] = []

    def draw(history: pd.DataFrame) -> None:
        if place.objects:
            pipes[0].send(history)
            return
        pipes[:] = [hv.streams.Pipe(history)]
        curve = hv.DynamicMap(
            lambda data: plots.losses(data).opts(hv.opts.Curve(framewise=True)), streams=pipes
        )
        place.objects = [pn.pane.HoloViews(curve, linked_axes=False, css_classes=["losses"])]

    def clear_when_idle(activity: Any) -> None:
        if not activity.new:
            worker.on_page(place.clear)

    losses.param.watch(lambda change: worker.on_page(partial(draw, change.new)), "history")
    detect.status.param.watch(clear_when_idle, "activity")
    return place


def autoencoder_view(session: Session) -> View:
    """Make the tab."""
    step, worker = session.step(AutoencoderState), session.worker
    warning, curves, error_map, losses = Text(), Chart(), Chart(), Chart()
    pictures = [Chart(), Chart(), Chart()]
    top = Table("top-signals.csv", hidden=["contribution"])
    ranking = Table("top-assets.csv", hidden=["contribution"], rows=5)
    networks = Table("networks.csv", hidden=["asset", "criticality"])

    def tapped(x: Any, y: float | None) -> None:
        if x is not None and y is not None:
            worker.submit(partial(step.tap, pd.Timestamp(x), y))

    taps: list[Any] = []  # a stream that nobody holds stops listening
    mapped: list[pd.DataFrame] = []

    def draw_model(explained: Explained) -> None:
        model = explained.detected.model
        warning.say(" ".join(model.notes_["message"][model.notes_["kind"].isin(_WARNINGS)][:3]))
        plot = plots.error_map(model, explained.errors)
        taps[:] = [hv.streams.SingleTap(source=plot, subscribers=[tapped])]
        error_map.show(plot)
        losses.show(plots.losses(model.history_))
        networks.show(model.networks_)

    def draw(explained: Explained) -> None:
        if not mapped or mapped[0] is not explained.errors:
            mapped[:] = [explained.errors]
            draw_model(explained)
        for table, rows in ((top, explained.signals), (ranking, explained.assets)):
            table.show(rows.round({"change": 0}).rename(columns={"change": "change (%)"}))
        chosen = explained.detected.model, explained.detected.data, explained.signal, explained.time
        for chart, picture in zip(pictures, plots.images(*chosen), strict=True):
            chart.show(picture)
        curves.show(plots.reconstruction(*chosen))
        if not page.objects:  # not before: a table that gets its columns while it is built breaks
            page.objects = content

    choice = row(
        control(worker, step, "signal", max_width=260),
        control(worker, step, "time", max_width=220),
        pn.Row(download("errors.csv", lambda: step.status.outcome.errors), align="end"),
    )
    page = column()
    content: list[Any] = [
        warning,
        section("The top five signals", top),
        section("Errors and images", error_map, choice, side_by_side(*pictures), curves),
        section("Assets", ranking, *_asset_editor(step.upstream), collapsed=True),
        section("Training", losses, networks, collapsed=True),
    ]
    return View("Autoencoder", page, draw, step)


def _asset_editor(detect: DetectState) -> list[Any]:
    worker, settings = detect.session.worker, _settings(detect)

    def edit(position: int, name: str, value: Any) -> None:
        worker.submit(lambda: settings.edit(detect.signals[position], name, value))

    editors = {"asset": {"type": "input"}, "criticality": {"type": "number", "min": 0}}
    table = Table("assets.csv", editors=editors, on_edit=edit)

    def show() -> None:
        table.show(settings.asset_table(detect.signals))

    settings.param.watch(lambda *_: worker.on_page(show), ["owners", "weights"])
    detect.param.watch(lambda _: worker.on_page(show), "signals")
    show()
    hint = Text(
        "The assets below are suggested by the signals' names. Click a cell to change an asset, or "
        "its criticality, which is its weight in the score. Then press Fit."
    )
    return [hint, table]


def _settings(detect: DetectState) -> CAESettings:
    settings = detect.settings["CAE"]
    assert isinstance(settings, CAESettings)
    return settings
