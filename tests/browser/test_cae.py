from playwright.sync_api import expect


def test_cancelling_training_and_looking_into_the_result(app, visitor):
    visitor.open(f"{app}/detect")
    visitor.choose("Detector", "CAE")
    visitor.press("Fit")
    expect(visitor.shown(".losses").first).to_be_visible()
    visitor.press("Cancel")
    expect(visitor.shown(".losses")).to_have_count(0)
    expect(visitor.shown(".bk-tab").filter(has_text="Autoencoder")).to_have_count(0)

    visitor.type("Most epochs", "200")
    visitor.press("Fit")
    expect(visitor.cells("asset").first).to_have_text("Guide bearing")
    expect(visitor.field("Signal")).to_have_value("Guide bearing 2")
    assert visitor.download("Download top-signals.csv").count(b"\n") == 6

    box = visitor.plot(2)
    visitor.page.mouse.click(box["x"] + 0.4 * box["width"], box["y"] + 0.25 * box["height"])
    expect(visitor.field("Signal")).not_to_have_value("Guide bearing 2")
