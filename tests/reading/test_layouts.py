import pandas as pd
import pytest

import tailrace as tr
from tests.reading.written import dated, noted, read, times, values

P_AND_Q = {"P": [1.5, 2.5], "Q": [7, 8]}
TWO_MINUTES = ["2024-03-14 10:00:00", "2024-03-14 10:01:00"]

SAME_TABLE = {
    "plain": "time,P,Q\n@0,1.5,7\n@1,2.5,8\n",
    "time last": "P,Q,time\n1.5,7,@0\n2.5,8,@1",
    "newest first": "time,P,Q\n@1,2.5,8\n@0,1.5,7\n",
    "pipes": "time|P|Q\n@0|1.5|7\n@1|2.5|8\n",
    "old Mac": "time;P;Q\r@0;1,5;7\r@1;2,5;8\r",
    "stale hint": "sep=;\ntime,P,Q\n@0,1.5,7\n@1,2.5,8\n",
    "space after comma": '"time", "P", "Q"\n"@0", "1.5", 7\n"@1", "2.5", 8\n',
    "quoted decimal commas": 'time,P,Q\n@0,"1,5",7\n@1,"2,5",8\n',
    "whole lines in quotes": '"time;P;Q"\n"@0;1,5;7"\n"@1;2,5;8"\n',
    "spaces": "time P Q\n@0 1.5 7\n@1 2.5 8\n",
    "spaces, decimal comma": "date time P Q\n@0 1,5 7\n@1 2,5 8\n",
    "aligned": "Time stamp             P    Q\n@0  1.5    7\n@1  2.5    8\n",
    "commented header": "# logger 4\n# time,P,Q\n@0,1.5,7\n@1,2.5,8\n",
    "details above": "Plant;Lower Falls\nFrom;@0\nTo;@1\nRows;2\n\nZeit;P;Q\n@0;1,5;7\n@1;2,5;8\n",
    "padded details": "Report,,\nFrom,@0,@1\n@5,,\n,,\nTime,P,Q\n@0,1.5,7\n@1,2.5,8\n,,\n,,\n",
    "detail table above": "From;To;Height\n@0;@9;412\n\nDatum;P;Q;\n@0;1.5;7;\n@1;2.5;8;\n",
    "details below the names": "Tag,P,Q\nDescription,Active power,Flow\nUnit,MW,m3/s\n"
    "@0,1.5,7\n@1,2.5,8\n",
    "limits below the names": "Time,P,Q\nLow,0,0\nHigh,50,90\n@0,1.5,7\n@1,2.5,8\n",
    "group row": ",Generator,Turbine\nTime,P,Q\n@0,1.5,7\n@1,2.5,8\n",
    "names over units": ",P,Q\nTime,MW,m³/s\n@0,1.5,7\n@1,2.5,8\n",
    "repeated header": "time,P,Q\n@0,1.5,7\ntime,P,Q\n@1,2.5,8\n",
    "page breaks": "Report\ntime,P,Q\n@0,1.5,7\nPage 2\nReport\ntime,P,Q\n@1,2.5,8\n",
    "columns swap midway": "time,P,Q\n@0,1.5,7\ntime,Q,P\n@1,8,2.5\n",
    "totals": "time,P,Q\n@0,1.5,7\n@1,2.5,8\nMin,1.5,7\nMax,2.5,8\nSum,4,15\n,4,15\nPrinted @5\n",
    "empty rows and columns": ",time,,P,Q,\n\n,@0,,1.5,7,\n   \n,@1,,2.5,8,\n",
    "row numbers": ",time,P,Q\n0,@0,1.5,7\n1,@1,2.5,8\n",
    "header lacks the time": "P,Q\n@0,1.5,7\n@1,2.5,8\n",
    "comments": 'time,P,Q,Comment\n@0,1.5,7,"two\nlines, here"\n@1,2.5,8,12" valve\n',
    "quote left open": 'time,P,Q,Comment\n@0,1.5,7,"open\n@1,2.5,8,\n',
    "line break in a name": 'time,"P\n[MW]",Q\n@0,1.5,7\n@1,2.5,8\n',
    "operating mode": "time,Mode,P,Q\n@0,Start,1.5,7\n@1,Run,2.5,8\n",
    "start and end": "From,To,P,Q\n@0,@1,1.5,7\n@1,@2,2.5,8\n",
    "time of a maximum": "TIMESTAMP,P,P_TMx,Q\n@0,1.5,@5,7\n@1,2.5,@6,8\n",
    "date and time": "Datum;Uhrzeit;P;Q\n14.03.2024;10:00;1,5;7\n14.03.2024;10:01;2,5;8\n",
    "time and date": "Time,Date,P,Q\n10:00 AM,3/14/2024,1.5,7\n10:01 AM,3/14/2024,2.5,8\n",
    "date only once": "Date,Time,P,Q\n2024-03-14,10:00,1.5,7\n,10:01,2.5,8\n",
    "dotted time": "Dato;Tid;P;Q\n14.03.2024;10.00.00;1,5;7\n14.03.2024;10.01.00;2,5;8\n",
    "packed date and time": "Date,Time,P,Q\n20240314,1000,1.5,7\n20240314,1001,2.5,8\n",
    "serial date and time": "Date,Time,P,Q\n45365,0.416666667,1.5,7\n45365,0.417361111,2.5,8\n",
    "database date and time": "Date,Time,P,Q\n2024-03-14 00:00:00,1899-12-30 10:00:00,1.5,7\n"
    "2024-03-14 00:00:00,1899-12-30 10:01:00,2.5,8\n",
    "a column a field": "Year,Month,Day,Hour,Min,P,Q\n2024,3,14,10,0,1.5,7\n2024,3,14,10,1,2.5,8\n",
    "intervals": "From - to;P;Q\n14.03.2024 10:00 - 14.03.2024 10:01;1,5;7\n"
    "14.03.2024 10:01 - 14.03.2024 10:02;2,5;8\n",
    "a remark among the rows": "t;P;Q\n@0;1,5;7\nlogger;has;restarted\n@1;2,5;8\n",
    "dated footer": "t;P;Q\n@0;1,5;7\n@1;2,5;8\n2024-05-20;;\n",
    "aligned, date and time": "Date       Time      P    Q\n@0  1.5  7\n@1  2.5  8\n",
    "a station and its flags": "agency\tsite_no\tdatetime\ttz_cd\tP\tP_cd\tQ\n"
    "5s\t15s\t20d\t6s\t14n\t10s\t14n\nX\t0042\t@0\tCET\t1.5\tA\t7\nX\t0042\t@1\tCET\t2.5\tA:e\t8\n",
    "the state of the machine": "t,P,Q,Status\n@0,1.5,7,OK\n@1,2.5,8,Fault\n",
    "a unit beside each value": "t,P,Unit,Q,Unit\n@0,1.5,MW,7,m3/s\n@1,2.5,MW,8,m3/s\n",
    "long, no header, with quality": "P;@0;1,5;192\nQ;@0;7;192\nP;@1;2,5;192\nQ\0;@1;8;192\n",
    "long, with several qualities": "DateTime,TagName,Value,vValue,Quality,OPCQuality,wwTagKey\n"
    "@0,P,1.5,1.5,0,192,4\n@0,Q,7,7,133,192,5\n@1,P,2.5,2.5,0,192,4\n@1,Q,8,8,0,192,5\n",
    "long": "Tag,Time,Value\nP,@0,1.5\nQ,@0,7\nP,@1,2.5\nQ,@1,8\n",
    "long, of measurements": "Time,Tag,Measurement\n@0,P,1.5\n@0,Q,7\n@1,P,2.5\n@1,Q,8\n",
    "long, by tag": "DateTime;TagName;Wert\n@1;P;2,5\n@0;P;1,5\n@1;Q;8\n@0;Q;7\n",
    "long, no header": "P,@0,1.5\nP,@1,2.5\nQ,@0,7\nQ,@1,8\n",
    "long, odd names": "when,what,how much\n@0,P,1.5\n@0,Q,7\n@1,P,2.5\n@1,Q,8\n",
    "long, with keys": "TagId,Name,Description,Time,Value\n11,P,Power,@0,1.5\n12,Q,Flow,@0,7\n"
    "11,P,Power,@1,2.5\n12,Q,Flow,@1,8\n",
    "long, a column a type": "tagpath,intvalue,floatvalue,dataintegrity,t_stamp\nP,,1.5,192,@0\n"
    "Q,7,,192,@0\nP,,2.5,192,@1\nQ,8,,192,@1\n",
    "long, milliseconds apart": ";Date,Time,Millitm,Tagname,Value,Status,Marker\n"
    "03/14/2024,10:00:00,0,P,1.5,,B\n03/14/2024,10:00:00,0,Q,7,,B\n"
    "03/14/2024,10:01:00,0,P,2.5,,\n03/14/2024,10:01:00,0,Q,8,,E\n",
    "blocks": "Time,P,,Time,Q\n@0,1.5,,@0,7\n@1,2.5,,@1,8\n",
    "blocks under tags": "P,,Q,\nTimestamp,Value,Timestamp,Value\n@0,1.5,@0,7\n@1,2.5,@1,8\n",
    "tags over times": "P,,Q,\n@0,1.5,@0,7\n@1,2.5,@1,8\n",
    "tags over values": ",P,,Q\n@0,1.5,@0,7\n@1,2.5,@1,8\n",
    "counts under tags": "P,,Q,\nNumber of Values:,2,Number of Values:,2\n"
    "@0,1.5,@0,7\n@1,2.5,@1,8\n",
    "value before time": "P,Time,Q,Time\n1.5,@0,7,@0\n2.5,@1,8,@1\n",
    "tag in each block": "Tag,Time,Value,Tag,Time,Value\nP,@0,1.5,Q,@0,7\nP,@1,2.5,Q,@1,8\n",
    "one table a tag": "P\nTime,Value\n@0,1.5\n@1,2.5\n\nQ\nTime,Value\n@0,7\n@1,8\n",
}


@pytest.mark.parametrize("text", SAME_TABLE.values(), ids=SAME_TABLE)
def test_one_table_in_many_guises(text):
    export = read(dated(text))
    assert values(export) == P_AND_Q
    assert times(export, "P") == times(export, "Q") == TWO_MINUTES


def test_signals_of_a_wide_table_share_one_index():
    first, second = read(dated(SAME_TABLE["newest first"])).signals.values()
    assert first.index is second.index
    assert first.index.dtype == "datetime64[ns]"


@pytest.mark.parametrize(
    ("header", "units"),
    [
        ("t;P [MW];Q (m³/s)", {"P": "MW", "Q": "m³/s"}),
        ("t;P;Q\n;[MW];[-]", {"P": "MW", "Q": ""}),
        ("t;V;A\ns;kV;A", {"V": "kV", "A": "A"}),
        ("Plant;North;West\nt;V;A", {"V": "", "A": ""}),
        ("Einheit;°C;Stück\nZeit;T;N", {"T": "°C", "N": "Stück"}),
        ("t;Temp[1];Bearing (upper)", {"Temp[1]": "", "Bearing (upper)": ""}),
        ("t;U;U [pu]", {"U": "", "U [pu]": "pu"}),
        (";Unit 1;Unit 2\nt;P;P\n;MW;MW", {"Unit 1/P": "MW", "Unit 2/P": "MW"}),
        (";P;P\nt;Min;Max", {"P/Min": "", "P/Max": ""}),
        ("t;P;P", {"P": "", "P (2)": ""}),
        ("t;101;102", {"101": "", "102": ""}),
        ("t;=1+1;<b>$x$</b>", {"=1+1": "", "<b>$x$</b>": ""}),
        ("", {"Column 2": "", "Column 3": ""}),
    ],
)
def test_names_and_units(header, units):
    export = read(dated(f"{header}\n@0;1,5;7\n@1;2,5;8\n"))
    assert export.units == units
    assert list(values(export).values()) == list(P_AND_Q.values())


def test_merged_group_cells_name_the_columns_to_their_right():
    export = read(dated("Time,G1,,G2,\n,P,Q,P,Q\n@0,1,2,3,4\n"))
    assert values(export) == {"G1/P": [1], "G1/Q": [2], "G2/P": [3], "G2/Q": [4]}


def test_blocks_keep_their_own_clocks_and_lengths():
    export = read(dated("Time,P,Time,Q\n@0,1,@5,7\n@1,2\n@2,3,,\n"))
    assert values(export) == {"P": [1, 2, 3], "Q": [7]}
    assert times(export, "Q") == ["2024-03-14 10:05:00"]


def test_tags_over_several_columns_and_several_values():
    rows = "".join(f"@0,{unit},{part},{at},{-at}\n" for at, (unit, part) in enumerate(
        [("G1", "upper"), ("G1", "lower"), ("G2", "upper"), ("G2", "lower")]
    ))  # fmt: skip
    found = values(read(dated(f"time,Unit,bearing,T,V\n{rows}")))
    assert len(found) == 8
    assert (found["G2/lower/T"], found["G1/lower/V"]) == ([3], [-1])


def test_tags_on_their_own_clocks_and_with_units():
    text = "Sensor,Time,Value,Unit\n007,@0,1,MW\n012,@1,20,°C\n007,@2,2,MW\n012,@3,21,°C\n"
    export = read(dated(text))
    assert values(export) == {"007": [1, 2], "012": [20, 21]}
    assert export.units == {"007": "MW", "012": "°C"}


def test_influx_tables_of_different_shape():
    text = (
        "#datatype,string,long,dateTime:RFC3339,dateTime:RFC3339,double,string,string\n"
        ",result,table,_start,_time,_value,_field,_measurement\n,,0,@9Z,@0Z,1,P,m\n,,0,@9Z,@1Z,2,P,m\n"
        "\n#datatype,string,long,dateTime:RFC3339,dateTime:RFC3339,double,string,string,string\n"
        ",result,table,_start,_time,_value,_field,_measurement,side\n,,1,@9Z,@0Z,5,T,m,left\n"
    )
    export = read(dated(text))
    assert values(export) == {"P": [1, 2], "T/left": [5]}
    assert times(export) == [f"{stamp}+00:00" for stamp in TWO_MINUTES]


def test_a_value_without_a_time_is_noted():
    for text in ("t,P\n,9\n@0,1\n@1,2", "t,P\n@0,1\n,9\n@1,2", "t,P,t,Q\n@0,1,@0,5\n,9,@1,5\n@1,2"):
        export = read(dated(text))
        assert values(export)["P"] == [1, 2]
        assert list(export.notes["count"]) == [1]


def test_a_short_last_line_keeps_what_it_has():
    export = read(dated("t,P,Q\n@0,1,7\n@1,2,8\n@2,3"))
    assert values(export) == {"P": [1, 2, 3], "Q": [7, 8, None]}
    assert "line 4" in noted(export, "short rows")["message"].item()


def test_a_line_cut_inside_its_time_gives_no_sample():
    assert times(read(dated("t,P,Q\n@0,1,7\n@1,2,8\n2024-03-1"))) == TWO_MINUTES


def test_a_row_with_a_cell_too_many_is_not_shifted_into_place():
    export = read(dated("t,P,Q\n@0,1.5,7\n@5,1,234.5,9\n@1,2.5,8\n@2,3,9\n@3,3,9\n@4,3,9\n"))
    assert values(export)["Q"] == [7, 8, 9, 9, 9]
    assert "line 3" in noted(export, "misfit rows")["message"].item()


def test_an_outage_is_missing_but_a_slow_signal_is_only_not_sampled():
    rows = [
        f"{stamp},{'' if 10 <= at < 50 else at},{'' if at % 10 else at},{at}"
        for at, stamp in enumerate(pd.date_range("2024-03-14", periods=60, freq="min"))
    ]
    text = "\n".join(["t,outage,slow,full", *rows])
    found = values(read(text))
    assert found["outage"].count(None) == 40
    assert found["slow"] == [0, 10, 20, 30, 40, 50]
    assert len(values(read(text, blanks="missing"))["slow"]) == 60


def test_a_union_of_clocks_gives_each_signal_its_own():
    text = "t,A,B\n@0,1,\n@1,,5\n@3,2,\n@4,Bad,\n@7,,6\n@8,3,\n@9,,7\n"
    assert values(read(dated(text))) == {"A": [1, 2, None, 3], "B": [5, 6, 7]}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("time,P\n", "no samples"),
        ("Dear colleague,\nthe unit tripped at 12.\n", "no samples"),
        ("x,y\n3,4\n1,9\n7,2\n", "time_column="),
        ("t,P\n@0,1,5\n@1,2,5\n", "do not pair up"),
        ("Time,Priority,Message\n@0,1,Oil low\n@1,2,Trip\n", "event log"),
        ("Time,Tag,Alarm text,Value\n@0,T1,High,81\n@1,T2,Returned to normal,60\n", "event log"),
        ("Time,Level,Text\n@0,1,Oil low\n@1,2,Trip\n", "event log"),
        ("Date,00:00,01:00,02:00\n2024-03-14,1,2,3\n2024-03-15,4,5,6\n", "along the header"),
    ],
)
def test_what_cannot_be_read_is_named_with_its_cause(text, cause):
    with pytest.raises(tr.InputError, match=f"^a.csv.*{cause}"):
        read(dated(text))


def test_a_water_level_beside_remarks_is_no_event_log():
    export = read(dated("Time,Level,Event\n@0,412.5,Gate opened\n@1,412.6,Gate closed\n"))
    assert values(export) == {"Level": [412.5, 412.6]}
