import json

import pandas as pd
import pytest

import tailrace as tr
from tests.reading.written import noted


def test_every_expected_signal(real_data):
    entries = json.loads((real_data / "exports" / "expected.json").read_text(encoding="utf-8"))
    assert entries
    for entry in entries:
        export = tr.read(real_data / "exports" / entry["file"])
        name = next(iter(export.signals)) if entry["signal"] == "(unnamed)" else entry["signal"]
        signal = export.signals[name]
        good = signal.dropna()
        assert (len(signal), len(good)) == (entry["rows"], entry["numeric_samples"]), entry
        assert signal.index.duplicated().sum() == entry["repeated_stamps"], entry
        for at, (stamp, value) in ((0, entry["first"]), (-1, entry["last"])):
            assert (str(good.index[at]), good.iloc[at]) == (stamp, value), entry
        notes = export.notes[export.notes["signal"] == name]
        for wording, count in entry["non_numeric"].items():
            assert (
                notes["count"][notes["message"].str.contains(wording, regex=False)].item() == count
            )


@pytest.mark.parametrize(
    ("file", "message"),
    [
        ("wincc/only_rt_off_checksum.csv", "holds no samples"),
        ("greenbyte/status_event_log.csv", "event log, not signals"),
    ],
)
def test_files_without_signals_say_so(real_data, file, message):
    with pytest.raises(tr.InputError, match=message):
        tr.read(real_data / "exports" / file)


@pytest.mark.parametrize(
    ("file", "dialect"),
    [
        ("small-hydro-faults/test.csv", {}),
        ("skab/valve1/0.csv", {"sep": ";"}),
        ("machine-temperature/machine_temperature_system_failure.csv", {}),
        ("abjora-heat-run/realdata.csv", {"skiprows": 3, "usecols": range(1, 18)}),
    ],
)
def test_plain_tables_agree_with_pandas(real_data, file, dialect):
    table = pd.read_csv(real_data / file, index_col=0, **dialect)
    table = table.dropna(how="all")
    table.index = pd.to_datetime(table.index).as_unit("ns").rename("time")
    export = tr.read(real_data / file)
    assert list(export.signals) == list(table)
    assert not export.flags
    for name, column in table.sort_index(kind="stable").items():
        pd.testing.assert_series_equal(export.signals[name], column.astype(float), check_exact=True)


def test_a_folder_of_one_signal_a_file(real_data):
    folder = real_data / "trollheim-start"
    export = tr.read(folder)
    assert list(export.signals) == sorted(path.stem for path in folder.iterdir())
    power = export.signals["Power"]
    assert len(power) == 3601
    assert (power.index[power > 1e6][0] - power.index[0]).total_seconds() == 855
    assert noted(export, "elapsed time")["file"].item().endswith(" and 4 more")
