import csv

import pandas as pd

from tailrace.study.tables import csv_bytes


def test_text_cannot_become_a_formula_and_numbers_stay_numbers():
    table = pd.DataFrame(
        {"=head": [-1.5, 2], "note": ["@SUM(A1)", 'a "b", c'], "signals": [["+x", "y"], []]},
        pd.Index([" -1+1", "Kühler"], name="signal"),
    )
    assert list(csv.reader(csv_bytes(table).decode("utf-8-sig").splitlines())) == [
        ["signal", "'=head", "note", "signals"],
        ["' -1+1", "-1.5", "'@SUM(A1)", "'+x; y"],
        ["Kühler", "2.0", 'a "b", c', ""],
    ]
