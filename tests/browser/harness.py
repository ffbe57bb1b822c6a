"""Starting Tailrace's servers on loopback, and operating their pages in Chromium."""

import os
import re
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from urllib.parse import urlsplit

from playwright.sync_api import expect, sync_playwright

LOOPBACK = ("127.0.0.1", "localhost")
PATIENCE_MS = int(os.environ.get("TAILRACE_PATIENCE_MS", "60000"))
expect.set_options(timeout=PATIENCE_MS)


def find_chromium():
    names = ("chromium", "chromium-browser", "google-chrome", "chrome", "msedge")
    return next(filter(None, map(shutil.which, names)), None)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def running(words, port, log, python=sys.executable, module="tailrace_widgets", **options):
    """Run a `tailrace` command that listens on `port`, and give its address."""
    with log.open("w") as output:
        command = [python, "-m", module, *words]
        process = subprocess.Popen(command, stdout=output, stderr=subprocess.STDOUT, **options)
    try:
        for _ in range(PATIENCE_MS // 100):
            assert process.poll() is None, log.read_text()
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", port)) == 0:
                    break
            time.sleep(0.1)
        yield f"http://127.0.0.1:{port}"
    finally:
        process.terminate()
        try:
            process.wait(20)
        except subprocess.TimeoutExpired:
            process.kill()


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        # No name or address but loopback resolves, so no request can leave this computer.
        offline = "MAP * ~NOTFOUND, " + ", ".join(f"EXCLUDE {host}" for host in LOOPBACK)
        options = ["--disable-gpu", "--no-proxy-server", f"--host-resolver-rules={offline}"]
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=options)
        yield browser
        browser.close()


class Visitor:
    """A laptop's browser window. It notes script errors, and requests beyond loopback."""

    def __init__(self, browser):
        self.context = browser.new_context(viewport={"width": 1366, "height": 768})
        self.context.set_default_timeout(PATIENCE_MS)
        self.page = self.context.new_page()
        self.problems = []
        self.frames = 0
        self.page.on("websocket", lambda socket: socket.on("framereceived", self._count_frame))
        self.page.on("request", self._note_outside)
        self.page.on(
            "pageerror",
            lambda error: self.problems.append(
                f"script error: {error.name} {error.message} {error.stack}"
            ),
        )
        self.page.on("dialog", lambda dialog: (self.problems.append("a dialog"), dialog.dismiss()))

    def _note_outside(self, request):
        if urlsplit(request.url).hostname not in (None, *LOOPBACK):
            self.problems.append(f"outside request: {request.url}")

    def _count_frame(self, _):
        self.frames += 1

    def settle(self):
        """Wait until the server has nothing more to send, and the page has drawn it.

        The server answers no request while it draws, so a slow one is not taken for an idle one.
        """
        silent = 0
        while silent < 3:
            before = self.frames
            self.page.evaluate("fetch('/favicon.ico', {cache: 'no-store'}).then(() => null)")
            self.page.wait_for_timeout(400)
            silent = silent + 1 if self.frames == before else 0

    def open(self, url):
        self.page.goto(url)
        expect(self.headline).to_be_visible()
        return self

    def run_notebook(self, url):
        self.page.goto(url)
        expect(self.page.get_by_text("| Idle")).to_be_visible()
        self.page.get_by_role("menuitem", name="Run", exact=True).click()
        self.page.get_by_text("Run All Cells", exact=True).click()

    def shown(self, selector):
        return self.page.locator(selector).filter(visible=True)

    @property
    def headline(self):
        return self.shown("p.headline").first

    @property
    def error(self):
        return self.shown("p.error").first

    def field(self, label):
        named = self.page.locator("label", has_text=re.compile(f"^{re.escape(label)}$"))
        return self.shown(".bk-input-group").filter(has=named).locator("input, select").first

    def type(self, label, text):
        self.field(label).fill(text)
        self.field(label).press("Enter")

    def choose(self, label, option):
        self.field(label).select_option(label=option)

    def press(self, label):
        self.page.mouse.move(0, 0)  # or the last button's help may cover this one
        self.page.get_by_role("button", name=label, exact=True).filter(visible=True).first.click()

    def tab(self, title):
        self.shown(".bk-tab").filter(has_text=re.compile(f"^{title}$")).first.click()

    def cells(self, column):
        return self.shown(f'.tabulator-cell[tabulator-field="{column}"]')

    def drop(self, *paths):
        self.shown(".filepond--root").first.locator("input[type=file]").set_input_files(paths)

    def download(self, label):
        with self.page.expect_download() as pending:
            self.press(label)
        return pending.value.path().read_bytes()

    def plot(self, number=0):
        """Give a plot's place on the screen, once it has one."""
        surface = self.shown(".bk-events").nth(number)
        surface.scroll_into_view_if_needed()
        return surface.bounding_box()

    def drag(self, number, start, end):
        """Drag across a plot, between two shares of its width."""
        box = self.plot(number)
        height = box["y"] + 0.55 * box["height"]
        self.page.mouse.move(box["x"] + start * box["width"], height)
        self.page.mouse.down()
        self.page.mouse.move(box["x"] + end * box["width"], height, steps=8)
        self.page.mouse.up()
