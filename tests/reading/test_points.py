from io import BytesIO

import pandas as pd
import pytest

import tailrace as tr
from tailrace.health import read_points

TABLE = pd.DataFrame(
    {"Unit": ["G1", "G2", "G3"], "Höhe": [10.5, 11.25, 12.0], "Q": [1234.5, 987.0, 1100.125]}
)
ROWS = "G1;10,5;1234,5\r\nG2;11,25;987\r\nG3;12;1100,125\r\n"


@pytest.mark.parametrize(
    "content",
    [
        f"Unit;Höhe [m];Q (m3/s)\r\n{ROWS}".encode("cp1252"),
        f"sep=;\r\nUnit;Höhe [m];Q [m3/s]\r\n{ROWS};;\r\n\r\n".encode("utf-8-sig"),
        f"Model test\nSpeed;83,3\n\nUnit;Höhe;Q\n;m;m3/s\n{ROWS}".encode(),
        f"Speed;83,3;\nUnit;Höhe;Q\n[-];[m];[m3/s]\n{ROWS}".encode(),
        f"Unit;Höhe [m];Q [m3/s]\n{ROWS}".replace(";", "\t").encode("utf-16"),
        'Unit,Höhe [m],Q [m3/s]\nG1,"10,5","1.234,5"\nG2,"11,25",987\nG3,12,"1.100,125"'.encode(),
        "Unit,Höhe,Q [m3/s],\nG1,10.5 m,1234.5,\nG2,11.25 m,987,\nG3,12 m,1100.125,".encode(),
    ],
)
def test_dialects_give_one_table(content):
    found = read_points(content)
    pd.testing.assert_frame_equal(found, TABLE)
    assert found.attrs["units"] == {"Höhe": "m", "Q": "m3/s"}


@pytest.mark.parametrize("write", ["to_excel", "to_parquet"])
def test_workbooks_and_parquet(write):
    getattr(TABLE, write)(content := BytesIO(), index=False)
    pd.testing.assert_frame_equal(read_points(content.getvalue()), TABLE)


def test_gaps_stay_gaps_and_words_are_reported():
    found = read_points(b"a;b;c\n1;;\n2;Bad;4\n3;5;6\n4;6;7\n")
    assert found["a"].tolist() == [1, 2, 3, 4]
    assert found["b"].isna().tolist() == [True, True, False, False]
    assert '"Bad"' in found.attrs["notes"][0]


def test_a_table_without_names_keeps_its_first_row():
    assert read_points(b"1.5,2\n3.5,4\n").to_dict("list") == {
        "Column 1": [1.5, 3.5],
        "Column 2": [2, 4],
    }


def test_a_doubtful_mark_is_asked_about():
    content = b"a\tb\n1\t987\n2\t1,012\n"
    with pytest.raises(tr.InputError, match="decimal="):
        read_points(content)
    assert read_points(content, decimal=".")["b"].tolist() == [987, 1012]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "no table of numbers"),
        (b"head;flow\n", "no table of numbers"),
        (b"a,b\n1,2\n3,4\n5,6,5\n", "line 4 has 3 cells for 2 columns"),
        (b"a;b\n1;2 m\n3;4 ft\n", "mixes"),
        (bytes(range(256)) * 4, "binary"),
    ],
)
def test_what_is_no_table_is_refused(content, words):
    with pytest.raises(tr.InputError, match=words):
        read_points(content)
