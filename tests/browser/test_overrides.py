"""Each test shows a fault of Panel's or Bokeh's scripts, on a page without the overrides.

When one fails, delete the override that it names.
"""

from urllib.parse import urlsplit

import pandas as pd
import panel as pn
import pytest
from bokeh.resources import INLINE
from panel.io.resources import CDN_DIST, DIST_DIR
from playwright.sync_api import Error, expect

from tailrace_widgets import overrides
from tailrace_widgets.overrides import LayoutBoundary
from tests.browser.test_tables import BUSY_BROWSER

VIEW = "name => [...Bokeh.index.query(view => view.model.css_classes?.includes(name))][0]"


@pytest.fixture(scope="module")
def plain_page(browser, tmp_path_factory):
    rows = pd.DataFrame({"word": list("abcdef")})
    table = {"pagination": "remote", "page_size": 2, "page": 2, "layout": "fit_data_fill"}
    file = tmp_path_factory.mktemp("plain") / "page.html"
    pn.Column(
        pn.Column(pn.Spacer(css_classes=["in-column"])),
        LayoutBoundary(pn.Spacer(css_classes=["in-boundary"])),
        pn.widgets.Tabulator(rows, css_classes=["table"], width=600, **table),
        css_classes=["page"],
    ).save(file, resources=INLINE)

    def from_disk(route):
        name = urlsplit(route.request.url.removeprefix(CDN_DIST)).path
        route.fulfill(path=DIST_DIR / name)

    page = browser.new_page()
    page.route(f"{CDN_DIST}**", from_disk)
    page.add_init_script(f"{BUSY_BROWSER}; window.busy = false; window.view = {VIEW}")
    page.goto(file.as_uri())
    expect(page.locator(".tabulator-row")).to_have_count(2)
    # New fonts or sizes have the table drawn again, which would hide a fault by chance.
    page.wait_for_function("""async () => {
        await document.fonts.ready
        for (const _ of [1, 2, 3]) await new Promise(requestAnimationFrame)
        return true
    }""")
    page.wait_for_function("Bokeh.documents[0].is_idle && !view('table')._resize_flush")
    yield page
    page.close()


def test_layout_boundary_is_needed(plain_page):
    lays_out_the_page = """name => {
        let asked = false
        view("page").compute_layout = () => (asked = true)
        view(name).invalidate_layout()
        delete view("page").compute_layout
        return asked
    }"""
    assert plain_page.evaluate(lays_out_the_page, "in-column")
    assert not plain_page.evaluate(lays_out_the_page, "in-boundary")


def test_a_table_needs_to_be_told_its_first_page(plain_page):
    assert plain_page.evaluate("view('table').tabulator.options.paginationInitialPage") == 1
    expect(plain_page.locator(".tabulator-page.active")).to_have_text("1")


def test_a_table_needs_to_be_told_to_widen_its_columns(plain_page):
    plain_page.evaluate("""() => {
        const {source} = view("table").model
        source.data = {...source.data, word: ["long ".repeat(12), "b"]}
    }""")
    cell = plain_page.locator(".tabulator-cell", has_text="long")
    assert cell.evaluate("cell => cell.scrollWidth > cell.clientWidth")


def test_a_table_needs_to_be_guarded_while_it_is_built(plain_page):
    plain_page.evaluate("window.busy = true; view('table').invalidate_render()")
    plain_page.wait_for_function("!view('table').tabulator.initialized")
    with pytest.raises(Error, match="TypeError"):
        plain_page.evaluate("view('table').tabulator.setColumns(view('table').getColumns())")
    plain_page.evaluate("release()")
    expect(plain_page.locator(".tabulator-row")).to_have_count(2)


def test_a_notebook_needs_to_send_changes_without_receipts(plain_page):
    sendings_of_two_changes = """timeout => {
        const manager = new Bokeh.Panel.CommManager(timeout ? {timeout} : {})
        const later = setTimeout
        let sendings = 0
        window.setTimeout = () => sendings++
        manager._document_changed({})
        manager._document_changed({})
        window.setTimeout = later
        return sendings
    }"""
    assert plain_page.evaluate(sendings_of_two_changes, None) == 1
    assert plain_page.evaluate(sendings_of_two_changes, -1) == 2


def test_a_notebook_needs_to_stop_its_echoes(plain_page):
    echoes = """script => {
        const {prototype} = Bokeh.Panel.CommManager, {_document_changed, isMended} = prototype
        new Function("setInterval", script)(() => {})
        const manager = new Bokeh.Panel.CommManager()
        manager._document_changed({sync: false})
        Object.assign(prototype, {_document_changed, isMended})
        return manager._event_buffer.length
    }"""
    assert plain_page.evaluate(echoes, "") == 1
    assert plain_page.evaluate(echoes, overrides.STOP_ECHOES) == 0
