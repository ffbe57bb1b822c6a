"""Tables, where the page's own timing matters."""

import re

from playwright.sync_api import expect

from tests.signals import correlated

# Tabulator builds a table on a timer. This holds such timers back until `release()`.
BUSY_BROWSER = """
const later = setTimeout, held = []
window.setTimeout = (action, ...rest) =>
  window.busy && String(action).includes("._create()") ? held.push(action) : later(action, ...rest)
window.busy = true
window.release = () => (window.busy = false, held.splice(0).map(action => later(action)).length)
"""


def test_a_table_that_changes_while_it_is_built_shows_the_last_rows(visitor, app, tmp_path):
    correlated(100, signals=2).rename_axis("time").to_csv(tmp_path / "two.csv")
    visitor.page.add_init_script(BUSY_BROWSER)
    visitor.open(f"{app}/load").drop(tmp_path / "two.csv")
    expect(visitor.headline).to_contain_text("2 signals")
    visitor.settle()  # for the rows to follow their headline
    assert visitor.page.evaluate("release()") > 0
    expect(visitor.cells("signal")).to_have_text(["s0", "s1"])


def test_columns_widen_for_new_rows(visitor, app, tmp_path):
    name = "Turbine guide bearing temperature, upstream pad"
    correlated(100, signals=2).add_prefix(name).rename_axis("time").to_csv(tmp_path / "long.csv")
    expect(visitor.open(f"{app}/load").cells("signal").first).to_have_text("Power")
    visitor.drop(tmp_path / "long.csv")
    cell = visitor.cells("signal").first
    expect(cell).to_contain_text(name)
    expect(cell).to_have_css("width", re.compile(r"^[3-9]\d\d"))


def test_a_table_opens_at_its_marked_row(visitor, app):
    visitor.open(f"{app}/startups").tab("Verdicts")
    expect(visitor.shown(".tabulator-selected [tabulator-field=start]")).to_have_text("55")
    expect(visitor.shown(".tabulator-page.active")).to_have_text("8")
    visitor.press("First Page")
    expect(visitor.cells("start").first).to_have_text("0")
