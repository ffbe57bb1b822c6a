import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import confusion_matrix, f1_score

import tailrace as tr
from tests.signals import correlated


@pytest.fixture(scope="module")
def found():
    """Alarms in rows 1000-1099 (s1) and 2000-2049 (s2)."""
    frame = correlated(3000)
    model = tr.Hotelling(persistence="0s", merge="0s", sigmas=30).fit(frame)
    frame.iloc[1000:1100, 1] += 20
    frame.iloc[2000:2050, 2] += 20
    return model.detect(frame)


def test_against_a_log_of_periods(found):
    time = found.score.index
    log = pd.DataFrame(
        {"start": time[[990, 2500]], "end": [time[1120], None], "signals": ["s0; s1", "s4"]}
    )
    result = tr.evaluate(found, log)
    assert result.faults["caught"].tolist() == [True, False]
    assert result.summary["median_delay"] == pd.Timedelta("10min")
    assert result.summary["median_lead"] == pd.Timedelta("120min")
    assert result.summary["right_signal"] == 1
    assert result.false_events["start"].tolist() == [time[2000]]
    healthy_months = (3000 - 131 - 500) / 1440 / 30.4375
    assert result.summary["false_alarms_a_month"] == pytest.approx(1 / healthy_months, rel=0.01)
    assert result.summary["time_in_alarm"] == pytest.approx(150 / 3000)


def test_row_figures_match_scikit_learn(found):
    labels = pd.Series(np.arange(3000) // 350 % 3 == 0, found.score.index)
    summary = tr.evaluate(found, labels).summary
    (quiet, false), _ = confusion_matrix(labels, found.alarm)
    assert summary["f1"] == pytest.approx(f1_score(labels, found.alarm))
    assert summary["false_alarm_rate"] == pytest.approx(false / (quiet + false))


def test_failure_times_with_a_warning_window(found):
    failure = found.score.index[2100]
    assert tr.evaluate(found, [failure]).summary["caught"] == 0
    summary = tr.evaluate(found, [failure], before="2h", since=found.score.index[1500]).summary
    assert (summary["median_lead"], summary["false_events"]) == (pd.Timedelta("100min"), 0)


def test_an_empty_log_makes_every_event_false(found):
    assert tr.evaluate(found, []).summary["false_events"] == 2


def test_a_log_from_a_spreadsheet(found, tmp_path):
    path = tmp_path / "faults.csv"
    text = "Start;End;Signals\n2024-01-01 16:00;2024-01-01 19:00;Süd\n2023-01-01;2023-01-02;\n;;\n"
    path.write_text(text, "utf-8-sig")
    result = tr.evaluate(found, path)
    assert result.faults["caught"].tolist() == [True]
    assert result.notes["kind"].tolist() == ["outside", "unwatched"]
    assert tr.evaluate(found, pd.read_csv(path, sep=";")).faults.equals(result.faults)
    for saved, encoding in [
        (text, "cp1252"),
        (text.replace(";", "\t"), "utf-16"),
        ("sep=;\nFaults of unit 1, 2024\n\n" + text.replace("\n", "\r"), "utf-8"),
    ]:
        path.write_bytes(saved.encode(encoding))
        again = tr.evaluate(found, path)
        assert again.faults.equals(result.faults)
        assert '"Süd"' in again.notes["message"].iloc[-1]
    path.write_bytes(bytes(range(256)))
    with pytest.raises(tr.InputError, match="CSV UTF-8"):
        tr.evaluate(found, path)


@pytest.mark.parametrize(
    ("log", "message"),
    [
        (pd.DataFrame({"from": [], "to": []}), 'needs a column "start"'),
        (pd.DataFrame({"anomaly": [0, 1]}), "numbers where times belong"),
        (np.array([0, 1]), "numbers where times belong"),
        ([("2024-01-01", "2024-01-02", "s1")], "neither a time nor a period"),
        (tr.Verdicts(), "verdicts.confirmed"),
    ],
)
def test_what_is_no_log_is_refused(found, log, message):
    with pytest.raises(tr.InputError, match=message):
        tr.evaluate(found, log)


def with_steps(model, steps):
    """Score a week, with each signal raised from one row until another."""
    frame = correlated(10_000, signals=8, seed=1)
    model.fit(frame[:4000])
    for name, first, end in steps:
        frame.loc[frame.index[first:end], name] += 8
    return model.detect(frame)


def false_alarms(result, healthy_rows):
    return round(result.summary["false_alarms_a_month"] * healthy_rows / 1440 / 30.4375)


def test_one_alarm_with_two_leaders_is_one_false_alarm():
    found = with_steps(tr.Hotelling(sigmas=30), [("s2", 5000, 5500), ("s5", 5500, 6000)])
    result = tr.evaluate(found, [])
    assert (len(result.false_events), false_alarms(result, 10_000)) == (2, 1)


def test_a_long_false_alarm_hides_no_later_one():
    found = with_steps(tr.Monitor(), [("s2", 5000, 10_000), ("s5", 8000, 9000)])
    assert false_alarms(tr.evaluate(found, []), 10_000) == 2


def test_a_standing_alarm_of_another_signal_neither_catches_a_fault_nor_is_excused_by_it():
    found = with_steps(tr.Monitor(), [("s2", 5000, 10_000), ("s5", 8000, 9000)])
    time = found.score.index
    log = pd.DataFrame(
        {"start": time[[6000, 8000]], "end": time[[6500, 9000]], "signals": ["s0", "s5"]}
    )
    result = tr.evaluate(found, log)
    assert result.faults["caught"].tolist() == [False, True]
    assert result.faults["blamed"][1] == "s5"
    assert result.faults["delay"][1] > pd.Timedelta(0)
    assert result.false_events["signals"].tolist() == [["s2"]]


def test_a_fault_between_two_episodes_does_not_excuse_them():
    found = with_steps(tr.Monitor(merge="3D"), [("s2", 5000, 5200), ("s2", 8000, 8200)])
    assert found.events["episodes"].tolist() == [2]
    result = tr.evaluate(found, [tuple(found.score.index[[7000, 7500]])])
    assert (result.summary["caught"], result.summary["false_events"]) == (0, 1)
