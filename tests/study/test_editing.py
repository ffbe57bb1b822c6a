"""Changing a study from a script."""

import pandas as pd
import pytest

import tailrace as tr
from tests.study.plants import STUDY, write_plant

VERDICTS = """
[[components.verdicts]]  # by Ann
verdict = "dismissed"
start = 2023-01-01
end = 2023-01-02

# The repair
[[components.verdicts]]
verdict = "accepted"
start = 2023-02-01  # in the morning
signals = ["s1"]
"""
TABLE = {"healthy": [("2024-01-01", "2024-01-02")]}


@pytest.fixture
def study(tmp_path):
    return tr.StudyFile(tmp_path / "study.toml", text=STUDY + VERDICTS)


def test_an_event_of_a_run_is_judged_and_the_next_run_is_quiet(tmp_path):
    path = write_plant(tmp_path)
    before, study = path.read_text("utf-8"), tr.StudyFile(tmp_path)
    run = tr.run_studies(path, tmp_path / "out")
    assert run.alarm
    study.judge(run.events.iloc[0], "dismissed", "Test run")
    assert not tr.run_studies(study.save(), tmp_path / "out").alarm
    verdicts = tr.StudyFile(path).verdicts("Bearing", unit="G1")
    assert verdicts.table[["signals", "comment"]].to_numpy().tolist() == [[["s3"], "Test run"]]
    study.replace_verdicts("G1: Bearing", verdicts.withdraw(0))
    assert study.save().read_text("utf-8").split() == before.split()


def test_a_changed_setting_changes_only_its_own_line(study):
    study.replace_settings("G1: Bearing", study.settings("G1: Bearing") | {"detector": "SOM"})
    assert study.text == STUDY.replace('"Hotelling"', '"SOM"') + VERDICTS


@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_the_other_verdicts_keep_their_comments(newline):
    study = tr.StudyFile("study.toml", text=(STUDY + VERDICTS).replace("\n", newline))
    verdicts = study.verdicts("G1: Stator").withdraw(0).confirm("2023-03-01", None)
    study.replace_verdicts("G1: Stator", verdicts)
    assert study.verdicts("G1: Stator") == verdicts
    assert VERDICTS[VERDICTS.index("# The repair") :].replace("\n", newline) in study.text
    assert "Ann" not in study.text


def test_a_new_component_shares_the_source_with_its_files(study):
    source = {"files": ["exports/*.csv"], "read": {"names": {"s1": "Gland"}}}
    study.replace_settings("Shaft", TABLE, unit="G2", source=source)
    assert study.components == ["G1: Bearing", "G1: Stator", "G2: Shaft"]
    assert study.text.count('source = "main"') == 3
    assert study.settings("G1: Bearing")["signals"] == ["s0", "Gland", "s2", "s3"]
    assert study.verdicts("G1: Stator").table["signals"][1] == ["Gland"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda s: s.replace_settings("Baering", TABLE), 'Did you mean "G1: Bearing"'),
        (lambda s: s.replace_settings("G1: Bearing", TABLE | {"signal": []}), 'mean "signals"'),
        (lambda s: s.replace_settings("G1: Bearing", TABLE, "verdicts"), "analysis"),
        (lambda s: s.replace_settings("New", TABLE, source={}), "files: this key is missing"),
        (lambda s: s.settings("G1: Bearing", "coolers"), 'no "coolers"'),
        (lambda s: s.judge(pd.DataFrame(), "dismissed"), "one row"),
    ],
)
def test_a_mistake_is_named_and_changes_nothing(study, change, message):
    with pytest.raises(tr.InputError, match=message):
        change(study)
    assert study.text == STUDY + VERDICTS


def test_an_event_that_lasts_is_dismissed_only_as_far_as_it_was_seen():
    times = {"onset": "2024-03-01", "start": "2024-03-04", "end": "2024-03-20", "ongoing": True}
    event = pd.Series(times | {"signals": ["a", "b"], "family": False, "kind": "", "size": 2.345})
    none = tr.Verdicts()
    dismissed = none.dismiss("2024-03-01", "2024-03-20", signals=["a"], size=2.35)
    confirmed = none.confirm("2024-02-01", None, seen="2024-03-04", signals=["a"])
    assert none.judge(event, "dismissed") == dismissed
    assert none.judge(event, "confirmed", period=("2024-02-01", None)) == confirmed
    assert (dismissed | confirmed | dismissed) - confirmed == dismissed
