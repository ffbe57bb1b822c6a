"""A page whose connection is slow or lost, or which is reloaded."""

from playwright.sync_api import expect

from tests.browser.cable import Cable
from tests.browser.harness import running
from tests.browser.test_serving import PASSWORD, log_in
from tests.signals import correlated


def notice(page):
    return page.locator(".notice").filter(visible=True)


def test_work_outlives_a_lost_connection(visitor, tmp_path):
    frame = correlated(1500).rename_axis("time")
    frame.iloc[1200:, 0] += 5
    frame[:700].to_csv(tmp_path / "a.csv")
    frame[700:].to_csv(tmp_path / "b.csv")
    busy = visitor.page.locator("#busy")
    with Cable() as cable:
        host = f"127.0.0.1:{cable.port}"
        words = ["serve", "--no-browser", f"--port={cable.server_port}", f"--origin={host}"]
        words += ["--prefix=/plant", f"--password={PASSWORD}"]
        with running(words, cable.server_port, tmp_path / "log"):
            log_in(visitor, f"http://{host}/plant/detect")
            expect(visitor.headline).to_be_visible()
            expect(busy).to_be_hidden()

            cable.flowing.clear()
            visitor.press("Load")
            expect(busy).to_be_visible()
            cable.flowing.set()
            expect(busy).to_be_hidden()

            visitor.drop(tmp_path / "a.csv", tmp_path / "b.csv")
            expect(visitor.headline).to_contain_text("7,500 samples")
            visitor.press("Detect")
            expect(visitor.headline).to_contain_text("s0 has read")
            expect(busy).to_be_hidden()
            visitor.press("Dismiss")
            expect(visitor.headline).to_contain_text("1 dismissed")
            visitor.tab("Verdicts")
            expect(visitor.shown("p").filter(has_text="Drop saved verdicts")).to_be_visible()

            cable.unplug()
            expect(notice(visitor.page)).to_contain_text("connection to the server is lost")
            with visitor.page.expect_event("load"):
                cable.plug_in()
            expect(visitor.headline).to_contain_text("1 dismissed")
            expect(visitor.shown(".bk-tab.bk-active")).to_have_text("Verdicts")
            expect(notice(visitor.page)).to_have_count(0)

            visitor.press("Load")
            visitor.press("×")
            expect(visitor.headline).to_contain_text("4,000 samples")
    assert "Traceback" not in (tmp_path / "log").read_text()


def test_a_page_that_cannot_connect_says_so(visitor, app):
    visitor.page.route_web_socket("**/ws", lambda socket: socket.close())
    visitor.page.goto(f"{app}/load")
    expect(notice(visitor.page)).to_contain_text("cannot connect")


def test_work_belongs_to_one_tab(visitor, app, tmp_path):
    correlated(100, signals=2).rename_axis("time").to_csv(tmp_path / "two.csv")
    first = visitor.open(f"{app}/load").page
    visitor.drop(tmp_path / "two.csv")
    expect(visitor.headline).to_contain_text("2 signals")

    visitor.page = visitor.context.new_page()
    expect(visitor.open(first.url).headline).to_contain_text("simulated")
    # This is how a tab finds a server that has been restarted.
    visitor.page.evaluate("sessionStorage.setItem('tailrace /load', 'unknown')")
    visitor.page.reload()
    expect(notice(visitor.page)).to_contain_text("earlier work is gone")
    expect(visitor.headline).to_contain_text("simulated")
    visitor.page.close()

    with first.expect_popup() as duplicate:
        first.evaluate("void window.open(location.href)")
    visitor.page = duplicate.value
    expect(visitor.headline).to_contain_text("2 signals")
    expect(notice(first)).to_contain_text("open in another tab")
