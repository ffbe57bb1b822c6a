import pytest

import tailrace as tr
from tailrace.study.paths import FileFinder


@pytest.fixture
def finder(tmp_path):
    for name in ("data [1]/unit/a.csv", "data [1]/unit/b.csv", "data [1]/c.csv", "private/x.csv"):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text("time,x\n")
    return FileFinder(tmp_path / "data [1]" / "unit", confined_to=tmp_path / "data [1]")


def test_paths_start_at_the_study(finder):
    assert [file.name for file in finder.locate(["*.csv", "..\\c.csv"])] == [
        "a.csv",
        "b.csv",
        "c.csv",
    ]


@pytest.mark.parametrize(
    "pattern",
    [
        "../../private/x.csv",
        "../../absent.csv",
        "../../*/x.csv",
        "../*/../../private/x.csv",
        "C:/x.csv",
        "//host/share",
        "{absolute}",
    ],
)
def test_nothing_outside_the_data_folder_is_read(finder, tmp_path, pattern):
    with pytest.raises(tr.InputError, match="outside the data folder"):
        finder.locate([pattern.format(absolute=tmp_path / "private" / "x.csv")])


@pytest.mark.parametrize("pattern", ["link.csv", "l*.csv", "."])
def test_a_link_does_not_lead_out(finder, tmp_path, pattern):
    try:
        (finder.folder / "link.csv").symlink_to(tmp_path / "private" / "x.csv")
    except OSError:
        pytest.skip("this account may not make links")
    with pytest.raises(tr.InputError, match="names no file in the data folder"):
        finder.locate([pattern])
