import pandas as pd
import pytest

import tailrace_widgets as tw
from tailrace.simulation.startups import simulate_startups
from tailrace_widgets.benches.load.state import LoadState
from tests.benches.running import run_code


@pytest.fixture
def bench():
    return tw.StartupBench()


def open_every_tab(bench):
    for tab in range(len(bench._tabs)):
        bench._tabs.active = tab


def test_it_opens_on_the_sample_and_its_code_gives_the_same(bench):
    assert bench.state.outcome.headline.startswith("59 simulated starts: ")
    assert bench.verdicts["verdict"][bench.state.selected] == "anomaly"
    assert list(bench.envelope.suspects_.index) == [11]
    open_every_tab(bench)
    bench.state.toggle(11)
    bench.state.param.update(method="mean", window="90s", rated_power=170)
    assert (bench.envelope.window_, len(bench.envelope.suspects_)) == (90, 0)
    pd.testing.assert_frame_equal(run_code(bench)["verdicts"], bench.verdicts)


def test_ticks_stay_with_their_starts_when_the_search_changes(bench):
    bench.state.ticked = [0, 1, 2, 3, 4, 47]
    last = bench.starts[47].sync
    bench.state.threshold = 0.45  # loses the trial
    assert bench.state.ticked == [0, 1, 2, 3, 4, 46]
    assert abs(bench.starts[46].sync - last) < pd.Timedelta("30s")


def test_mistakes_leave_the_work_in_place(bench):
    before = bench.state.outcome
    bench.state.window = "soon"
    assert "not a duration" in bench.state.status.error
    assert bench.state.status.outcome is before
    bench.state.param.update(window="auto", ticked=[0, 1])
    assert "Too few healthy starts" in bench.state.outcome.headline
    open_every_tab(bench)
    bench.state.rated_power = 1e6
    assert bench.state.outcome.headline.startswith("No starts")
    open_every_tab(bench)


def test_files_that_each_count_from_zero(tmp_path):
    for number, record in enumerate(simulate_startups(7).records):
        table = record.set_axis(pd.RangeIndex(len(record), name="time [s]"))
        table.to_csv(tmp_path / f"{number}.csv")
    bench = tw.StartupBench(tw.Session(tmp_path))
    open_every_tab(bench)
    assert list(bench.verdicts["source"]) == [f"{number}.csv" for number in range(7)]
    assert bench.state.outcome.trend.per == "start"
    pd.testing.assert_frame_equal(run_code(bench)["verdicts"], bench.verdicts)

    bench.session.step(type(bench.state.upstream)).drop(
        {file.name: file.read_bytes() for file in sorted(tmp_path.iterdir())[:6]}
    )
    assert len(bench.verdicts) == 6


def test_it_turns_to_files_that_are_dropped_later(bench):
    records = simulate_startups(6).records
    files = {
        f"{n}.csv": each.rename_axis("time").to_csv().encode() for n, each in enumerate(records)
    }
    bench.state.param.update(ticked=list(range(12)), head=None, rated_power=170)
    before = bench.state.outcome.code
    bench.session.step(LoadState).drop(files)
    assert (len(bench.starts), bench.state.head) == (6, "Head")
    bench.state.data = "sample"
    assert bench.state.outcome.code == before


def test_the_one_real_start_is_shown_without_an_envelope(real_data):
    bench = tw.StartupBench(tw.Session(real_data / "trollheim-start"))
    open_every_tab(bench)
    assert (bench.state.power, bench.state.gate) == ("Power", "Servo_pos")
    assert bench.state.outcome.headline.startswith("1 start. Too few healthy starts")
