"""A real unit's events, judged in the browser."""

import re

from playwright.sync_api import expect

from tests.benches.pedras import GLAND, OIL, THRUST, write_unit


def event(visitor, words):
    return visitor.shown(".tabulator-row").filter(has_text=words).first


def pick(visitor, words):
    """Click an event's text: the middle of its row may be the handle that resizes a column."""
    visitor.cells("description").filter(has_text=words).first.click()


def test_a_dismissed_gland_hides_neither_the_oil_nor_the_thrust(visitor, app, real_data, tmp_path):
    visitor.open(app).press("Load")
    expect(visitor.headline).to_contain_text("10 signals")
    visitor.drop(write_unit(real_data, tmp_path / "unit2.csv", hotter_by=15))
    expect(visitor.headline).to_contain_text("14 signals")
    visitor.press("Prepare")
    expect(visitor.headline).to_contain_text("rows of 14 signals")
    visitor.type("Longest gap", "45min")
    visitor.type("Step", "5min")
    expect(visitor.headline).to_contain_text("5 min apart")
    visitor.press("Detect")
    expect(visitor.field("Healthy from")).to_have_value(re.compile("2025"))
    visitor.choose("Load signal", "pot_ativa")
    visitor.type("Healthy until", "2025-10-01")
    expect(visitor.shown("p.caution").filter(has_text="baseline of 53")).to_be_visible()
    expect(visitor.shown("p.caution").filter(has_text="stepped down")).to_be_visible()

    pick(visitor, f"{GLAND} has")
    expect(visitor.field("From")).to_have_value(re.compile("2025-10-21"))
    visitor.press("Dismiss")
    expect(visitor.headline).to_contain_text(f"1 dismissed. The most serious: {THRUST}")
    expect(event(visitor, f"{GLAND} has")).to_contain_text("dismissed")
    expect(event(visitor, f"{OIL} has")).to_contain_text("open")

    visitor.tab("Study")
    visitor.type("Component", "Temperatures")
    visitor.press("Keep in the study")
    expect(visitor.shown("p").filter(has_text="is kept in the study")).to_be_visible()
    visitor.press("Overview")
    expect(visitor.headline).to_have_text("1 component: 1 in alarm")
    expect(visitor.shown(".component p").filter(has_text=f"{THRUST} has read")).to_be_visible()
    pick(visitor, f"{OIL} has")
    visitor.press("See the evidence")
    expect(visitor.shown("p.heading").filter(has_text=re.compile(f"Event .*{OIL}"))).to_be_visible()

    visitor.tab("Coverage")
    expect(visitor.cells("remark").first).to_have_text("It is the load.")
    visitor.tab("Fixed limits")
    event(visitor, OIL).locator('[tabulator-field="danger"]').click()
    visitor.page.keyboard.type("65\n")
    visitor.tab("Events")
    expect(event(visitor, "its danger level is 65")).to_be_visible()
    pick(visitor, f"{THRUST} has")
    expect(visitor.field("From")).to_have_value(re.compile("2025-10-30"))
    visitor.press("Accept as the new level")
    expect(visitor.shown("details")).to_contain_text(f'"{THRUST}" is accepted at a new level')
