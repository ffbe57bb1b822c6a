"""Random signals in random dialects come back the same, and damage raises only InputError."""

import csv
import gzip
import io
from dataclasses import dataclass

import numpy as np
import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

import tailrace as tr
from tests.reading.test_analyzer import AIR, POWER, analyzer
from tests.reading.test_containers import workbook, zipped
from tests.reading.test_layouts import SAME_TABLE
from tests.reading.written import dated, upload

NAMES = ["P", "Kjølevann inn", "G1.Lager;oben", "Flow, total", 'Valve 12"', "=A1", "10MKA01 CT001"]
TIME_FORMATS = [
    "%Y-%m-%d %H:%M:%S",
    "%Y-%m-%dT%H:%M:%S.%f",
    "%d.%m.%Y %H:%M:%S",
    "%d/%m/%y %H:%M:%S",
    "%m/%d/%Y, %I:%M:%S %p",
    "%d/%m/%Y %I:%M:%S %p",
    "%d-%b-%y %H:%M:%S",
    "%B %d, %Y %H:%M:%S",
]


@dataclass
class Dialect:
    layout: str
    delimiter: str
    marks: str  # decimal, then thousands
    time_format: str
    encoding: str
    line_end: str
    quoting: int
    newest_first: bool
    titled: bool
    packed: bool

    def number(self, value):
        if np.isnan(value):
            return "Bad Input"
        return f"{value:,.2f}".translate({ord("."): self.marks[0], ord(","): self.marks[1:]})

    def rows(self, frame):
        frame = frame[::-1] if self.newest_first else frame
        cells = frame.map(self.number).set_axis(frame.index.strftime(self.time_format))
        if self.layout == "wide":
            return [["Time", *cells], *cells.itertuples()]
        if self.layout == "long":
            return [
                ["Time", "Tag", "Value"],
                *((*key, cell) for key, cell in cells.stack().items()),
            ]
        header = [cell for name in cells for cell in ("Time", name)]
        return [header, *([x for cell in row for x in (t, cell)] for t, *row in cells.itertuples())]

    def write(self, frame):
        text = io.StringIO()
        writer = csv.writer(
            text, delimiter=self.delimiter, lineterminator=self.line_end, quoting=self.quoting
        )
        titles = [["Trend report"], ["Created", "2024-01-31 08:00"], []] * self.titled
        writer.writerows([*titles, *self.rows(frame), *[["End of report"]] * self.titled])
        content = text.getvalue().encode(self.encoding)
        return gzip.compress(content, mtime=0) if self.packed else content


dialects = st.builds(
    Dialect,
    layout=st.sampled_from(["wide", "long", "blocks"]),
    delimiter=st.sampled_from(",;\t|"),
    marks=st.sampled_from([".", ",", ".,", ",.", ", ", ".'"]),
    time_format=st.sampled_from(TIME_FORMATS),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    line_end=st.sampled_from(["\n", "\r\n"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
)


@st.composite
def frames(draw):
    names = draw(st.lists(st.sampled_from(NAMES), min_size=1, max_size=4, unique=True))
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    rows = draw(st.integers(3, 60))
    start = pd.Timestamp("2001-01-01") + pd.Timedelta(seconds=int(random.integers(9e8)))
    seconds = random.integers(1, draw(st.sampled_from([2, 600, 90_000])), rows).cumsum()
    cells = (random.normal(size=(rows, len(names))) * 10.0 ** random.integers(0, 7)).round(2)
    cells[:-1][random.random((rows - 1, len(names))) < 0.1] = np.nan
    return pd.DataFrame(cells, start + pd.to_timedelta(seconds, unit="s"), names)


@settings(max_examples=250)
@given(frames(), dialects)
def test_round_trip(frame, dialect):
    file = upload(dialect.write(frame))
    try:
        export = tr.read(file, progress=False)
    except tr.InputError as error:
        # The only excuse is a day order that the dates leave open.
        if "dayfirst=True" not in str(error) or frame.index.day.max() > 12:
            raise
        export = tr.read(file, dayfirst=dialect.time_format.startswith("%d"), progress=False)
    assert list(export.signals) == list(frame)
    for name, signal in export.signals.items():
        assert list(signal.index) == list(frame.index)
        np.testing.assert_array_equal(signal, frame[name])


SOUND = [
    *(dated(text).encode() for text in SAME_TABLE.values()),
    analyzer(POWER[:9], AIR).encode(),
    b"Time [s]\tP\n0\t1.5\n1\t2.5\n2\t3.5\n",
    b"Time,P\n1710428966535897932,1\n1710428967535897932,2\n",
]
PACKED = [
    gzip.compress(SOUND[0], mtime=0),
    zipped(a_csv=SOUND[0], b_csv=SOUND[1]),
    SOUND[0].decode().encode("utf-16"),
    POWER[:9].to_frame("P").to_parquet(),
    workbook(Data=[["Time", "P"], *POWER[:9].items()]).getvalue(),
]
splices = st.tuples(
    st.floats(0, 1),
    st.sampled_from([0, 1, 1, 1, 5, 30, 10**6]),
    st.binary(max_size=3) | st.text('0123456789,;.:-/"\n\r \te', max_size=4).map(str.encode),
)


@settings(max_examples=600)
@given(st.sampled_from(SOUND) | st.sampled_from(PACKED), st.lists(splices, min_size=1, max_size=4))
def test_damaged_bytes_give_sound_signals_or_an_input_error(content, damage):
    for where, length, filling in damage:
        at = int(where * len(content))
        content = content[:at] + filling + content[at + length :]
    assert isinstance(tr.preview(content), str)
    try:
        export = tr.read(upload(content), progress=False)
    except tr.InputError as error:
        refusal = str(error)
    else:
        refusal = None
        for signal in export.signals.values():
            assert signal.index.is_monotonic_increasing
            assert not np.isinf(signal).any()
    assert refusal is None or refusal.startswith("export.csv")
