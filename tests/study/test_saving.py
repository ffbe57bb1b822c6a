import json
import os
import re
import zipfile
from io import BytesIO
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tailrace as tr
from tailrace.common.storable import TAGS
from tailrace.study.saving import saved_bytes
from tests.signals import correlated

SAVED = Path(__file__).parents[1] / "saved"
VERSION_1, VERSION_2 = SAVED / "v1", SAVED / "v2"


def plain_unit(rows=3000):
    """A unit made from formulas alone, so that it stays the same whatever NumPy draws."""
    minute = np.arange(rows)
    power = np.where(minute % 500 < 80, 0.0, 30 + 8 * np.sin(minute // 100))
    heat = pd.Series(power).ewm(span=60).mean().to_numpy()
    columns = {
        f"T{n}": 30 + heat * (1 + n / 10) + 0.2 * np.sin(minute**2 * (n + 1.0)) for n in range(3)
    }
    columns["T1"] += 5 * (minute > 2600)
    frame = pd.DataFrame({"P": power, **columns}, pd.date_range("2024", periods=rows, freq="1min"))
    frame.attrs["units"] = {"P": "MW"} | dict.fromkeys(columns, "°C")
    return frame


MODELS = {
    "hotelling": tr.Hotelling(),
    "som": tr.SOM((4, 5), smoothing="1h"),
    "monitor": tr.Monitor(load="P", min_deviation={"T0": 2.0}),
    "hotelling_with_load": tr.Hotelling(
        load="P", running_only=True, load_correction=True, limit="held_out"
    ),
}


@pytest.fixture(scope="module")
def content():
    return saved_bytes(tr.Hotelling().fit(correlated(100)))


def rewritten(content, /, **changes):
    result = BytesIO()
    with zipfile.ZipFile(BytesIO(content)) as old, zipfile.ZipFile(result, "w") as new:
        for name in old.namelist():
            data = old.read(name)
            new.writestr(
                name, json.dumps(json.loads(data) | changes) if name.endswith("json") else data
            )
    return result


@pytest.mark.parametrize("name", MODELS)
def test_results_are_identical_after_loading(name, tmp_path):
    frame = plain_unit()
    model = MODELS[name].fit(frame[:2000])
    tr.save(model, tmp_path / "model.tailrace")
    loaded = tr.load(tmp_path / "model.tailrace")
    before, after = model.detect(frame), loaded.detect(frame)
    assert loaded.get_params() == model.get_params()
    pd.testing.assert_series_equal(after.score, before.score, check_exact=True)
    pd.testing.assert_frame_equal(after.events, before.events)
    pd.testing.assert_frame_equal(after.notes, before.notes)
    assert {Path(n).suffix for n in zipfile.ZipFile(tmp_path / "model.tailrace").namelist()} == {
        ".json",
        ".npy",
    }


@pytest.mark.parametrize(
    ("folder", "name"),
    [(f, n) for f in ("v1", "v2") for n in MODELS if (f, n) != ("v1", "monitor")],
)
def test_saved_files_give_their_recorded_scores(folder, name):
    recorded = json.loads((SAVED / folder / "detector_scores.json").read_text())[name]
    found = tr.load(SAVED / folder / f"{name}.tailrace").detect(plain_unit())
    np.testing.assert_allclose(found.score[99::250], recorded, rtol=1e-5, atol=1e-6)


def test_a_version_1_monitor_keeps_what_it_learnt_and_names_the_same_fault():
    model = tr.load(VERSION_1 / "monitor.tailrace")
    assert model.get_params() == MODELS["monitor"].get_params()
    assert model.limits_["T0"] == 2
    assert "Fitting it again would add" in model.notes_.query("kind == 'refit'")["message"].item()
    assert model.coverage_["watched"].to_dict() == {"P": False, "T0": True, "T1": True, "T2": True}
    found = model.detect(plain_unit())
    assert found.events["signals"].tolist() == [["T1"]]
    recorded = json.loads((VERSION_1 / "detector_scores.json").read_text())["monitor"]
    assert ((found.score[99::250] > 1) == (np.array(recorded) > 1)).all()
    assert found.score.iloc[2849] == pytest.approx(recorded[-1], rel=0.02)


@pytest.mark.parametrize("path", sorted(VERSION_1.glob("*.tailrace")), ids=lambda path: path.stem)
def test_every_version_1_file_is_saved_again_as_version_2(path):
    content = saved_bytes(tr.load(path))
    assert json.loads(zipfile.ZipFile(BytesIO(content)).read("model.json"))["version"] == 2
    assert saved_bytes(tr.load(BytesIO(content))) == content


def test_version_2_files_hold_every_tag_and_open_whole():
    tags = set()
    for path in VERSION_2.glob("*.tailrace"):
        manifest = zipfile.ZipFile(path).read("model.json").decode()
        tags |= set(re.findall(r'"object": \["([^"]+)"', manifest))
        assert type(tr.load(path)).__name__ == json.loads(manifest)["kind"]
    assert tags == set(TAGS.values())


def wide_unit():
    """Twelve thermometers for 40 days. T3 steps in the first 30, and T7 after them."""
    row = np.arange(40 * 72)
    power = np.where(row % 72 < 10, 0.0, 30 + 8 * np.sin(row // 12))
    heat = pd.Series(power).ewm(span=6).mean().to_numpy()
    water = 8 + 2 * np.sin(row / 300)
    columns = {
        f"T{n}": 20 + water + heat * (1 + n / 10) + 0.2 * np.sin(row**2 * (n + 1.0))
        for n in range(12)
    }
    columns["T3"] -= 4 * (row > 15 * 72)
    columns["T7"] += 5 * (row > 35 * 72)
    index = pd.date_range("2024", periods=len(row), freq="20min")
    frame = pd.DataFrame({"P": power, "Water": water, **columns}, index)
    frame.attrs["units"] = dict.fromkeys(frame, "°C") | {"P": "MW"}
    return frame


def test_a_version_2_monitor_keeps_its_steps_limits_and_outside_signals():
    model = tr.load(VERSION_2 / "wide_monitor.tailrace")
    events = model.detect(
        wide_unit().assign(T0=lambda f: f["T0"].mask(f.index > "2024-02-09", 130))
    ).events
    named = {
        (signals[0], kind) for signals, kind in zip(events["signals"], events["kind"], strict=True)
    }
    assert {("T7", "step"), ("T0", "limit")} <= named
    assert {name for name, _ in named} == {"T7", "T0"}
    assert model.outside_ == ["Water"]


def test_version_2_verdicts():
    expected = tr.Verdicts().dismiss(
        "2024-01-01", "2024-01-02", signals="T1", size=2.5, kind="step"
    )
    assert tr.load(VERSION_2 / "verdicts.tailrace") == expected.accept("2024-02-01", ["T2"])


def test_version_1_verdicts():
    expected = tr.Verdicts().confirm("2024-03-04", None, "Ölkühler", seen="2024-03-05 10:00")
    assert tr.load(VERSION_1 / "verdicts.tailrace") == expected.dismiss("2024-01-01", "2024-01-02")


@given(st.data())
def test_damage_is_an_input_error_or_harmless(content, data):
    at = data.draw(st.integers(0, len(content) - 1))
    damaged = data.draw(
        st.sampled_from(
            [content[:at], content[:at] + bytes([content[at] ^ 0x55]) + content[at + 1 :]]
        )
    )
    try:
        loaded = tr.load(BytesIO(damaged))
    except tr.InputError as error:
        assert "damaged" in str(error)  # noqa: PT017
    else:
        assert saved_bytes(loaded) == content


@pytest.mark.parametrize("changes", [{"version": 3}, {"kind": "Oracle"}])
def test_a_newer_file_says_so(content, changes):
    with pytest.raises(tr.InputError, match="newer Tailrace"):
        tr.load(rewritten(content, **changes))


def test_only_tailrace_s_own_classes_are_built(content):
    with pytest.raises(tr.InputError, match="damaged"):
        tr.load(rewritten(content, content={"object": ["Popen", {"args": "true"}, {}]}))


def test_a_full_disk_leaves_the_old_file(content, tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    path = tmp_path / "model.tailrace"
    path.write_bytes(content)
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(tr.InputError, match="No space"):
        tr.save(tr.Verdicts(), path)
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [content]


@pytest.mark.parametrize(("thing", "message"), [(tr.SOM(), "not fitted"), ({}, "not a dict")])
def test_what_cannot_be_saved(thing, message, tmp_path):
    with pytest.raises(tr.InputError, match=message):
        tr.save(thing, tmp_path / "x")
