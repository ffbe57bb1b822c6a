from playwright.sync_api import expect

from tailrace.simulation.hill_chart import simulate_points


def test_weigh_by_slider_then_drop_own_points(app, visitor, tmp_path):
    visitor.open(f"{app}/health")
    expect(visitor.headline).to_contain_text("605 simulated points")
    days = visitor.shown("p.headline").filter(has_text="against equal")
    expect(days).to_contain_text("DEA weights")
    assert b"RMS discharge error" in visitor.download("Download two-days.csv")

    visitor.tab("Weights")
    visitor.shown(".noUi-handle").nth(1).press("End")
    expect(visitor.headline).to_contain_text("you chose 1 : 100")
    expect(visitor.cells("used").nth(1)).to_have_text("100")
    visitor.press("Use the suggested")
    expect(visitor.page.get_by_role("button", name="Use the suggested")).to_be_disabled()
    expect(visitor.cells("used").nth(1)).to_contain_text("0.")

    own = tmp_path / "turbine.csv"
    simulate_points(1)[::4].to_csv(own, sep=";", decimal=",", index=False)
    visitor.drop(own)
    expect(visitor.headline).to_contain_text("152 points")
    visitor.tab("Show as Python")
    expect(visitor.shown("pre.code")).to_contain_text("read_points('turbine.csv')")
