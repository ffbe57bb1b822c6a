import datetime as dt
import gzip
import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

import tailrace as tr
from tailrace.reading import limits
from tailrace.reading.containers import delimited
from tests.reading.written import dated, noted, read, times, upload, values

TEXT = dated("Tid;Kjølevann [°C]\r\n@0;1,5\r\n@1;2,5\r\n")
EXPECTED = {"Kjølevann": [1.5, 2.5]}


def zipped(**members):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name.replace("_", "."), content)
    return packed.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    content = io.BytesIO()
    book.save(content)
    return upload(content.getvalue(), "book.xlsx")


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings(encoding):
    export = tr.read(upload(TEXT, encoding=encoding))
    assert (values(export), export.units) == (EXPECTED, {"Kjølevann": "°C"})
    assert len(noted(export, "encoding")) == (encoding == "cp1252")


def test_other_code_pages():
    russian = upload(dated("Время;Мощность\n@0;1"), encoding="cp1251")
    polish = upload(dated("Czas;Łożysko\n@0;1"), encoding="cp1250")
    assert list(tr.read(russian).signals) == ["Мощность"]
    assert list(tr.read(polish, encoding="cp1250").signals) == ["Łożysko"]


def test_every_kind_of_source(tmp_path):
    path = tmp_path / "unit [1].csv"
    path.write_bytes(TEXT.encode())
    with path.open("rb") as binary, path.open(encoding="utf-8") as text:
        packed = [gzip.compress(TEXT.encode()), zipped(a_csv=TEXT, README_md="Hello")]
        for source in [path, str(path), tmp_path, tmp_path / "*.csv", binary, text, *packed]:
            assert values(tr.read(source)) == EXPECTED
        assert not binary.closed


def test_a_folder_passes_over_what_is_no_export(tmp_path):
    others = {"README.md": "Hi", ".DS_Store": "\0" * 99, "~$a.xlsx": "\0" * 99, "notes.txt": "Hi"}
    for name, content in (others | {"a.csv": TEXT}).items():
        (tmp_path / name).write_bytes(content.encode())
    export = tr.read(tmp_path)
    assert values(export) == EXPECTED
    assert set(", ".join(noted(export, "skipped file")["file"]).split(", ")) == set(others)


def test_a_missing_file_and_an_empty_folder(tmp_path):
    with pytest.raises(tr.InputError, match=r"absent\.csv: there is no such file"):
        tr.read(tmp_path / "absent.csv")
    with pytest.raises(tr.InputError, match="no export"):
        tr.read(tmp_path)


def test_a_workbook_with_typed_and_written_cells():
    rows = [
        ["Monthly report"],
        [],
        [None, "Date", "Time", "P", "Running"],
        [None, dt.date(2024, 3, 14), dt.time(23, 59), 1.234, True],
        [None, dt.date(2024, 3, 15), dt.time(0, 0), "2,5", False],
        [None, dt.date(2024, 3, 15), dt.time(0, 1), "#N/A", False],
    ]
    export = tr.read(workbook(Cover=[["Read me"]], Data=rows))
    assert values(export) == {"P": [1.234, 2.5, None], "Running": [1, 0, 0]}
    assert times(export)[:2] == ["2024-03-14 23:59:00", "2024-03-15 00:00:00"]


def test_sheets_of_one_period_are_machines_and_of_two_are_one_signal():
    def sheet(day, value):
        return [["Time", "P"], *([dt.datetime(2024, 3, day, hour), value] for hour in (0, 1))]

    machines = workbook(G1=sheet(1, 5), G2=sheet(1, 6))
    assert values(tr.read(machines)) == {"G1/P": [5, 5], "G2/P": [6, 6]}
    assert values(tr.read(machines, sheet="G2")) == {"P": [6, 6]}
    assert values(tr.read(workbook(Fri=sheet(1, 5), Sat=sheet(2, 6)))) == {"P": [5, 5, 6, 6]}


def test_dates_that_a_spreadsheet_half_converted_are_swapped_back():
    swapped = [[dt.datetime(2024, day, 3, 12), day] for day in (10, 11, 12)]
    left_as_text = [[f"{day}/03/2024 12:00", day] for day in (13, 14)]
    export = tr.read(workbook(Data=[["Time", "P"], *swapped, *left_as_text]))
    assert times(export) == [f"2024-03-{day} 12:00:00" for day in range(10, 15)]


@pytest.mark.parametrize("zone", [None, "Europe/Oslo"])
@pytest.mark.parametrize("through", [lambda frame: frame, pd.DataFrame.to_parquet])
def test_frames_and_parquet(zone, through):
    index = pd.date_range("2023-10-29", periods=5, freq="h", tz=zone, unit="s")
    frame = pd.DataFrame({"P": [1.234, np.nan, 3, 4, 5], "On": [True] * 5, "N": range(5)}, index)
    export = tr.read(through(frame))
    for name, signal in export.signals.items():
        np.testing.assert_array_equal(signal, frame[name].astype(float))
        assert signal.index.equals(index.as_unit("ns"))
    assert list(export.signals) == ["P", "On", "N"]


def test_a_long_frame_with_mixed_cells_is_read_and_left_alone():
    stamps = pd.to_datetime(["2024-03-14"] * 2 + ["2024-03-15"] * 2)
    frame = pd.DataFrame(
        {"tag": pd.Categorical([*"ABAB"]), "t": stamps, "v": [1, "Bad", 2.5, None]}
    )
    before = frame.copy()
    assert values(tr.read(frame)) == {"A": [1, 2.5], "B": [None, None]}
    pd.testing.assert_frame_equal(frame, before)


def test_evidence_that_comes_late_in_a_streamed_file_counts(monkeypatch):
    monkeypatch.setattr(delimited, "BLOCK_BYTES", 2000)
    stamps = pd.date_range("2024-03-01 08:00", periods=400, freq="D")
    stamps = stamps[stamps.day <= 12].append(pd.DatetimeIndex(["2025-04-25 08:00"]))
    rows = [f"{stamp:%m/%d/%Y %H:%M};1.250;Bad" for stamp in stamps[:-1]]
    shares = []
    text = "\n".join(["t;P;Q", *rows, "04/25/2025 08:00;1.250,5;7"])
    export = tr.read(upload(text), progress=lambda share, _: shares.append(share))
    assert list(export.signals["P"].index) == list(stamps)
    assert values(export) == {"P": [1250] * len(rows) + [1250.5], "Q": [None] * len(rows) + [7]}
    assert len(shares) > 3
    assert shares == sorted(shares)
    assert shares[-1] == 1


def test_values_may_begin_late():
    stamps = pd.date_range("2024-03-14", periods=100, freq="min")
    text = "t,P\n" + "\n".join(f"{stamp}," for stamp in stamps) + "5"
    assert values(read(text, blanks="missing")) == {"P": [None] * 99 + [5]}


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_long_tables_one_below_another(line_end):
    index = pd.date_range("2024-03-14", periods=6000, freq="min", name="time")
    frame = pd.DataFrame(np.arange(18_000.0).reshape(-1, 3), index, ["A", "B", "C"])
    text = "".join(frame[name].to_csv(lineterminator=line_end) for name in frame)
    assert values(read(text)) == frame.to_dict("list")


def test_a_second_tag_may_come_late(monkeypatch):
    monkeypatch.setattr(delimited, "BLOCK_BYTES", 500)
    stamps = pd.date_range("2024-03-14", periods=100, freq="min")
    text = "".join(f"{tag},{stamp},{ord(tag)}\n" for tag in "AB" for stamp in stamps)
    assert values(read(text)) == {"A": [65] * 100, "B": [66] * 100}


@pytest.mark.parametrize(
    ("limit", "to", "source"),
    [
        ("FILE_BYTES", 20, TEXT.encode()),
        ("FILES", 1, [TEXT.encode()] * 2),
        ("CELLS", 3, TEXT.encode()),
        ("COLUMNS", 1, TEXT.encode()),
        ("LINE_BYTES", 100, b"1" * 1000),
        ("SIGNALS", 1, dated("tag,t,value\nA,@0,1\nB,@0,2").encode()),
        ("FREELY_UNPACKED_BYTES", 1000, gzip.compress(b"1" * 10**6)),
        ("FREELY_UNPACKED_BYTES", 1000, zipped(a_csv="1" * 10**6)),
        ("NESTING", 1, gzip.compress(gzip.compress(TEXT.encode()))),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_limits(monkeypatch, limit, to, source):
    monkeypatch.setattr(limits, limit, to)
    with pytest.raises(tr.InputError, match="exceed the limit"):
        tr.read(source)


def test_a_far_off_cell_does_not_fill_the_memory():
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1000000"] = "Time", 1
    content = io.BytesIO()
    book.save(content)
    with pytest.raises(tr.InputError, match="cells exceed the limit"):
        tr.read(content)


def test_preview_shows_raw_lines_whatever_read_makes_of_them():
    stream = upload("no\ttable\r\nat æll\r\nhere", encoding="utf-16")
    assert tr.preview(stream, 2) == "no\ttable\nat æll"
    assert tr.preview(zipped(a_csv="a;b\n1;2")) == "a;b\n1;2"
    assert tr.preview(workbook(Data=[["Time", "P"], [1, 2.5]])) == "Time\tP\n1\t2.5"
    assert "binary" in tr.preview(bytes(range(256)))
