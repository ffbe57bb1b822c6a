import pandas as pd
import pytest

import tailrace as tr
from tests.reading.written import dated, noted, read, values


def column(*cells, delimiter=";", **options):
    rows = (f'@{at}{delimiter}"{cell}"' for at, cell in enumerate(cells))
    return read(dated("\n".join([f"t{delimiter}P", *rows])), **options)


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1.5", "-2.25", "+3", ".5"], [1.5, -2.25, 3, 0.5]),
        (["1,5", "4,10E-03", "1e3"], [1.5, 0.0041, 1000]),
        (["1.234,5", "1.234", "12"], [1234.5, 1234, 12]),
        (["1,234", "999.5", "1,234,567"], [1234, 999.5, 1234567]),
        (["1 234,5", "12\u00a0345", "1\u202f000\u202f000"], [1234.5, 12345, 1e6]),
        (["1'234.5", "2’000"], [1234.5, 2000]),
        (["1,234", "0,987"], [1.234, 0.987]),
        (["1,234", "2500"], [1.234, 2500]),
        (["−1,5", "2,5-", "(3,5)", "１２"], [-1.5, -2.5, -3.5, 12]),
        (["TRUE", "false", "On", "AUS", "1"], [1, 0, 1, 0, 1]),
        (["12,5", "Off", "0"], [12.5, None, 0]),
        (["1", "inf", "NaN", "1e999", "#DIV/0!", "12 Bad", "<0.5", "1.2.3"], [1, *[None] * 7]),
        (["999", "5e30"], [999, 5e30]),
    ],
)
def test_cells(cells, expected):
    assert values(column(*cells)) == {"P": expected}


def test_a_unit_in_every_cell_becomes_the_unit_of_the_signal():
    export = column("1.5 MW", "900 kW", "2MW", "3 bar")
    assert values(export) == {"P": [1.5, 0.9, 2, None]}
    assert export.units == {"P": "MW"}


def test_text_is_counted_by_its_wording():
    notes = noted(column("1", "Bad", "I/O Timeout", "Bad"), "text")
    counts = {row.message.split('"')[1]: row.count for row in notes.itertuples()}
    assert counts == {"Bad": 2, "I/O Timeout": 1}


def test_another_column_settles_the_mark():
    assert values(read(dated("t;P;Q\n@0;1.234;0,5\n@1;2.345;1\n")))["P"] == [1234, 2345]
    assert values(read(dated("t;P;Q\n@0;1.234;0.5\n@1;2.345;1\n")))["P"] == [1.234, 2.345]


def test_a_mark_that_nothing_proves_is_noted_or_asked_for():
    assert len(noted(column("1,234", "2,345"), "decimal assumed")) == 1
    for cells, delimiter in [(["987", "1,012"], ";"), (["1,234", "2,345"], ",")]:
        with pytest.raises(tr.InputError, match=r'column "P".*decimal='):
            column(*cells, delimiter=delimiter)
    assert values(column("987", "1,012", decimal=".")) == {"P": [987, 1012]}
    assert values(column("987", "1,012", decimal=",")) == {"P": [987, 1.012]}


def test_an_assumed_mark_is_no_proof_for_the_next_column():
    with pytest.raises(tr.InputError, match='column "Q"'):
        read(dated("t;P;Q\n@0;1,234;987\n@1;2,345;1,012\n"))


@pytest.mark.parametrize(
    ("name", "labels"),
    [
        ("Quality", ["Good", "Bad", "Good (clamped)", "Uncertain"]),
        ("Quality", ["192", "0", "216", "64"]),
        ("Quality", ["0xC0", "0x18", "0x80", "0x4C"]),
        ("StatusCode", ["0", "2147483648", "0", "1073741824"]),
        ("Quality", ["100", "0", "100", "0"]),
        ("Status", ["OK", "Comm Fail", "OK", "Not connected"]),
        ("Good", ["True", "False", "True", "False"]),
        ("Validity", ["1", "0", "1", "0"]),
        ("Questionable", ["False", "True", "False", "True"]),
        ("Q", ["Good", "Bad", "Good", "Bad"]),
    ],
)
def test_quality_is_obeyed(name, labels):
    rows = "".join(f"P,@{at},{at + 1},{label}\n" for at, label in enumerate(labels))
    export = read(dated(f"Tag,Time,Value,{name}\n{rows}"))
    assert values(export) == {"P": [1, None, 3, None]}
    assert noted(export, "quality")["count"].sum() == 2


def test_unknown_quality_codes_cost_no_sample_until_they_are_explained():
    text = dated("Time,Value,Quality\n@0,1,10\n@1,2,140\n@2,3,10\n")
    assert values(read(text)) == {"Value": [1, 2, 3]}
    assert "good_quality=" in noted(read(text), "quality")["message"].item()
    assert values(read(text, good_quality=[10])) == {"Value": [1, None, 3]}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            "t,P,Quality,Q,Quality\n@0,1,Bad,2,Good\n@1,3,Good,4,Bad",
            {"P": [None, 3], "Q": [2, None]},
        ),
        ("t,P,Q,P_qual,Q_qual\n@0,1,2,0,192\n@1,3,4,192,0", {"P": [None, 3], "Q": [2, None]}),
        ("t,P,Q,Quality\n@0,1,2,Bad\n@1,3,4,Good", {"P": [None, 3], "Q": [None, 4]}),
        ("t,P,Breaker status\n@0,1,0\n@1,3,1", {"P": [1, 3], "Breaker status": [0, 1]}),
        ("t,P,Status\n@0,1,0\n@1,3,1", {"P": [1, 3], "Status": [0, 1]}),
        ("t,P,Water quality\n@0,1,7\n@1,3,8", {"P": [1, 3], "Water quality": [7, 8]}),
        ("t,P,Sts_00,Q,Sts_01\n@0,1,E,2,\n@1,3,,4,U", {"P": [None, 3], "Q": [2, None]}),
        ("t,P,Dead\n@0,1,Bad\n@1,3,Bad", {"P": [1, 3], "Dead": [None, None]}),
    ],
)
def test_quality_in_a_wide_table(text, expected):
    assert values(read(dated(text))) == expected


def ending_in(cells, end=""):
    stamps = pd.date_range("2024-03-14", periods=len(cells), freq="min")
    return read("t;P" + "".join(map("\n{};{}".format, stamps, cells)) + end)


@pytest.mark.parametrize(
    "cells",
    [
        ["12,43", "12,50", "12,61", "12,7"],
        ["297.1", "297.25", "298", "29"],
        ["1.5", "2", "2.5", "2."],
        ["1.5e-03", "1.6e-03", "1.7e-03", "1.8"],
        ["1.5e-03", "1.6e-03", "1.7e-03", "1.8e-0"],
        [*["0.53", "0.6"] * 100, "0"],
    ],
)
def test_a_file_that_stops_inside_a_number_is_noted(cells):
    export = ending_in(cells)
    assert f"line {len(cells) + 1}" in noted(export, "cut number")["message"].item()
    assert export.signals["P"].count() == len(cells)
    assert noted(ending_in(cells, "\n"), "cut number").empty


@pytest.mark.parametrize(
    "cells",
    [
        ["12.43", "12.50", "12.61", "12.70"],
        ["12.43", "12.51", "12.61", "12.7"],
        ["130.5", "131.2", "130.9", "0"],
        ["12", "11", "10", "9"],
        ["1.5", "1.25", "1.75", "Bad"],
    ],
)
def test_a_missing_line_end_alone_is_no_cut(cells):
    assert noted(ending_in(cells), "cut number").empty
