"""A detector or an analysis that is written in one place is found everywhere."""

import runpy
import subprocess
import sys
from unittest.mock import patch

import numpy as np
import pandas as pd
import panel as pn
import pytest

import tailrace as tr
import tailrace_widgets as tw
from tailrace.common.storable import STORABLE, TAGS
from tailrace.detectors import registry
from tailrace_widgets.benches.detect.review import CompareState, ReplayState
from tailrace_widgets.benches.overview.link import Link
from tests.benches.running import run_code
from tests.signals import correlated
from tests.study.plants import STUDY, write_plant

BAND = '''
import tailrace as tr

class Band(tr.Detector, register=True):
    """Each signal stays near its healthy mean.

    Parameters
    ----------
    width
        In standard deviations.
    """

    def __init__(self, width: float = 4, slow=False, fixed_limits=None):
        self.width, self.slow, self.fixed_limits = width, slow, fixed_limits

    def learn(self, healthy):
        self.mean_, self.spread_ = healthy.mean(), healthy.std()

    def deviations(self, frame):
        return (frame - self.mean_) / (self.width * self.spread_)
'''
WITH_BAND = STUDY.replace('"Hotelling"', '"Band"\nsettings = { width = 3.5, slow = true }')


@pytest.fixture(autouse=True)
def module(tmp_path, monkeypatch):
    """Give a module that can be imported, and afterwards forget all that was registered."""
    before = registry.all_detectors()
    (tmp_path / "plant_detectors.py").write_text(BAND)
    monkeypatch.syspath_prepend(tmp_path)
    with patch.dict(registry._REGISTERED), patch.dict(STORABLE), patch.dict(TAGS):
        yield tmp_path / "plant_detectors.py"
    sys.modules.pop("plant_detectors", None)
    assert registry.all_detectors() == before


@pytest.fixture
def band(module):
    """The class as a script or a notebook defines it, where no other process can import it."""
    return runpy.run_path(module, run_name="__main__")["Band"]


def faulty():
    frame = correlated(2880)
    frame.iloc[-300:, 3] += 30
    return frame


def test_it_scores_as_written_also_in_pieces_and_after_loading(band, tmp_path):
    frame = faulty().tz_localize("Europe/Oslo")
    frame.iloc[2000, 0] = np.nan
    healthy = frame[:1440]
    tr.save(band(5).fit(healthy), tmp_path / "band.tailrace")
    model = tr.load(tmp_path / "band.tailrace")
    found = model.detect(frame[2700:], after=model.detect(frame[:2700]))
    by_hand = ((frame - healthy.mean()) / healthy.std()).abs().max(axis=1) / 5
    np.testing.assert_allclose(found.score, by_hand)
    assert found.events["signals"].tolist() == [["s3"]]


def test_a_file_imports_nothing_and_names_the_detector_that_is_missing(tmp_path):
    from plant_detectors import Band

    tr.save(Band().fit(correlated(100)), tmp_path / "band.tailrace")
    del registry._REGISTERED["Band"], sys.modules["plant_detectors"]
    with pytest.raises(tr.InputError, match=r'"Band", which is not registered.*plant_detectors'):
        tr.load(tmp_path / "band.tailrace")
    with pytest.raises(tr.InputError, match=r'no detector "Band".*registered'):
        tr.run_studies(write_plant(tmp_path / "plant", study=WITH_BAND), tmp_path / "out")
    assert "plant_detectors" not in sys.modules


def test_a_study_runs_it_in_other_processes(band, tmp_path):
    run = tr.run_studies(write_plant(tmp_path / "p", study=WITH_BAND), tmp_path / "out", workers=2)
    assert run.overview.set_index("analysis")["status"]["Band"] == "alarm"
    assert "G1: Bearing (Band)" in run.report.read_text("utf-8")
    (file,) = (tmp_path / "out").rglob("band.tailrace")
    assert tr.load(file).get_params() == band(3.5, True).get_params()


def test_detect_has_controls_for_an_installed_one_and_compares_and_replays_it(tmp_path):
    (package := tmp_path / "plant_detectors-1.dist-info").mkdir()
    (package / "METADATA").write_text("Name: plant-detectors\nVersion: 1\n")
    (package / "entry_points.txt").write_text("[tailrace.detectors]\nband = plant_detectors\n")
    registry._import_installed.cache_clear()

    session = tw.Session(study=write_plant(tmp_path / "plant", study=WITH_BAND))
    link, bench = session.step(Link), tw.DetectBench(session)
    link.open(next(each for each in link.study_state.outcome.results if each.analysis == "Band"))
    assert (bench.model.width, bench.model.slow) == (3.5, True)
    controls = {each.label: each for each in bench.__panel__().select(pn.widgets.Widget)}
    assert controls["Width"].description == "In standard deviations."
    assert controls["Alarm after"].disabled
    controls["Width"].value = "3"
    bench.state.settings["Band"].set_limit("s0", "alert", "1000")
    assert (bench.model.width, bench.model.fixed_limits) == (3, {"s0": {"alert": 1000}})
    pd.testing.assert_series_equal(run_code(bench)["found"].score, bench.found.score)

    replay = session.step(ReplayState)
    replay.every = "12h"
    bench.state.healthy.choose(*bench.found.score.index[[0, 1440]])
    assert ["s3"] in replay.outcome.replay.found.events["signals"].tolist()
    bench.state.detector = "Hotelling"
    assert list(session.step(CompareState).outcome.results)[-2:] == ["Hotelling", "Band"]
    bench.state.settings["Band"].width = 5
    with patch.object(registry.all_detectors()["Band"], "learn", side_effect=KeyError("s9")):
        assert "Band is left out: Band.learn()" in session.step(CompareState).outcome.headline


def test_one_that_wraps_another_library_runs_without_a_model_file(tmp_path):
    from sklearn.covariance import EmpiricalCovariance

    class Distance(tr.Detector, register=True):
        def learn(self, healthy):
            self.inner_ = EmpiricalCovariance().fit(healthy)

        def deviations(self, frame):
            return pd.Series(self.inner_.mahalanobis(frame) / 30, frame.index)

    study = STUDY.replace("Hotelling", "Distance").rpartition("[[components]]")[0]
    run = tr.run_studies(write_plant(tmp_path / "p", study=study), tmp_path / "out")
    assert run.alarm
    assert "EmpiricalCovariance cannot be saved" in run.report.read_text("utf-8")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("Band", "SOM", 'already has a detector "SOM"'),
        ("float = 4", "float", 'default for "width"'),
        ("def learn", "def train", "no method learn"),
        ("self.mean_,", "self.mean,", 'a name like "mean_"'),
        ("(frame - ", "(frame[1:] - ", "the rows that it is given"),
        ("self.spread_)", "self.spread_).add_prefix('x')", "columns after signals"),
        ("healthy.std()", "healthy.sd()", r"Band.learn\(\) failed with AttributeError"),
        ("return", "_ =", "not NoneType"),
    ],
)
def test_a_mistake_in_it_is_named(module, old, new, message):
    module.write_text(BAND.replace(old, new))
    with pytest.raises(tr.InputError, match=message):
        runpy.run_path(module)["Band"]().fit(correlated(100))


ROWS = """
from tailrace.study.analyses.base import WATCH, Analysis, Finding

class Rows(Analysis):
    key = "rows"
    order = 5
    title = property(lambda self: "Row count")

    least: int

    def run(self, context):
        return Finding(WATCH, [f"{len(context.source.resampled.data)} of {self.least} rows."])
"""


def test_a_new_module_among_the_analyses_is_run_and_reported(tmp_path):
    (tmp_path / "analyses").mkdir()
    (tmp_path / "analyses" / "rows.py").write_text(ROWS)
    write_plant(tmp_path, study=STUDY.partition("[[components.detect]]")[0] + "rows.least = 5000")
    program = (
        "import tailrace as tr, tailrace.study.analyses as analyses\n"
        "analyses.__path__.append('analyses')\n"
        "tr.run_studies('.', 'out')"
    )
    subprocess.run([sys.executable, "-c", program], check=True, cwd=tmp_path)
    for name in ("overview.csv", "report.html"):
        assert "2880 of 5000 rows." in (tmp_path / "out" / name).read_text("utf-8")
