"""Serving a study to a team."""

import re
import subprocess
import sys

import pytest
from playwright.sync_api import expect

import tailrace as tr
from tailrace_widgets.server import Access
from tests.browser.harness import free_port, running
from tests.signals import correlated
from tests.study.plants import STUDY, write_plant

PASSWORD = "open sesame"


@pytest.fixture(scope="module")
def plant(tmp_path_factory):
    root = tmp_path_factory.mktemp("served")
    write_plant(root / "private", "Private")
    return write_plant(root / "data", "<i>Upper</i> plant").parent


@pytest.fixture(scope="module")
def team(plant):
    port = free_port()
    words = [
        "serve",
        "--no-browser",
        f"--port={port}",
        f"--data={plant}",
        f"--password={PASSWORD}",
        "--upload-mb=0.5",
    ]
    with running(words, port, plant.parent / "log") as address:
        yield address


def log_in(visitor, address, password=PASSWORD):
    visitor.page.goto(address)
    visitor.page.get_by_label("Password").fill(password)
    visitor.press("Open")


@pytest.mark.parametrize("address", ["0.0.0.0", "", "::", "plant-pc"])
def test_any_address_but_loopback_needs_a_password(address):
    with pytest.raises(tr.InputError, match="needs a password"):
        Access(address, 5006, None, [])


def test_the_password_guards_every_page(visitor, team):
    log_in(visitor, f"{team}/detect", "wrong")
    expect(visitor.page.get_by_role("alert")).to_have_text("That is not the password.")
    visitor.page.goto(f"{team}/load")
    expect(visitor.page.get_by_label("Password")).to_be_visible()


def test_from_the_overview_to_a_verdict_and_back(visitor, team):
    log_in(visitor, team)
    expect(visitor.headline).to_have_text("<i>Upper</i> plant. 2 components: 1 in alarm, 1 quiet")
    visitor.press("Open")
    expect(visitor.field("Detector")).to_have_value("Hotelling")
    expect(visitor.headline).to_contain_text("s3")
    visitor.type("Comment", "New sensor")
    visitor.press("Dismiss")
    expect(visitor.cells("verdict").last).to_have_text("dismissed")
    visitor.tab("Study")
    visitor.press("Keep in the study")
    expect(visitor.shown("p").filter(has_text="is kept in the study")).to_be_visible()
    saved = visitor.download("Download study.toml").decode()
    assert 'comment = "New sensor"' in saved
    assert "# keep me" in saved
    visitor.press("Overview")
    expect(visitor.headline).to_contain_text("2 quiet")

    visitor.cells("verdict").filter(has_text="dismissed").last.click()
    visitor.type("Until", "soon")
    visitor.press("Confirm")
    expect(visitor.error).to_contain_text("not a time")
    visitor.type("Until", "")
    visitor.press("Confirm")
    expect(visitor.headline).to_contain_text("1 in alarm")


def test_an_uploaded_study_reads_nothing_outside_the_data_folder(visitor, team, tmp_path):
    (tmp_path / "study.toml").write_text(STUDY.replace("exports/", "../private/exports/"))
    log_in(visitor, team)
    expect(visitor.headline).to_contain_text("1 in alarm")
    visitor.drop(tmp_path / "study.toml")
    expect(visitor.headline).to_contain_text("2 failed")
    expect(visitor.shown(".component").first).to_contain_text("outside the data folder")
    visitor.press("Open")
    expect(visitor.error).to_contain_text("outside the data folder")


def test_the_server_refuses_a_large_upload(visitor, team, tmp_path):
    correlated(9000).rename_axis("time").to_csv(tmp_path / "large.csv")
    log_in(visitor, f"{team}/load")
    expect(visitor.headline).to_be_visible()
    visitor.drop(tmp_path / "large.csv")
    expect(visitor.error).to_contain_text("large.csv was not taken")
    visitor.choose("Data", "exports")
    expect(visitor.headline).to_contain_text("5 signals with 14,400 samples")


@pytest.mark.parametrize("count", [3, pytest.param(20, marks=pytest.mark.crowd)])
def test_visitors_at_once_each_get_their_own_result(new_visitor, app, tmp_path, count):
    visitors = [new_visitor() for _ in range(count)]
    for each in visitors:
        # The drop area animates even when idle, and twenty of those would take both cores.
        each.page.add_init_script(
            "requestAnimationFrame = draw => setTimeout(() => draw(performance.now()), 100)"
        )
        each.page.goto(f"{app}/load", wait_until="commit")
    for number, each in enumerate(visitors):
        file = tmp_path / f"{number}.csv"
        correlated(100 + number, signals=2).add_prefix(f"v{number} ").rename_axis("time").to_csv(
            file
        )
        expect(each.headline).to_contain_text("simulated")  # a connecting page takes no file
        each.drop(file)
    for number, each in enumerate(visitors):
        expect(each.headline).to_contain_text(f"2 signals with {200 + 2 * number} samples")
        expect(each.cells("signal")).to_have_text([f"v{number} s0", f"v{number} s1"])


def test_the_report_opens_with_no_network_and_prints(visitor, tmp_path):
    markup = "</script><img src=x onerror=alert(1)>"
    study = STUDY.replace('.csv"]', f'.csv"]\nread.names.s3 = "{markup}"').replace(
        '"s3"', f'"{markup}"'
    )
    path = write_plant(tmp_path / "plant", study=study)
    command = [sys.executable, "-m", "tailrace_widgets", "run", path, "--out", tmp_path / "out"]
    assert (
        "1 in alarm" in subprocess.run(command, capture_output=True, text=True, check=True).stdout
    )

    requests = []
    visitor.page.on("request", lambda request: requests.append(request.url))
    report = (tmp_path / "out" / "report.html").as_uri()
    visitor.page.goto(report)
    expect(visitor.page.locator("h2")).to_have_text(
        ["What needs attention", "Overview", "Evidence", "Data quality", "Settings", "Versions"]
    )
    expect(visitor.page.locator(".finding")).to_contain_text(markup)
    expect(visitor.page.locator(".figure .bk-Figure")).to_have_count(
        visitor.page.locator(".figure").count()
    )
    assert [url for url in requests if not url.startswith("data:")] == [report]
    assert 2 <= len(re.findall(rb"/Type /Page\b", visitor.page.pdf())) <= 5
