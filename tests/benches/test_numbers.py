import param
import pytest

import tailrace as tr
from tailrace_widgets.kit.numbers import as_text, typed_number

SHARE, COUNT = param.Number(0.3, bounds=(0, 1)), param.Integer(None, bounds=(1, None))


@pytest.mark.parametrize(
    ("parameter", "text", "number"),
    [(SHARE, "0,5", 0.5), (SHARE, "0,125", 0.125), (SHARE, " ", 0.3), (COUNT, "1e3", 1000)],
)
def test_what_is_typed_is_what_is_meant(parameter, text, number):
    assert typed_number(parameter, text) == typed_number(parameter, as_text(number)) == number


@pytest.mark.parametrize(
    ("parameter", "text", "reason"),
    [
        (SHARE, "5", "from 0 to 1"),
        (SHARE, "nan", "a number"),
        (COUNT, "0", "1 or more"),
        (COUNT, "2.5", "a whole number"),
        (COUNT, "1,000", "thousands mark"),
    ],
)
def test_all_else_is_refused(parameter, text, reason):
    with pytest.raises(tr.InputError, match=reason):
        typed_number(parameter, text)
