import pytest

import tailrace as tr
from tests.reading.written import dated, read, times, values


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("t~P\n@0~1\n@1~2", {"delimiter": "~"}, {"P": [1, 2]}),
        ("t,X\n@5,9\nt,P\n@0,1\n@1,2", {"skip_rows": 2}, {"P": [1, 2]}),
        ("t,P\n@5,9\n@0,1\n@1,2", {"header_rows": 2}, {"P": [1, 2]}),
        ("x\n@0,1,5\n@1,2,5", {"skip_rows": 1, "header_rows": 0, "value_column": 2}, {"a": [1, 2]}),
        ("logged,measured,P\n@5,@0,1\n@6,@1,2", {"time_column": "measured"}, {"P": [1, 2]}),
        ("P,x\n1,0\n2,60", {"time_column": 2, "origin": dated("@0")}, {"P": [1, 2]}),
        (
            "P,y,m,d,h,n\n1,2024,3,14,10,0\n2,2024,3,14,10,1",
            {"time_column": [*"ymdhn"]},
            {"P": [1, 2]},
        ),
        ("t,k,v\n@0,5,1\n@1,5,2", {"tag_column": "k"}, {"5": [1, 2]}),
        ("t,Name,Value\n@0,A,1\n@1,B,2", {"layout": "wide"}, {"Value": [1, 2]}),
        ("t,Name,Value\n@0,A,1\n@1,B,2", {"tag_column": []}, {"Value": [1, 2]}),
        ("t,P,Quality\n@0,1,Bad\n@1,2,Good", {"quality_column": []}, {"P": [1, 2]}),
        ("t,P,k\n@0,1,x\n@1,2,y", {"quality_column": "k", "good_quality": ["Y"]}, {"P": [None, 2]}),
        ("t,Code,Message\n@0,1,Trip\n@1,2,Reset", {"value_column": "Code"}, {"Code": [1, 2]}),
        ("t,P\n@0,1\n@1,2\n@2,", {"blanks": "skip"}, {"P": [1, 2]}),
    ],
)
def test_a_guess_gives_way(text, options, expected):
    export = read(dated(text), **options)
    assert values(export) == expected
    assert times(export) == [dated("@0"), dated("@1")]


@pytest.mark.parametrize(
    "option",
    [
        {"dayfirst": "yes"},
        {"timezone": "Europe/Atlantis"},
        {"encoding": "base64"},
        {"delimiter": ";;"},
        {"decimal": ";"},
        {"layout": "tall"},
        {"skip_rows": -1},
        {"time_column": "Zeit"},
        {"time_format": "iso"},
        {"time_format": "%Q"},
        {"value_column": 9},
        {"temperature": "R"},
        {"units": {"Q": "MW"}},
    ],
    ids=str,
)
def test_a_bad_option_is_named(option):
    with pytest.raises(tr.InputError, match=f"{next(iter(option))}="):
        read(dated("t,P\n@0,1"), **option)


def test_files_says_how_each_was_read():
    files = read("Log\nZeit;P\n;MW\n14.03.2024 10:00;1,5", dated("Tag,t,Value\nQ,@0,1.5")).files
    shown = ["file", "layout", "delimiter", "decimal", "date order", "title rows", "header rows"]
    assert files[shown].to_numpy().tolist() == [
        ["a.csv", "wide", ";", ",", "day first", 1, 2],
        ["b.csv", "long", ",", ".", "", 0, 1],
    ]
