"""The detectors on a simulated process with many signals and few healthy rows."""

from collections import defaultdict
from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from benchmarks.detectors.contenders import alarm_by_row, contender
from benchmarks.detectors.process_plant import LOOPS, ONSET, SIGNALS, Plant, Upset

HEALTHY_ROWS, RUN_ROWS = 500, 960
PEER = "T² over 8 rows"
AVERAGED_ROWS, STRETCHES = 8, 5
# A day of healthy rows does not show all that the slow disturbances can do.
MARGIN = 1.2

Alarm = Callable[[pd.DataFrame], pd.Series]

_MEASURED = range(2 * LOOPS + 4, len(SIGNALS))
# The first word of a name is its column in the table.
UPSETS = {
    "step in a fast disturbance": Upset("disturbance", (1,), 8),
    "step in a slow disturbance": Upset("disturbance", (5,), -10),
    "step in two disturbances": Upset("disturbance", (3, 7), 8),
    "step in a supply": Upset("supply", (5,), -8),
    "step in a controlled sensor": Upset("sensor", (2,), 10),
    "shifts of half the signals": Upset("sensor", tuple(_MEASURED), 1.1),
    "shifts of a quarter of the signals": Upset("sensor", tuple(_MEASURED[::2]), -1.4),
    "shifts of flows and indicators": Upset("sensor", tuple(_MEASURED[:-8]), -1.2),
    "scatter in a disturbance": Upset("disturbance", (4,), 12, "scatter"),
    "scatter in many sensors": Upset("sensor", tuple(_MEASURED), 1.2, "scatter"),
    "scatter in a supply": Upset("supply", (6,), 10, "scatter"),
    "sticking valve with a good meter": Upset("valve", (1,), 1.5),
    "sticking valve with a fair meter": Upset("valve", (3,), 2.5),
    "drift of a disturbance": Upset("disturbance", (6,), 30, "drift"),
    "drift of a sensor": Upset("sensor", (SIGNALS.index("Indicator 3"),), 30, "drift"),
    "relation of a valve and its flow": Upset("supply", (0,), 0.4),
    "relation of a level and its valve": Upset("sensor", (SIGNALS.index("Valve 11"),), 0.4),
    "faint step": Upset("disturbance", (2,), 0.3),
    "faint scatter": Upset("disturbance", (0,), 0.4, "scatter"),
    "faint sticking": Upset("valve", (7,), 0.2),
}

MIX = f"""Each has 52 signals under feedback control, a row every 3 minutes, and no load.
A model trains on {HEALTHY_ROWS} healthy rows. One healthy run and {len(UPSETS)} faulty ones \
follow, of {RUN_ROWS} rows each, with the fault from row {ONSET}:
  5 step      a large step in a disturbance, a supply or a sensor
  3 shifts    small shifts of many signals
  3 scatter   more scatter about the same means
  2 sticking  a valve that moves only in jerks
  2 drift     a slow drift
  2 relation  two signals that agreed closely part, each within its usual range
  3 faint     nearly invisible, so about 85 % is the most that can be caught"""


def process_runs(seed: int) -> tuple[pd.DataFrame, dict[str, pd.DataFrame]]:
    """Give one plant's 500 healthy rows, and its runs of 960 rows by name.

    The run called "healthy" has no fault. In the others, it begins at row `ONSET`. Each run has
    noise of its own, and begins a few days after the healthy rows end.
    """
    random = np.random.default_rng(seed)
    plant = Plant(random)
    healthy = plant.run(HEALTHY_ROWS, "2024-01-01", None, random)
    upsets = {"healthy": None, **UPSETS}
    return healthy, {n: plant.run(RUN_ROWS, "2024-01-05", u, random) for n, u in upsets.items()}


def averaged_t2(healthy: pd.DataFrame) -> Alarm:
    """Fit the peer: Hotelling's T², averaged over the last eight rows.

    Its limit is a fifth above the highest value in five stretches of `healthy`, each scored by a
    model of the other four. The first seven rows of a run never alarm.
    """

    def score(training: pd.DataFrame, tested: pd.DataFrame) -> pd.Series:
        scaled = (tested - training.mean()) / training.std()
        t2 = (scaled * np.linalg.solve(training.corr(), scaled.T).T).sum(axis=1)
        return t2.rolling(AVERAGED_ROWS).mean()

    stretch = np.arange(len(healthy)) * STRETCHES // len(healthy)
    limit = max(score(healthy[stretch != n], healthy[stretch == n]).max() for n in range(STRETCHES))
    return lambda run: score(healthy, run) > MARGIN * limit


def fitted(name: str, healthy: pd.DataFrame) -> Alarm:
    if name == PEER:
        return averaged_t2(healthy)
    model = contender(name, None, "48min", (4, 4)).fit(healthy, progress=False)
    return lambda run: alarm_by_row(model.detect(run, progress=False), run.index)


def many_signals(detectors: list[str], seeds: Sequence[int]) -> tuple[str, pd.DataFrame]:
    """Give a caption, and a row of figures for each of `detectors` and for the peer."""
    alarms: dict[str, list[tuple[str, np.ndarray]]] = defaultdict(list)
    for seed in seeds:
        healthy, runs = process_runs(seed)
        for name in [*detectors, PEER]:
            alarm = fitted(name, healthy)
            alarms[name] += [(fault, alarm(run).to_numpy(bool)) for fault, run in runs.items()]
    caption = f"{len(seeds)} simulated processes, seeds {seeds[0]} to {seeds[-1]}.\n{MIX}"
    return caption, pd.DataFrame({name: figures(runs) for name, runs in alarms.items()}).T


def figures(runs: list[tuple[str, np.ndarray]]) -> dict[str, float]:
    false = np.concatenate([alarm if name == "healthy" else alarm[:ONSET] for name, alarm in runs])
    caught = pd.DataFrame(
        [(name.split()[0], 100 * alarm[ONSET:].mean()) for name, alarm in runs if name in UPSETS],
        columns=["kind", "share"],
    )
    return {
        "caught %": caught["share"].mean(),
        "false alarms %": 100 * false.mean(),
        **caught.groupby("kind", sort=False)["share"].mean().add_suffix(" %").to_dict(),
    }
