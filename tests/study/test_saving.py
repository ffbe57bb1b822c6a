import json
import os
import zipfile
from io import BytesIO
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tailrace as tr
from tailrace.study.saving import saved_bytes
from tests.signals import correlated

VERSION_1 = Path(__file__).parents[1] / "saved" / "v1"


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


@pytest.mark.parametrize("name", MODELS)
def test_version_1_files_give_their_recorded_scores(name):
    recorded = json.loads((VERSION_1 / "detector_scores.json").read_text())[name]
    found = tr.load(VERSION_1 / f"{name}.tailrace").detect(plain_unit())
    np.testing.assert_allclose(found.score[99::250], recorded, rtol=1e-5)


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


@pytest.mark.parametrize("changes", [{"version": 2}, {"kind": "Oracle"}])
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
