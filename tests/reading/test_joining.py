import pytest

import tailrace as tr
from tests.reading.written import dated, noted, read, times, values


def joined(*texts, **options):
    return read(*map(dated, texts), **options)


def test_an_overlap_is_dropped_once_and_a_repeat_inside_a_file_stays():
    export = joined("t,P,Q\n@1,2,0\n@1,2,0\n@2,3,0", "t,Q,P\n@0,0,1\n@1,0,2\n@1,0,2")
    assert values(export)["P"] == [1, 2, 2, 3]
    assert list(noted(export, "overlap")["count"]) == [2, 2]
    assert noted(export, "conflict").empty
    assert export.signals["P"].index is export.signals["Q"].index


def test_a_conflict_keeps_both_values_and_names_the_files():
    export = joined("t,P\n@0,1\n@1,9", "t,P\n@1,2\n@2,3")
    assert values(export) == {"P": [1, 9, 2, 3]}
    assert '"a.csv", "b.csv"' in noted(export, "conflict")["message"].item()


def test_one_file_supplies_what_the_other_lacks():
    export = joined("t,P\n@0,1\n@1,Bad", "t,P\n@1,2\n@2,3")
    assert values(export) == {"P": [1, 2, 3]}
    assert noted(export, "conflict").empty


def test_different_units_never_share_a_signal_unless_converted():
    texts = "t,T [K],P [MW]\n@0,293.15,1\n@1,294.25,1", "t,T [degC],P\n@1,21.1,1\n@2,22,1"
    export = joined(*texts)
    assert values(export)["T"] == [293.15, 294.25]
    assert values(export)["T [degC]"] == [21.1, 22]
    assert len(noted(export, "differing units")) == 1
    celsius = joined(*texts, temperature="°C")
    assert values(celsius) == {"T": [20, 21.1, 22], "P": [1, 1, 1]}
    assert values(joined(*texts, temperature="K"))["T"] == [293.15, 294.25, 295.15]


def test_stated_units_can_be_converted():
    export = joined("t,A\n@0,68", names=["T"], units={"T": "°F"}, temperature="°C")
    assert (values(export), export.units) == ({"T": [20]}, {"T": "°C"})


@pytest.mark.parametrize("header", ["", "time,value\n"])
def test_unnamed_files_of_the_same_period_are_different_signals(header):
    export = joined(f"{header}@0,1\n@1,2", f"{header}@0,7\n@1,8")
    assert values(export) == {"a": [1, 2], "b": [7, 8]}


def test_unnamed_files_of_successive_periods_join_by_position():
    export = joined("@2,3,9\n@3,4,9", "@0,1,7\n@1,2,8", names=["P", "Q"])
    assert values(export) == {"P": [1, 2, 3, 4], "Q": [7, 8, 9, 9]}
    assert len(noted(export, "joined by position")) == 1


def test_files_in_different_zones_meet_in_utc():
    export = joined("t,P\n@0+01:00,1", "t,P\n@0+02:00,2")
    assert times(export) == ["2024-03-14 08:00:00+00:00", "2024-03-14 09:00:00+00:00"]


def test_renaming_reaches_units_and_notes():
    export = joined("t,A [MW],B\n@0,Bad,2\n@1,1,2", names={"A": "P"})
    assert export.units == {"P": "MW", "B": ""}
    assert noted(export, "text")["signal"].item() == "P"


@pytest.mark.parametrize("names", [5, ["P"], ["P", "P"], {"A": "B"}, {"C": "P"}])
def test_names_that_do_not_fit_are_refused(names):
    with pytest.raises(tr.InputError, match="names="):
        joined("t,A,B\n@0,1,2", names=names)


@pytest.mark.parametrize("bad", ["", "\0\1\2\3" * 50, "x,y\n3,1\n1,2\n2,7"])
def test_one_bad_file_among_many_is_named(bad):
    with pytest.raises(tr.InputError, match=r"^b\.csv: "):
        joined("t,P\n@0,1", bad, "t,P\n@1,2")


def test_what_many_files_say_alike_is_one_note():
    days = [
        f"Report of day {day}\nt,P,Q\n@{day},1,Bad\n@{day},2,Error 1{day % 2}\n@{day},3,4\n"
        for day in range(6)
    ]
    export = joined("t,P,Q\n@9,1,2\n", *days, layout="wide")
    assert export.notes[["kind", "signal", "file", "count"]].to_numpy().tolist() == [
        ["title rows", "", "b.csv and 5 more", 6],
        ["repeated stamps", "", "b.csv and 5 more", 12],
        ["text", "Q", "b.csv and 5 more", 6],
        ["text", "Q", "b.csv, d.csv, f.csv", 3],
        ["text", "Q", "c.csv, e.csv, g.csv", 3],
    ]
    assert dated("first at @0") in noted(export, "repeated stamps")["message"].item()
    assert list(export.files["notes"]) == ["", *["title rows, repeated stamps, text"] * 6]


def test_the_odd_lines_of_a_few_files_are_each_given():
    notes = noted(joined("t,P\n@0,1\nx,1\n@1,1", "t,P\n@2,1\n@3,1\ny,1"), "skipped rows")
    assert list(notes["file"]) == ["a.csv", "b.csv"]
    assert 'line 4: "y 1"' in notes["message"].iloc[1]


def test_a_missing_unit_is_that_of_the_other_files_and_is_converted_too():
    export = joined("t,T\n@0,293.15", "t,T [K]\n@1,294.15", temperature="°C")
    assert values(export) == {"T": [20, 21]}
    assert "No unit is given" in noted(export, "units")["message"].iloc[0]


def test_a_rise_in_kelvin_is_not_converted_to_celsius():
    export = joined("t,T [K],Rise [K]\n@0,293.15,12\n@1,294.15,999", temperature="°C")
    assert values(export) == {"T": [20, 21], "Rise": [12, 999]}
    assert export.units == {"T": "°C", "Rise": "K"}


def test_names_that_look_alike_are_one_signal():
    export = joined("t,Kühler 1\n@0,1", "t,Ku\u0308hler\u00a01\n@1,2")
    assert values(export) == {"Kühler 1": [1, 2]}
