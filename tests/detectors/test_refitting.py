"""A change of sensitivity gives what a new fit would, without learning again."""

import pandas as pd
import pytest
from sklearn.base import clone

import tailrace as tr
from tailrace.detectors.refitting import Refitter
from tailrace.simulation import Fault, simulate


@pytest.fixture(scope="module")
def data():
    return simulate(30, faults=[Fault("Guide bearing 2", "2024-01-25", 3)], dirt=False).data[::15]


@pytest.mark.parametrize(
    ("model", "change", "learns_again"),
    [
        (tr.Monitor("Power"), {"false_alarms": 20, "max_drift": 0, "persistence": "2h"}, False),
        (tr.Monitor("Power"), {"min_deviation": 0.2}, True),
        (tr.Hotelling(), {"sigmas": 6, "merge": "2D"}, False),
        (tr.Hotelling(limit="held_out"), {"false_alarms": 20}, False),
        (tr.Hotelling(), {"limit": "held_out"}, True),
        (tr.SOM((4, 4)), {"sigmas": 1}, False),
    ],
)
def test_the_result_is_that_of_a_new_fit(data, model, change, learns_again):
    healthy, refitter, reports = data[:"2024-01-20"], Refitter(), []
    first = refitter.fit(clone(model), healthy, "rows")
    before = first.detect(data)
    wanted = clone(model).set_params(**change)

    second = refitter.fit(
        clone(wanted), healthy, "rows", progress=lambda *told: reports.append(told)
    )

    found, fresh = second.detect(data), wanted.fit(healthy).detect(data)
    assert bool(reports) == learns_again
    pd.testing.assert_series_equal(found.score, fresh.score)
    pd.testing.assert_frame_equal(found.events, fresh.events)
    pd.testing.assert_frame_equal(found.notes, fresh.notes)
    assert (
        found.upper != before.upper
        or found.lower != before.lower
        or any(found.score != before.score)
    )
    pd.testing.assert_frame_equal(first.detect(data).events, before.events)


def test_other_rows_are_learnt_anew_and_a_bad_setting_is_refused(data):
    refitter = Refitter()
    refitter.fit(tr.Hotelling(), data[:500], "first")
    assert refitter.fit(tr.Hotelling(), data[:900], "second").n_samples_ == 900
    with pytest.raises(tr.InputError, match="sigmas"):
        refitter.fit(tr.Hotelling(sigmas=-1), data[:900], "second")
