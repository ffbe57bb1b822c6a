"""Data envelopment analysis: how each unit compares with the best that the others achieve."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tailrace.common.display import counted, summary_html
from tailrace.common.errors import InputError, quoted, require_choice
from tailrace.common.frames import Floats, Mask, is_reading
from tailrace.common.notes import Note, notes_table
from tailrace.common.progress import Progress, reporting
from tailrace.health import frontier_hull, frontier_programmes
from tailrace.health.checks import as_table, matrix
from tailrace.health.frontier import TOLERANCE, Solution

_COLLAPSED = 0.05  # a median efficiency below this says more of the frontier than of the units


@dataclass(frozen=True, eq=False, repr=False)
class DEAResult:
    """What `dea` found. All is in the units of the data, with a row a unit.

    Attributes
    ----------
    efficiency : Series
        From 0 to 1 in either orientation; 1 is on the frontier.
    factor : Series
        By what the inputs could shrink (at most 1), or the outputs grow (at least 1).
    input_weights, output_weights : DataFrame
        The weights that show the unit at its best. Its weighted inputs sum to 1, or in the output
        orientation its weighted outputs. Of equally good weights, these are the central ones.
    input_weights_low, input_weights_high : DataFrame
        The least and the greatest weight that is equally good. The greatest may be infinite.
    intercept : Series
        What is added to the weighted outputs under variable returns; otherwise 0.
    peers : DataFrame
        A row for each "unit" and "peer", with the peer's "share" in the mix that it is held to.
    input_slacks, output_slacks : DataFrame
        What could still be saved or gained after `factor` is applied.
    notes : DataFrame
        What to know before trusting the scores.
    """

    efficiency: pd.Series
    factor: pd.Series
    input_weights: pd.DataFrame
    output_weights: pd.DataFrame
    input_weights_low: pd.DataFrame
    input_weights_high: pd.DataFrame
    intercept: pd.Series
    peers: pd.DataFrame
    input_slacks: pd.DataFrame
    output_slacks: pd.DataFrame
    notes: pd.DataFrame

    @property
    def efficient(self) -> pd.Series:
        """Whether each unit is on the frontier with no slack."""
        slack = self.input_slacks.any(axis=1) | self.output_slacks.any(axis=1).to_numpy()
        return ((self.efficiency == 1) & ~slack.to_numpy()).rename("efficient")

    @property
    def table(self) -> pd.DataFrame:
        """The efficiencies, weights and slacks side by side."""
        weights = [w.add_prefix("weight ") for w in (self.input_weights, self.output_weights)]
        slacks = [s.add_prefix("slack ") for s in (self.input_slacks, self.output_slacks)]
        return pd.concat([self.efficiency, *weights, *slacks], axis=1)

    def __repr__(self) -> str:
        return (
            f"Efficient: {self.efficient.sum():,} of {counted(len(self.efficiency), 'unit')}. "
            f"The median efficiency is {self.efficiency.median():.3g}"
        )

    def _repr_html_(self) -> str:
        return summary_html(repr(self), units=self.table, notes=self.notes)


def dea(
    inputs: Any,
    outputs: Any,
    *,
    orientation: str = "input",
    returns: str = "constant",
    progress: Progress = True,
) -> DEAResult:
    """Rate units by how little input they need for their output.

    The results depend neither on the order of the rows nor on the columns' units of measurement.

    Parameters
    ----------
    inputs, outputs
        DataFrames or Series with a row a unit, matched by their index. No value may be negative
        or missing, and each unit must use some input.
    orientation
        "input" shrinks the inputs at the same output; "output" grows the outputs.
    returns
        "constant" returns to scale (CCR) compare units of any size; "variable" ones (BCC) compare
        a unit only with mixes of its own size.
    progress
        False for silence, or a function to call with the share done and the activity.
    """
    require_choice("orientation", orientation, ("input", "output"))
    require_choice("returns", returns, ("constant", "variable"))
    inputs = as_table(inputs, "inputs")
    outputs = _matched(as_table(outputs, "outputs"), inputs.index)
    labels, split, shrinks = inputs.index, inputs.shape[1], orientation == "input"
    data = np.hstack([_checked(inputs, "input"), _checked(outputs, "output")])
    notes = _zero_units(data[:, :split], data[:, split:], labels, shrinks)

    means = np.sort(data, axis=0).mean(axis=0)
    distinct, named, place = _canonical(data / means, labels)
    x, y = distinct[:, :split], distinct[:, split:]
    if returns == "constant" and frontier_hull.applies(x, y):
        found = frontier_hull.solve(x, y, shrinks)
    else:
        with reporting(progress) as report:
            found = frontier_programmes.solve(
                x, y, shrinks, returns == "variable", lambda at: f'"{labels[named[at]]}"', report
            )

    factor = np.where(np.abs(found.factor - 1) <= TOLERANCE, 1.0, found.factor)[place]
    efficiency = pd.Series(factor if shrinks else 1 / factor, labels, name="efficiency")
    peers = _peers(found, (factor == 1) & ~found.slacks[place].any(axis=1), named, place, labels)

    if (unsure := np.isnan(found.low[place]).any(axis=1)).any():
        message = (
            f"For {quoted(labels[unsure])} the solver could not tell which other weights are as "
            "good. The scores and the weights given are optimal."
        )
        notes.append(Note("range of weights", message, count=int(unsure.sum())))

    def frames(values: Floats) -> tuple[pd.DataFrame, pd.DataFrame]:
        return (
            pd.DataFrame(values[place, :split], labels, inputs.columns),
            pd.DataFrame(values[place, split:], labels, outputs.columns),
        )

    return DEAResult(
        efficiency,
        pd.Series(factor, labels, name="factor"),
        *frames(found.weights / means),
        frames(found.low / means)[0],
        frames(found.high / means)[0],
        pd.Series(found.intercept[place], labels, name="intercept"),
        peers,
        *frames(found.slacks * means),
        notes_table(notes + _cautions(efficiency, peers, data.shape[1])),
    )


def _matched(outputs: pd.DataFrame, units: pd.Index) -> pd.DataFrame:
    if outputs.index.equals(units):
        return outputs
    if lone := list(units.symmetric_difference(outputs.index, sort=False)):
        raise InputError(f"Only one of inputs and outputs has {quoted(lone)}. Give both one index.")
    if units.has_duplicates or outputs.index.has_duplicates:
        raise InputError("Inputs and outputs cannot be matched, for labels repeat. Rename them.")
    return outputs.reindex(units)


def _checked(table: pd.DataFrame, side: str) -> Floats:
    values = matrix(table)
    for name, column in zip(table.columns, values.T, strict=True):
        if (missing := ~is_reading(column)).any():
            raise InputError(
                f'The {side} "{name}" is missing or infinite for {quoted(table.index[missing])}. '
                "Give the values, or leave those units out."
            )
        if (negative := column < 0).any():
            raise InputError(
                f'The {side} "{name}" is negative for {quoted(table.index[negative])}. '
                "DEA needs amounts of zero or more: mend the values, or leave those units out."
            )
        if not column.any():
            raise InputError(f'The {side} "{name}" is zero for every unit. Leave the column out.')
    return values


def _zero_units(x: Floats, y: Floats, labels: pd.Index, shrinks: bool) -> list[Note]:
    if (free := x.max(axis=1) == 0).any():
        raise InputError(
            f"All inputs are zero for {quoted(labels[free])}. Beside a unit that needs nothing, "
            "every other would score zero. Leave those units out."
        )
    if not (idle := y.max(axis=1) == 0).any():
        return []
    cause = f"All outputs are zero for {quoted(labels[idle])}"
    if not shrinks:
        raise InputError(f"{cause}, and no factor can grow them. Leave those units out.")
    return [Note("no output", f"{cause}, so their scores say little.", count=int(idle.sum()))]


def _canonical(data: Floats, labels: pd.Index) -> tuple[Floats, NDArray[np.intp], NDArray[np.intp]]:
    """Give the distinct rows in order, a row that stands for each, and each row's place in them.

    Rounded to twelve digits and sorted, the same problem reaches the solver as the same numbers
    in whatever units and order it came, so that even ties fall alike.
    """
    mantissa, exponent = np.frexp(data)
    data = np.ldexp(np.round(mantissa * 2**40), exponent - 40)
    order = np.lexsort(data.T[::-1])
    new = np.append(True, np.diff(data[order], axis=0).any(axis=1))
    if not new.all():  # of identical units, the first by name is the others' peer
        order = np.lexsort([np.array(list(map(str, labels))), *data.T[::-1]])
    place = np.empty(len(data), np.intp)
    place[order] = np.cumsum(new) - 1
    return data[order[new]], order[new], place


def _peers(
    found: Solution, own: Mask, named: NDArray[np.intp], place: NDArray[np.intp], labels: pd.Index
) -> pd.DataFrame:
    """List each unit's peers. An efficient unit is its own."""
    links = pd.DataFrame({"place": found.units, "peer": named[found.peers], "share": found.shares})
    others = pd.DataFrame({"unit": np.flatnonzero(~own), "place": place[~own]})
    own_peers = pd.DataFrame(dict.fromkeys(("unit", "peer"), np.flatnonzero(own))).assign(share=1.0)
    table = pd.concat([others.merge(links[links["share"] > 0]).drop(columns="place"), own_peers])
    table = table.sort_values("unit", kind="stable", ignore_index=True)
    flat = labels.to_flat_index()
    return table.assign(unit=flat[table["unit"].to_numpy()], peer=flat[table["peer"].to_numpy()])


def _cautions(efficiency: pd.Series, peers: pd.DataFrame, measures: int) -> list[Note]:
    notes = []
    if efficiency.median() < _COLLAPSED and len(peers):
        message = (
            f"Half the units score below {efficiency.median():.2g}, because inputs near zero set "
            f"the frontier: see {quoted(peers['peer'].value_counts().index[:3])}. Check those "
            "units; the scores and weights of all others hang on them."
        )
        notes.append(Note("inputs near zero", message))
    if len(efficiency) < 3 * measures:
        message = (
            f"With {counted(len(efficiency), 'unit')} for {measures} inputs and outputs, many "
            f"look efficient for want of rivals. {3 * measures} or more would tell them apart."
        )
        notes.append(Note("few units", message))
    return notes
