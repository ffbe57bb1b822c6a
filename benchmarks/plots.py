"""How long a plot of a million points takes to redraw on zoom, in Chromium."""

import argparse
import statistics
import time

import holoviews as hv
import numpy as np
import pandas as pd
import panel as pn

import tailrace as tr
from tests.browser.harness import Visitor, chromium, free_port

_LINE = """[...Bokeh.documents[0].all_models]
    .find(m => m.type == "GlyphRenderer" && m.glyph.type == "Line")"""
_PAINTED = "new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))"
_ZOOM = f"""async ([share, fetches]) => {{
    const view = [...Bokeh.index.query(v => v.model.type == "Figure")][0];
    const {{start, end}} = view.model.x_range, source = {_LINE}.data_source;
    const began = performance.now();
    const fetched = fetches && new Promise(done => source.properties.data.change.connect(done));
    view.model.x_range.setv({{start: start + share * (end - start), end}});
    view.trigger_ranges_update_event();
    await fetched;
    await {_PAINTED};
    return [(performance.now() - began) / 1000, source.data.value.reduce((a, b) => b > a ? b : a)];
}}"""


def measure(make_plot, fetches: bool) -> tuple[float, float, float]:
    """Give the seconds to open, the median seconds to redraw, and the highest value drawn."""
    port = free_port()
    server = pn.serve(
        make_plot,
        port=port,
        address="127.0.0.1",
        threaded=True,
        show=False,
        verbose=False,
        websocket_origin=f"127.0.0.1:{port}",
    )
    try:
        time.sleep(2)
        with chromium() as browser:
            page = Visitor(browser).page
            began = time.perf_counter()
            page.goto(f"http://127.0.0.1:{port}")
            page.locator(".bk-events").wait_for()
            page.evaluate(_PAINTED)
            opened = time.perf_counter() - began
            time.sleep(1)
            zooms = [page.evaluate(_ZOOM, [0.05, fetches]) for _ in range(5)]
    finally:
        server.stop()
    return opened, statistics.median(seconds for seconds, _ in zooms), zooms[-1][1]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--points", type=int, default=1_000_000)
    points = parser.parse_args().points
    values = np.random.default_rng(0).normal(size=points)
    values[points * 3 // 4] = 50
    frame = pd.DataFrame({"x": values}, pd.date_range("2024", periods=points, freq="1s"))

    ours = measure(lambda: pn.panel(next(iter(tr.plots.signals(frame)))), fetches=True)
    whole = hv.Curve((frame.index, values), "time", "value").opts(width=1300)
    plain = measure(lambda: pn.panel(whole), fetches=False)
    print(f"{points:,} points with a one-sample spike of 50")
    for name, (opened, redrawn, peak) in {"Tailrace": ours, "All points": plain}.items():
        print(
            f"{name:11} opens in {opened:5.2f} s, redraws in {redrawn:5.2f} s, peak drawn {peak:g}"
        )
    print(f"Redrawing is {plain[1] / ours[1]:.1f} times as fast. Target: within a second.")


if __name__ == "__main__":
    main()
