from playwright.sync_api import expect


def test_dropping_windows_and_finding_the_leak(app, visitor):
    visitor.open(f"{app}/coolers")
    expect(visitor.headline).to_contain_text("Mean dT is drifting")
    expect(visitor.cells("verdict")).to_have_count(5)
    undo = visitor.page.get_by_role("button", name="Bring all back")

    box = visitor.plot(0)
    visitor.page.mouse.click(box["x"] + 0.59 * box["width"], box["y"] + 0.5 * box["height"])
    expect(undo).to_be_visible()
    visitor.tab("Windows")
    assert visitor.download("Download windows.csv").count(b"by hand") == 1
    undo.click()
    expect(undo).to_be_hidden()

    visitor.shown(".noUi-handle").first.press("ArrowLeft")
    visitor.tab("Show as Python")
    expect(visitor.shown("pre.code")).to_contain_text("settle='2.5h'")

    visitor.tab("Leaks")
    visitor.choose("Generator", "Generator 2")
    expect(visitor.cells("cooler").first).to_have_text("G2 Cold air 2")
    visitor.tab("Both generators")
    expect(visitor.cells("generator")).to_have_count(10)
