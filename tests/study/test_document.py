import pytest

import tailrace as tr
from tailrace.study.document import decoded, parse, written
from tailrace.study.schema import Judged
from tests.study.plants import STUDY


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("recent", "recnt", r'study.toml, recnt: .*Did you mean "recent"'),
        (
            'signals = ["s0", "s1", "s2", "s4"]',
            "signal = []",
            r'components\[2\].detect\[1\].signal: .*"signals"',
        ),
        ('.csv"]', '.csv"]\nclean.frozn = "1h"', r'sources.main.clean.frozn: .*"frozen"'),
        ('.csv"]', '.csv"]\nclean.spikes = "six"', r"sources.main.clean.spikes: 'six' will not do"),
        ('.csv"]', '.csv"]\nroles.powr = "P"', r'sources.main.roles.powr: .*"power"'),
        ('"Hotelling"', '"Hotteling"', r'detect\[1\].detector: .*Did you mean "Hotelling"'),
        ('"Hotelling"', '"SOM"\nsettings.shap = [3, 3]', r'detect\[1\].settings.shap: .*"shape"'),
        ('source = "main"', 'source = "man"', r'components\[1\].source: .*"main"'),
        ('"Stator"', '"Bearing"', r"components\[2\].name: .* twice"),
        ('"2024-01-02"', '"02.01.2024"', r"healthy\[1\]\[2\]: .* not a time"),
        (
            'healthy = [["2024-01-01", "2024-01-02"]]',
            "",
            r"detect\[1\].healthy: this key is missing",
        ),
        ("version = 1", "version = 2", "newer Tailrace"),
        ("version = 1", "", "version = 1"),
        ("exports/", "C:\\exports\\", r"line 6.*write a path with /"),
    ],
)
def test_a_mistake_is_named_with_its_key(old, new, message):
    with pytest.raises(tr.InputError, match=message):
        parse(STUDY.replace(old, new, 1), "study.toml")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_notepad_s_encodings(encoding):
    assert decoded(STUDY.encode(encoding), "") == STUDY


def test_writing_changes_only_what_differs():
    study = parse(STUDY, "")
    assert written(study, STUDY) == STUDY
    study.components[0].detect[0].detector = "Monitor"
    study.components[0].verdicts = [
        Judged(verdict="confirmed", start="2024-01-02", comment='a "b"\n')
    ]
    study.components[1].detect[0].settings = {"min_deviation": {"s.0": 2.0}}
    study.components.append(study.components[0].model_copy(update={"name": "New"}))
    study.sources["main"].clean = {"limits": {"s0": [float("-inf"), 5.0]}}
    text = written(study, STUDY)
    assert parse(text, "") == parse(written(study), "") == study
    assert "# keep me" in text
    assert "# and me" in text
