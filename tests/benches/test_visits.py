"""What the server keeps of a visitor's work between pages."""

import asyncio
import gc
import weakref
from concurrent.futures import ThreadPoolExecutor

import tailrace_widgets as tw
from tailrace_widgets.benches.load.state import LoadState
from tailrace_widgets.kit.upload import Upload
from tailrace_widgets.visits import Visits


def kept_after_leaving(visits, *megabytes):
    """Leave work with an upload of each size, and tell which can still be resumed."""

    async def leave_all():
        left = [visits.begin(tw.Session()) for _ in megabytes]
        for visit, size in zip(left, megabytes, strict=True):
            visit.session.step(LoadState).files = {"a.csv": bytes(size * 10**6)}
            visits.leave(visit)
        await asyncio.sleep(1e-6)  # the loop runs the timers that are due before this one
        return [visits.resume(visit.key) is visit for visit in left]

    with ThreadPoolExecutor(1) as apart:  # Playwright may have a loop running on this thread
        return apart.submit(asyncio.run, leave_all()).result()


def test_left_work_is_bounded_in_time_number_and_size():
    assert kept_after_leaving(Visits(seconds=0), 0) == [False]
    assert kept_after_leaving(Visits(count=2), 0, 0, 0) == [False, True, True]
    assert kept_after_leaving(Visits(megabytes=5), 2, 2, 2) == [False, True, True]
    assert kept_after_leaving(Visits(megabytes=5), 2, 6) == [False, True]


def test_kept_work_lets_go_of_its_workbenches():
    session = tw.Session()
    bench = weakref.ref(tw.DetectBench(session))
    gc.collect()
    state = bench().state
    session.leave_page()
    gc.collect()
    assert bench() is None
    assert not state.shown
    assert tw.DetectBench(session).state.is_current()


def test_a_single_file_replaces_that_of_an_earlier_page():
    session, taken = tw.Session(), []
    session.uploads["points"] = {"old.csv": b"1"}
    upload = Upload(session, "points", taken.append, 1, multiple=False)
    upload._dropper.value = upload._dropper.value | {"new.csv": b"2"}
    assert taken == [{"new.csv": b"2"}] == [session.uploads["points"]]
    assert not upload._earlier["old.csv"].visible
