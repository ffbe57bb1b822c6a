from tailrace_widgets.inspection import inspect_files
from tests.reading.written import dated


def test_each_file_is_described_and_a_bad_one_is_named(tmp_path, capsys):
    (tmp_path / "bad.csv").write_bytes(b"")
    (tmp_path / "good.csv").write_bytes(dated("t;P\x1b[2J [MW]\n@0;1,5\n@1;Bad\n").encode())
    assert inspect_files([tmp_path / "bad.csv", tmp_path / "good.csv"]) == 1
    shown = capsys.readouterr()
    assert "bad.csv: it is empty" in shown.err
    for part in ("good.csv", "layout: wide", "delimiter: ;", "MW", dated("@1"), '"Bad"'):
        assert part in shown.out
    assert "\x1b" not in shown.out


def test_a_narrow_console_gets_escapes(tmp_path, monkeypatch):
    (tmp_path / "a.csv").write_bytes(dated("t;Δp\n@0;1\n").encode())
    with (tmp_path / "console").open("w", encoding="cp1252") as console:
        monkeypatch.setattr("sys.stdout", console)
        assert inspect_files([tmp_path / "a.csv"], timezone="UTC") == 0
    assert "\\u0394p" in (tmp_path / "console").read_text(encoding="cp1252")
