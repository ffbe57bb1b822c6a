"""The served app, as an engineer operates it."""

import re
from io import BytesIO

import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.signals import correlated

MARKUP = "<img src=x onerror=alert(1)>$$x$${0}"
FORMULA = "=1+1"
FIGURES = '[...Bokeh.index.query(v => v.model.type == "Figure")].filter(v => v.el.offsetWidth)'


def time_axes(visitor):
    """Give the days spanned by each time axis on show."""
    return visitor.page.evaluate(
        f"""() => {FIGURES}.filter(view => view.model.x_range.start > 1e9)
            .map(view => (view.model.x_range.end - view.model.x_range.start) / 864e5)"""
    )


@pytest.mark.parametrize(
    ("file", "signals", "detector"),
    [("small-hydro-faults/test.csv", 6, "Hotelling"), ("skab/valve1/0.csv", 10, "SOM")],
)
def test_real_files_from_upload_to_events(visitor, app, real_data, file, signals, detector):
    visitor.open(f"{app}/detect").press("Load")
    expect(visitor.headline).to_contain_text("10 signals")
    visitor.drop(real_data / file)
    expect(visitor.headline).to_contain_text(f"{signals} signals with")
    expect(visitor.headline).not_to_contain_text("simulated")
    visitor.press("Prepare")
    expect(visitor.headline).to_contain_text(f"rows of {signals} signals")
    visitor.press("Detect")
    expect(visitor.field("Healthy from")).not_to_have_value(re.compile("2024"))
    before_2024 = "view.model.x_range.end < Date.UTC(2024, 0)"
    visitor.page.wait_for_function(f"() => {FIGURES}.slice(0, 2).every(view => {before_2024})")
    visitor.choose("Detector", detector)
    expect(visitor.cells("description").first).to_be_visible()
    visitor.tab("Show as Python")
    expect(visitor.shown("pre")).to_contain_text(f"tr.{detector}(")
    visitor.tab("Events")
    events = pd.read_csv(BytesIO(visitor.download("Download events.csv")))
    expect(visitor.headline).to_contain_text(f"{len(events)} event")
    columns = pd.read_csv(real_data / file, sep=None, engine="python", nrows=1).columns
    assert set(events["signals"].str.split("; ").explode()) <= set(columns) - {"anomaly"}


def test_drag_click_zoom_and_judge(visitor, app):
    visitor.open(f"{app}/detect")
    expect(visitor.headline).to_contain_text("Guide bearing 2 has read")
    visitor.drag(1, 0.15, 0.6)
    expect(visitor.field("Healthy until")).to_have_value(re.compile("2024-02-2"))

    visitor.type("Comment", "Oil cooler blocked")
    visitor.press("Confirm")
    expect(visitor.cells("verdict").last).to_have_text("confirmed")
    visitor.tab("Verdicts")
    expect(visitor.cells("comment").first).to_have_text("Oil cooler blocked")
    visitor.press("Refit on all but the faults")
    expect(visitor.field("Healthy until")).to_have_value(re.compile("2024-03-13"))
    expect(visitor.cells("earlier")).to_have_count(1)

    visitor.settle()  # or the zoom would go to a plot that is about to be replaced
    visitor.shown('[title^="Wheel Zoom"]').first.click()
    box = visitor.plot(0)
    visitor.page.mouse.move(box["x"] + 500, box["y"] + 50)
    visitor.page.mouse.wheel(0, -300)
    visitor.settle()
    zoomed = time_axes(visitor)
    assert zoomed[0] == zoomed[1] < 45
    visitor.choose("Detector", "SOM")
    visitor.tab("Model")
    expect(visitor.shown(".bk-Figure")).to_have_count(2 + 1 + 10)
    assert time_axes(visitor) == pytest.approx(zoomed)
    visitor.page.wait_for_function(f"() => {FIGURES}.every(view => view.frame.bbox.width > 100)")
    assert visitor.page.evaluate("document.documentElement.scrollWidth <= innerWidth")

    visitor.tab("Compare")
    expect(visitor.cells("detector")).to_have_text(["Monitor", "SOM", "Hotelling"])
    visitor.tab("Replay")
    expect(visitor.cells("left_out").first).to_be_visible()


def test_a_click_on_the_plot_or_the_table_picks_the_event(visitor, app):
    visitor.open(f"{app}/detect").type("False alarms a month", "-1")
    expect(visitor.shown("label").filter(has_text="0 or more. In use: 0.5")).to_be_visible()
    refused = visitor.shown(".refused input")
    refused.fill("")
    refused.press_sequentially("0,4\n")
    expect(visitor.field("False alarms a month")).to_have_value("0.4")

    visitor.choose("Data", "Simulated year (table)")
    expect(visitor.field("From")).to_have_value(re.compile("2023-09"))
    box = visitor.plot(1)
    visitor.page.mouse.click(box["x"] + 0.95 * box["width"], box["y"] + 90)
    expect(visitor.field("From")).to_have_value(re.compile("2023-12"))
    visitor.cells("description").filter(has_text="Thrust bearing 1").first.click()
    expect(visitor.field("From")).to_have_value(re.compile("2023-06"))


def test_errors_are_sentences_and_visitors_share_nothing(new_visitor, app, tmp_path):
    one, other = new_visitor().open(f"{app}/load"), new_visitor().open(f"{app}/load")
    (tmp_path / "empty.csv").touch()
    (tmp_path / "dates.csv").write_text("time,T\n03/04/2019 10:00,20.5\n03/04/2019 10:01,20.6\n")
    one.drop(tmp_path / "dates.csv")
    expect(one.error).to_contain_text("dates.csv")
    expect(one.cells("signal").first).to_have_text("Power")
    expect(one.shown("pre")).to_contain_text("03/04/2019 10:01,20.6")
    one.press("Day first")
    expect(one.headline).to_contain_text("from 2019-04-03 10:00")
    one.drop(tmp_path / "empty.csv")
    expect(one.error).to_contain_text("empty.csv")
    one.press("Remove all")
    expect(one.headline).to_contain_text("simulated")
    expect(one.shown(".filepond--item")).to_have_count(0)

    other.cells("signal").first.click()
    other.page.keyboard.press("Control+A")
    other.page.keyboard.type("Active power\n")
    other.tab("Show as Python")
    expect(other.shown("pre")).to_contain_text("names={'Power': 'Active power'}")
    expect(other.headline).to_contain_text("simulated")


def test_prepare(visitor, app):
    visitor.open(f"{app}/prepare").type("Step", "ten")
    expect(visitor.error).to_contain_text("not a duration")
    visitor.type("Step", "10min")
    expect(visitor.headline).to_contain_text("10 min apart")
    visitor.tab("Per signal")
    visitor.cells("high").first.click()
    visitor.page.keyboard.type("39\n")
    expect(visitor.headline).to_contain_text(re.compile(r"changed \d{3} cells"))
    visitor.tab("Lost rows")
    expect(visitor.cells("rows_cut")).to_have_count(10)
    visitor.tab("Per signal")
    visitor.cells("used").nth(1).click()
    visitor.shown(".tabulator-edit-list-item").filter(has_text="no").click()
    expect(visitor.headline).to_contain_text("9 signals")
    expect(visitor.field("Up to")).to_be_disabled()
    visitor.choose("Fill gaps", "linear")
    expect(visitor.field("Up to")).to_be_enabled()
    visitor.tab("Quality")
    expect(visitor.cells("limits").first).not_to_have_text("0")
    cleaned = pd.read_csv(BytesIO(visitor.download("Download cleaned.csv")))
    assert 38 < cleaned["Power"].max() <= 39
    visitor.tab("Operating states")
    expect(visitor.shown("p.hint").filter(has_text="steady")).to_be_visible()


def test_names_stay_text(visitor, app, tmp_path):
    frame = correlated(1500).rename(columns={"s0": MARKUP, "s3": FORMULA}).rename_axis("time")
    frame.iloc[1200:, 0] += 5
    file = tmp_path / "=a&lt;b.csv"
    frame.to_csv(file)
    visitor.open(app).press("Load")
    expect(visitor.headline).to_contain_text("10 signals")
    visitor.drop(file)
    expect(visitor.cells("signal").first).to_have_text(MARKUP)
    assert f"'{FORMULA}" in visitor.download("Download signals.csv").decode()
    visitor.tab("How it was read")
    expect(visitor.cells("file").first).to_have_text(file.name)
    visitor.press("Prepare")
    expect(visitor.cells("signal").first).to_have_text(MARKUP)
    visitor.press("Detect")
    expect(visitor.cells("description").last).to_contain_text(MARKUP)
    expect(visitor.headline).to_contain_text(MARKUP)
    expect(visitor.page.locator("img[src=x]")).to_have_count(0)
