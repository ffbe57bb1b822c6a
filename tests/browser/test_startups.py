from playwright.sync_api import expect


def test_look_at_a_start_tick_and_download(app, visitor):
    visitor.open(f"{app}/startups")
    expect(visitor.headline).to_contain_text("59 simulated starts")
    story = visitor.shown("p.hint").first
    expect(story).to_contain_text("anomaly")
    box = visitor.plot()
    visitor.page.mouse.click(box["x"] + 0.5 * box["width"], box["y"] + 0.45 * box["height"])
    expect(story).not_to_contain_text("Start 55")

    visitor.tab("Healthy starts")
    expect(visitor.cells("healthy").first).to_have_text("☑")
    visitor.cells("healthy").first.click()
    expect(visitor.cells("healthy").first).to_have_text("☐")

    visitor.type("Window", "soon")
    expect(visitor.error).to_contain_text("not a duration")
    visitor.type("Window", "20s")
    expect(visitor.error).to_be_hidden()
    expect(visitor.headline).not_to_contain_text("incomplete")
    visitor.tab("Verdicts")
    assert visitor.download("Download verdicts.csv").count(b"stuck at 100 %") == 2
