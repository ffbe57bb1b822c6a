import pandas as pd
import pytest

import tailrace as tr
from tests.reading.written import noted, read, times, upload, values


def table(*stamps, header="time;P"):
    return "\n".join([header, *(f"{stamp};{at}" for at, stamp in enumerate(stamps))])


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("2024-03-14T15:09:26.535897932", "2024-03-14 15:09:26.535897932"),
        ("2024/3/14 15:09", "2024-03-14 15:09:00"),
        ("14.03.2024 15:09:26,5", "2024-03-14 15:09:26.500000"),
        ("14.03.24 15.09.26", "2024-03-14 15:09:26"),
        ("3/14/24 3:09 pm", "2024-03-14 15:09:00"),
        ("3/14/99 12:09:00\u202fAM", "1999-03-14 00:09:00"),
        ("14/03/2024 12:09:00 p.\u00a0m.", "2024-03-14 12:09:00"),
        ("14-Mar-24 15:09:26", "2024-03-14 15:09:26"),
        ("14MAR2024:15:09:26", "2024-03-14 15:09:26"),
        ("Thursday, March 14, 2024 3:09:26 PM", "2024-03-14 15:09:26"),
        ("Thu Mar 14 15:09:26 2024", "2024-03-14 15:09:26"),
        ("14. März 2024 15:09", "2024-03-14 15:09:00"),
        ("1 févr. 2024 15h09", "2024-02-01 15:09:00"),
        ("2 juil. 2024 15:09", "2024-07-02 15:09:00"),
        ("3 de diciembre de 2024 15:09", "2024-12-03 15:09:00"),
        ("4 ott 2024 15:09", "2024-10-04 15:09:00"),
        ("5. des. 2024 kl. 15.09", "2024-12-05 15:09:00"),
        ("6 mrt 2024", "2024-03-06 00:00:00"),
        ("15:09:26 14.03.2024", "2024-03-14 15:09:26"),
        ("2024-03-14 24:00", "2024-03-15 00:00:00"),
        ("20240314T150926Z", "2024-03-14 15:09:26+00:00"),
        ("20240314150926", "2024-03-14 15:09:26"),
        ("2024031415", "2024-03-14 15:00:00"),
        ("2024-03-14 15:09:26 -0330", "2024-03-14 15:09:26-03:30"),
        ("2024-03-14 15:09:26 CET", "2024-03-14 15:09:26+01:00"),
        ("1710428966", "2024-03-14 15:09:26+00:00"),
        ("1710428966,25", "2024-03-14 15:09:26.250000+00:00"),
        ("1710428966535", "2024-03-14 15:09:26.535000+00:00"),
        ("1710428966535897932", "2024-03-14 15:09:26.535897932+00:00"),
        ("133549025660000000", "2024-03-14 15:09:26+00:00"),
        ("45365,631551", "2024-03-14 15:09:26"),
        ("05/05/2024 15:09", "2024-05-05 15:09:00"),
    ],
)
def test_ways_to_write_a_time(written, meant):
    assert times(read(table(written))) == [meant]


@pytest.mark.parametrize(
    ("stamps", "first"),
    [
        (["03/04/2019 10:00", "13/04/2019 10:00"], "2019-04-03"),
        (["03/04/2019 10:00", "03/14/2019 10:00"], "2019-03-04"),
        (["03/04/2019 11:40 PM", "03/04/2019 11:50 PM", "04/04/2019 12:00 AM"], "2019-04-03"),
        (["03.04.2019 23:40", "03.04.2019 23:50", "03.05.2019 00:00"], "2019-03-04"),
        (["01/11/2019", "01/12/2019", "01/01/2020", "01/02/2020"], "2019-11-01"),
        (["19-03-04 23:40", "19-03-04 23:50", "19-03-05 00:00"], "2019-03-04"),
    ],
)
def test_evidence_decides_the_day_order(stamps, first):
    export = read(table(*stamps))
    assert times(export)[0].startswith(first)
    assert len(noted(export, "date order")) == 1


@pytest.mark.parametrize(
    "stamps",
    [
        ["03/04/2019 10:00 AM", "03/04/2019 10:01 AM"],
        ["03.04.2019 10:00", "03.04.2019 10:01"],
        ["01/02/2019", "01/03/2019", "01/04/2019"],
        ["03/04/2019 10:00", "03/04/2019 10:01", "03/05/2019 10:00", "03/05/2019 10:01"],
        ["03/04/19 10:00", "03/04/19 10:01"],
    ],
)
def test_without_evidence_the_caller_decides(stamps):
    with pytest.raises(tr.InputError, match=r'a.csv, column "time": .* can be .*dayfirst=True'):
        read(table(*stamps))
    day, month = int(stamps[0][:2]), int(stamps[0][3:5])
    assert times(read(table(*stamps), dayfirst=True))[0][5:10] == f"{month:02}-{day:02}"
    assert times(read(table(*stamps), dayfirst=False))[0][5:10] == f"{day:02}-{month:02}"


def test_other_files_decide_only_if_they_are_written_alike():
    unclear = table("03/04/2019 10:00")
    assert times(read(unclear, table("25/04/2019 10:00")))[0] == "2019-04-03 10:00:00"
    with pytest.raises(tr.InputError, match="dayfirst="):
        read(unclear, table("25.04.2019 10:00"))
    with pytest.raises(tr.InputError, match="dayfirst="):
        read(unclear, table("25/04/2019 10:00"), table("04/26/2019 10:00"))


def test_daily_files_decide_together():
    days = [table(*(f"0{day}/04/2019 {hour}:00" for hour in range(24))) for day in (2, 3)]
    assert times(read(*days))[-1] == "2019-04-03 23:00:00"


def test_a_serial_column_or_the_name_of_the_file_decides():
    assert times(read("Time;P;Serial\n03/04/2019 12:00;1;43558,5")) == ["2019-04-03 12:00:00"]
    export = tr.read(upload(table("03/04/2019 12:00"), "log_2019-03-04.csv"))
    assert times(export) == ["2019-03-04 12:00:00"]


@pytest.mark.parametrize("year", ["2019", "19"])
def test_a_file_has_one_order(year):
    with pytest.raises(tr.InputError, match="only day first and others only month first"):
        read(table(f"13/04/{year} 10:00", f"04/14/{year} 10:00"))
    with pytest.raises(tr.InputError, match="dayfirst=False"):
        read(table(f"13/04/{year} 10:00"), dayfirst=False)


@pytest.mark.parametrize("layout", ["2023-{1}-{0} 10:00", "{0}.{1}.2023 10:00", "{0}.{1}.23 10:00"])
def test_30_february_is_not_a_date(layout):
    days = [("27", "02"), ("28", "02"), ("30", "02"), ("01", "03")]
    export = read(table(*(layout.format(*day) for day in days)))
    assert values(export) == {"P": [0, 1, 3]}
    assert times(export)[-1] == "2023-03-01 10:00:00"
    assert "line 4" in noted(export, "bad time")["message"].item()


def test_many_unreadable_times_are_refused():
    with pytest.raises(tr.InputError, match=r"line 4.*time_format="):
        read(table("2024-03-14", "2024-03-15", *(f"2024-W12-{day}" for day in range(1, 6))))


def autumn(step):
    true = pd.date_range("2023-10-28 22:00", "2023-10-29 04:00", freq=step, tz="UTC", unit="ns")
    rows = [f"{t:%Y-%m-%d %H:%M};{at}" for at, t in enumerate(true.tz_convert("Europe/Oslo"))]
    return true, rows


@pytest.mark.parametrize("step", ["10min", "1h"])
@pytest.mark.parametrize("arrange", [list, reversed, sorted])
def test_the_doubled_hour_is_resolved_by_file_order(step, arrange):
    true, rows = autumn(step)
    rows = sorted(rows, key=lambda row: row[:16]) if arrange is sorted else arrange(rows)
    signal = read("\n".join(["time;P", *rows]), timezone="Europe/Oslo").signals["P"]
    assert list(signal.index) == list(true)
    assert list(signal) == list(range(len(true)))


def test_the_doubled_hour_is_resolved_for_each_tag():
    true, rows = autumn("30min")
    text = "\n".join(["tag;time;value", *(f"{tag};{row}" for tag in "AB" for row in rows)])
    for signal in read(text, timezone="Europe/Oslo").signals.values():
        assert list(signal.index) == list(true)


def test_without_a_zone_both_rows_of_the_doubled_hour_stay():
    true, rows = autumn("1h")
    export = read("\n".join(["time;P", *rows]))
    assert values(export) == {"P": list(range(len(true)))}
    assert "timezone=" in noted(export, "repeated stamps")["message"].item()


def test_a_time_in_the_skipped_hour_is_kept():
    export = read(table("2024-03-31 01:30", "2024-03-31 02:30"), timezone="Europe/Oslo")
    assert times(export) == ["2024-03-31 01:30:00+01:00", "2024-03-31 03:30:00+02:00"]
    assert len(noted(export, "skipped hour")) == 1


def test_offsets_that_change_give_utc():
    text = table("2023-10-29T02:30+02:00", "2023-10-29T02:00+01:00")
    assert times(read(text)) == ["2023-10-29 00:30:00+00:00", "2023-10-29 01:00:00+00:00"]
    assert times(read(text, timezone="Europe/Oslo"))[1] == "2023-10-29 02:00:00+01:00"


def test_a_zone_in_the_header_is_converted_from():
    export = read(table("2024-07-01 10:00", header="Time (UTC);P"), timezone="Europe/Oslo")
    assert times(export) == ["2024-07-01 12:00:00+02:00"]


@pytest.mark.parametrize(
    ("header", "stamp", "zone"),
    [("Time;P", "2024-07-01 10:00 CST", "CST"), ("Time (CET);P", "2024-07-01 10:00", "CET")],
)
def test_a_zone_of_several_meanings_is_not_dropped_in_silence(header, stamp, zone):
    export = read(table(stamp, header=header))
    assert times(export) == ["2024-07-01 10:00:00"]
    assert zone in noted(export, "time zone")["message"].item()


def test_times_with_and_without_a_zone_do_not_mix_unasked():
    naive, aware = "2024-03-14 10:00", "2024-03-14 10:00Z"
    for files in [table(naive), table(aware)], [table(naive, aware)]:
        with pytest.raises(tr.InputError, match="timezone="):
            read(*files)
        assert [stamp[11:16] for stamp in times(read(*files, timezone="+01:00"))] == [
            "10:00",
            "11:00",
        ]


@pytest.mark.parametrize(
    ("header", "stamps", "last"),
    [
        ("Time [s];P", ["0", "0,5", "1"], "00:00:01"),
        ("t;P\nms;MW", ["0", "500", "2000"], "00:00:02"),
        ("Elapsed (min);P", ["0", "1", "5"], "00:05:00"),
        ("Rate;10\nChannels;1\ntime;P", ["-1", "0", "1"], "00:00:01"),
        ("", ["0", "2", "4"], "00:00:04"),
        ("Time;P", ["00:00:00", "00:00:30", "00:01:00"], "00:01:00"),
    ],
)
def test_elapsed_time(header, stamps, last):
    export = read(table(*stamps, header=header), origin="2024-03-14")
    assert times(export)[-1] == f"2024-03-14 {last}"
    assert list(values(export).values()) == [[0, 1, 2]]


def test_times_of_day_run_on_past_midnight():
    export = read(table("23:58", "23:59", "00:00"), origin="2024-03-14")
    assert times(export)[-1] == "2024-03-15 00:00:00"


def test_whole_numbers_that_may_be_dates_or_seconds_are_asked_about():
    with pytest.raises(tr.InputError, match="time_format="):
        read(table("45365", "45366"))
    assert times(read(table("45365"), time_format="excel")) == ["2024-03-14 00:00:00"]


def test_times_that_a_spreadsheet_has_rounded_away_are_refused():
    with pytest.raises(tr.InputError, match="rounded the times"):
        read(table(*["1,71043E+12"] * 4))


def test_a_stated_format():
    export = read(table("2024 074 15h", "2024 075 16h"), time_format="%Y %j %Hh")
    assert times(export) == ["2024-03-14 15:00:00", "2024-03-15 16:00:00"]
