import numpy as np

from tailrace.preparing.stuck import is_stuck, rests_of, usual_rest_of


def test_a_cause_to_move_shortens_the_wait():
    rests = [5, 6, 59, 60]
    assert is_stuck(rests, 3, had_cause=True).tolist() == [False, True, True, True]
    assert is_stuck(rests, 3, had_cause=False).tolist() == [False, False, False, True]


def test_rests_are_runs_of_one_value():
    firsts, lengths = rests_of(np.array([1.0, 1, 2, 3, 3, 3]))
    assert (firsts.tolist(), lengths.tolist()) == ([0, 2, 3], [2, 1, 3])


def test_a_freeze_is_not_learnt_as_a_usual_rest():
    assert usual_rest_of(np.array([1, 4, 2, 900])) == 4
    assert usual_rest_of(np.array([900])) == 1
