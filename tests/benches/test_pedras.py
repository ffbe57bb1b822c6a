"""On a real unit, no event hides another, whether it is open or dismissed."""

import pandas as pd
import pytest

import tailrace_widgets as tw
from tailrace_widgets.benches.detect.state import DetectState
from tailrace_widgets.benches.overview.link import Link
from tailrace_widgets.benches.prepare.state import PrepareState
from tests.benches.pedras import GLAND, OIL, TEMPERATURES, THRUST, write_unit


@pytest.fixture
def state(real_data, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    session = tw.Session(write_unit(real_data, "unit2.csv"))
    session.step(PrepareState).param.update(step="5min", max_gap="45min", power="pot_ativa")
    state = session.step(DetectState)
    state.update()
    state.signals, state.healthy.end = TEMPERATURES, "2025-10-01"
    return state


def by_suspect(events):
    """Give each leading signal's most serious event."""
    ranked = events.sort_values("rank").reset_index()
    return ranked.groupby(ranked["signals"].str[0], sort=False).first()


def test_the_gland_and_the_oil_are_separate_events(state):
    events = by_suspect(state.outcome.events)
    gland, oil = events.loc[GLAND], events.loc[OIL]
    assert (gland["signals"], gland["start"].date().isoformat()) == ([GLAND], "2025-10-21")
    assert oil["start"].date().isoformat() == "2025-11-03"
    assert oil["start"] < gland["end"]
    assert any('"manc_lna_guia" stepped down' in line for line in state.outcome.caveats.cautions)


def test_a_dismissed_gland_does_not_hide_a_hot_thrust_bearing(state, real_data):
    state.event = int(by_suspect(state.outcome.events)["event"][GLAND])
    state.judgement.dismiss()
    link = state.session.step(Link)
    link.component = "Temperatures"
    link.keep("detect", state)
    path = link.study_state.save()

    write_unit(real_data, "unit2.csv", hotter_by=15)
    link = tw.Session(study=path).step(Link)
    (result,) = link.study_state.outcome.results
    assert result.finding.status == "alarm"
    assert result.finding.sentences[0].startswith(THRUST)
    link.open(result)
    detected = link.session.step(DetectState).outcome
    events = by_suspect(detected.events)
    assert events["verdict"][[THRUST, GLAND]].tolist() == ["open", "dismissed"]
    assert events["start"][THRUST].normalize() == pd.Timestamp("2025-10-30")
    assert f"The most serious: {THRUST}" in detected.headline
