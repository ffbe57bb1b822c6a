"""Bringing the objects of a format 1 file up to date.

Format 1 named each object by its class. Format 2 gives it a tag, and Monitor has learnt more.
"""

from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd

from tailrace.common.errors import quoted
from tailrace.common.notes import Note, notes_table
from tailrace.detectors.phrases import TEMPERATURE_UNITS
from tailrace.study.codec import Fields, build

_TAGS = {
    "Architecture": "cae.architecture",
    "CAE": "cae",
    "CoolerRoles": "coolers.roles",
    "Envelope": "envelope",
    "Gatherer": "monitor.blocks",
    "Hotelling": "hotelling",
    "LoadAdjustment": "load.adjustment",
    "LoadCurve": "coolers.load-curve",
    "LoadLine": "load-line",
    "LoadModel": "load.model",
    "MARS": "mars",
    "MetaModels": "meta-models",
    "Monitor": "monitor",
    "Pixelation": "cae.pixelation",
    "Relations": "monitor.relations",
    "SOM": "som",
    "StartupBand": "envelope.band",
    "SteadyRule": "coolers.steady-rule",
    "Verdict": "verdict",
    "Verdicts": "verdicts",
}
_PARTS_OF_MONITOR = ("Allowance", "Checks", "GlitchRule", "Watch")

_PAUSE, _MERGE = pd.Timedelta("3h"), pd.Timedelta("3D")
_MAX_DRIFT = 10.0
_ROUGH_JITTER = 0.75  # of the most that one step counts for
_USUAL_REST = pd.Timedelta("12h")  # a sensor was stuck after a day, which is twice this

_REFIT = (
    "This Monitor was fitted by an earlier release, and keeps its limits. Fitting it again would "
    "add the fast check, the check of a family against the load, the joint check, keener limits "
    "for slow trends, and the search for steps in the baseline."
)


def from_format_1(kind: str, arguments: Fields, fitted: Fields) -> Any:
    """Build an object of format 1, whose own parts have been through here already."""
    if kind in _PARTS_OF_MONITOR:  # these need each other, so they wait for their Monitor
        return SimpleNamespace(**arguments)
    if "merge_" in fitted:
        fitted["given_"], fitted["pause_"] = fitted["signals_"], min(fitted["merge_"], _PAUSE)
    if "watch_" in fitted:
        fitted |= _monitor(arguments, fitted)
    return build(_TAGS[kind], arguments, fitted)


def _monitor(arguments: Fields, fitted: Fields) -> Fields:
    """Give the fitted attributes that are new or have changed."""
    signals, notes, load = fitted["signals_"], fitted["notes_"], fitted["load_"]
    guessed = " ".join(notes["message"][notes["kind"] == "temperature"])
    thermal = [
        name
        for name in signals
        if fitted["units_"].get(name) in TEMPERATURE_UNITS or quoted([name]) in guessed
    ]
    named = [name for name in fitted["sentinels_"] if name in signals or _is_noted(name, notes)]
    half_the_baseline = pd.Timedelta(int(np.ptp(fitted["period_"]))) / 2
    longer = max(fitted["merge_"], min(_MERGE, half_the_baseline))
    is_thermal = np.array([name in thermal for name in signals])
    return {
        "given_": list(dict.fromkeys([*([load.signal] if load else []), *named])),
        "outside_": [],
        "thermal_": thermal,
        "merge_": longer if arguments["merge"] is None else fitted["merge_"],
        "watch_": _watch(fitted["watch_"], is_thermal, fitted["gatherer_"].largest_jitter),
        "notes_": pd.concat([notes, notes_table([Note("refit", _REFIT)])], ignore_index=True),
    }


def _is_noted(name: str, notes: pd.DataFrame) -> bool:
    return bool((notes["signal"] == str(name)).any())


def _watch(old: SimpleNamespace, thermal: np.ndarray, largest_jitter: np.ndarray) -> Any:
    unbounded = np.full(len(thermal), np.inf)
    glitches = {
        "usual_rest": np.full(len(thermal), float(_USUAL_REST.value)),
        "lowest": -unbounded,
        "highest": unbounded,
        "needs_cause": True,
    }
    # Jitter was the mean of all steps. It now leaves out repeats, which raises a rough signal's.
    rough = _ROUGH_JITTER * largest_jitter * ~thermal
    changed = {
        "checks": _checks(old.checks),
        "allowance": _allowance(old.allowance, old.checks, thermal),
        "glitches": build("monitor.glitches", vars(old.glitches) | glitches, {}),
        "jitter_limit": np.maximum(old.jitter_limit + old.glitches.slack / 2, rough),
    }
    fields = vars(old) | changed
    fields["usual_unknown_past"] = fields.pop("usual_doubt")
    return build("monitor.watch", fields, {})


def _checks(old: SimpleNamespace) -> Any:
    count, signals = old.shapes.shape
    family = np.arange(signals)
    for check in reversed(range(signals, count)):  # the closest families come first
        family[old.shapes[check] > 0] = check
    added = {
        "fast_limit": np.full(count, np.inf),
        "at_start": np.ones(count),
        "high_limit": np.full(count, np.inf),
        "slow_limit": old.limit,
        "by_load": np.zeros(count, dtype=bool),
        "outside": np.zeros(count, dtype=bool),
        "family": family,
        "alike": np.zeros((signals, signals), dtype=bool),
    }
    return build("monitor.checks", vars(old) | added, {})


def _allowance(old: SimpleNamespace, checks: SimpleNamespace, thermal: np.ndarray) -> Any:
    """Keep the pace and the leverage, and bound the drift that had no bound."""
    in_kelvin = ~((checks.shapes > 0) & ~thermal).any(axis=1)
    most = _MAX_DRIFT * np.where(in_kelvin, 1, checks.limit) * np.where(old.outside, 2, 1)
    fields = {
        "least": most * old.free,
        "most": most,
        "pace": old.pace,
        "usual": old.usual,
        "leverage": old.leverage,
        "season": np.zeros(checks.shapes.shape, dtype=bool),
        "restless": old.outside,
        "waits": ~old.outside,
        "may_cool": np.zeros_like(old.outside),
        "ambient": np.zeros_like(thermal),
        "exposure": np.zeros_like(most),
    }
    return build("monitor.drift", fields, {})
