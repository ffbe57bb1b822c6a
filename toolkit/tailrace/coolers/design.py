"""The terms of the corrected trend: as many of the confounders as the data can tell from time."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.sparse import csr_array

from tailrace.common.display import counted
from tailrace.common.frames import Floats, Stamps
from tailrace.common.times import describe, nanoseconds
from tailrace.coolers.record import DAY, YEAR
from tailrace.coolers.regression import independent
from tailrace.coolers.windows import LAGS

CONFOUNDERS = ("load", "season", "water", "reactive")
LEVEL, TIME = "level now", "years"

_SHORTEST = 90 * DAY
_LEAST_SEASON_SPAN = (
    1.1 * YEAR
)  # a season can be told from a trend only once it has come round again
_HARMONICS = (13, 8, 5, 3, 2, 1)
# By how much the season's terms may inflate the slope's variance, without and with water.
_MOST_INFLATION = (10.0, 5.0)
_CONFOUNDED_INFLATION = 400.0
_SPARE = 3  # degrees of freedom
_MOST_BLOCKS = 110


class NoTrendError(Exception):
    """The data cannot tell a trend. The arguments are a note's kind and the reason."""


@dataclass(frozen=True, eq=False)
class Step:
    """A level of its own from `start` up to `end`: after a cleaning, or during a long leak."""

    name: str
    start: int
    end: int = np.iinfo(np.int64).max


@dataclass(frozen=True, eq=False)
class Design:
    """The regression's terms for each window, and for each cell: a week's high or low loads.

    All terms but the level are zero at the last window, at the reference load, and in average
    conditions. `averaging` turns values of windows into values of cells.
    """

    windows: pd.DataFrame
    cells: pd.DataFrame
    averaging: csr_array
    days: Floats
    counts: Floats
    corrected: list[str]
    has_season: bool


def build_design(
    table: pd.DataFrame,
    rating: float,
    reference: float,
    steps: list[Step],
    correct: Collection[str],
    season_cancels: bool,
) -> Design:
    """Choose the terms for these windows, or raise NoTrendError."""
    stamps = nanoseconds(table.index)
    span = int(stamps[-1] - stamps[0]) if len(stamps) else 0
    if span < _SHORTEST:
        raise NoTrendError(
            "too little data",
            f"the steady windows span {describe(pd.Timedelta(span))}, and a yearly rate needs "
            "90 days at the very least",
        )
    load = (table["power"].to_numpy() - reference) / rating
    averaging, counts = _cells(stamps, load, steps)
    terms = {LEVEL: np.ones(len(stamps)), TIME: (stamps - stamps[-1]) / YEAR}
    for step in steps:
        inside = (stamps >= step.start) & (stamps < step.end)
        terms[step.name] = inside - float(inside[-1])
    terms |= _confounders(table, load, correct, with_extra_terms=len(counts) >= 30)
    waves = _waves(stamps) if "season" in correct and span >= _LEAST_SEASON_SPAN else {}
    windows = pd.DataFrame(np.array([*(terms | waves).values()]).T, columns=[*terms, *waves])
    cells = pd.DataFrame(averaging @ windows.to_numpy(), columns=windows.columns)

    base = independent(cells[list(terms)])
    if len(cells) - base.shape[1] < _SPARE or TIME not in base:
        raise NoTrendError(
            "too little data",
            f"{counted(len(stamps), 'steady window')} on too few dates cannot carry "
            f"{len(terms)} terms",
        )
    if _left_of_time(cells[list(terms)]) * _CONFOUNDED_INFLATION < _left_of_time(
        cells[[LEVEL, TIME]]
    ):
        raise NoTrendError(
            "confounded",
            "load, water temperature or reactive power moved in step with time, so their effect "
            "cannot be told from a drift",
        )
    chosen = _with_season(base, cells[list(waves)], _MOST_INFLATION["water" in terms])
    has_season = chosen.shape[1] > base.shape[1]
    if "season" in correct and not (has_season or "water" in terms or season_cancels):
        raise NoTrendError(
            "season",
            "the season cannot be told from a drift. That takes the water temperature, or enough "
            "windows over more than 13 months",
        )
    corrected = [
        name for name in CONFOUNDERS if name in chosen or (name == "season" and has_season)
    ]
    days = cells[TIME].to_numpy() * YEAR / DAY
    return Design(windows[chosen.columns], chosen, averaging, days, counts, corrected, has_season)


def _cells(stamps: Stamps, load: Floats, steps: list[Step]) -> tuple[csr_array, Floats]:
    """Group the windows. Give the matrix that averages a cell, and each cell's number of days."""
    week = YEAR // 52 * (int(stamps[-1] - stamps[0]) // (YEAR // 52 * _MOST_BLOCKS) + 1)
    edges = np.sort([edge for step in steps for edge in (step.start, step.end)])
    block = (stamps - stamps[0]) // week + np.searchsorted(edges, stamps, side="right")
    # Average a week's high and low loads apart, so that the effect of load can be fitted.
    above = load - (np.bincount(block, load) / np.bincount(block).clip(1))[block] > 0.02
    cell: NDArray[np.intp] = np.unique(2 * block + above, return_inverse=True)[1]
    sizes = np.bincount(cell)
    averaging = csr_array((1 / sizes[cell], (cell, np.arange(len(cell)))))
    day = (stamps - stamps[0]) // DAY
    counts = np.bincount(np.unique(day * len(sizes) + cell) % len(sizes))
    return averaging, counts.astype(float)


def _confounders(
    table: pd.DataFrame, load: Floats, correct: Collection[str], with_extra_terms: bool
) -> dict[str, Floats]:
    terms = {}
    if "load" in correct and np.ptp(load) > 0.002:
        terms["load"] = load
        if np.ptp(load) > 0.15 and len(load) > 12:
            terms["load²"] = load**2
            if with_extra_terms:
                terms["load³"] = load**3
        # After a change within the tolerance dT lags behind, which would pass for a flatter
        # load line, and so for a drift wherever the load itself drifts.
        for name in LAGS if with_extra_terms else ():
            terms[name] = (table[name] - table[name].mean()).to_numpy() / table["power"].max()
    for name in ("water", "reactive"):
        if name in correct and name in table and table[name].std() > 1e-9:
            centred = ((table[name] - table[name].mean()) / table[name].std()).to_numpy()
            terms[name] = centred
            if with_extra_terms:
                terms[f"{name}²"] = centred**2 - np.mean(centred**2)
    return terms


def _waves(stamps: Stamps) -> dict[str, Floats]:
    turn = np.exp(2j * np.pi * (stamps % YEAR) / YEAR)
    waves: dict[str, Floats] = {}
    wave = turn
    for order in range(1, _HARMONICS[0] + 1):
        centred = wave - wave.mean()
        waves |= {f"season cos {order}": centred.real, f"season sin {order}": centred.imag}
        wave = wave * turn
    return waves


def _with_season(base: pd.DataFrame, waves: pd.DataFrame, inflation: float) -> pd.DataFrame:
    """Add the most supple season that leaves the trend and enough degrees of freedom."""
    room = len(base) - base.shape[1]
    for harmonics in _HARMONICS if waves.shape[1] else ():
        if 2 * harmonics > (room / 3 if harmonics > 1 else room - _SPARE):
            continue
        design = pd.concat([base, waves.iloc[:, : 2 * harmonics]], axis=1)
        if _left_of_time(design) * inflation >= _left_of_time(base):
            return independent(design)
    return base


def _left_of_time(design: pd.DataFrame) -> float:
    """Give the sum of squares of time that the other terms do not explain."""
    others, time = design.drop(columns=TIME).to_numpy(), design[TIME].to_numpy()
    rest = time - others @ np.linalg.lstsq(others, time)[0]
    return float(rest @ rest)
