"""From DEA's weights for each unit to one set of weights, and the global health index."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tailrace.common.display import counted, summary_html
from tailrace.common.errors import InputError, quoted, require_signals
from tailrace.common.notes import Note, notes_table
from tailrace.common.numbers import number
from tailrace.common.progress import Progress
from tailrace.health.checks import as_table, matrix
from tailrace.health.envelopment import DEAResult, dea
from tailrace.health.frontier import TOLERANCE

PAPER_INDICATORS = ("HI_eta", "HI_Q")

Weights = Mapping[str, float] | pd.Series
"""A weight for each of some indicators, by name."""

_STATISTICS = ["mean", "std", "min", "25%", "50%", "75%", "max"]
_QUARTILES = {"lower_quartile": 0.25, "median": 0.5, "upper_quartile": 0.75}


@dataclass(frozen=True, eq=False, repr=False)
class HealthIndex:
    """What `health_index` found.

    Attributes
    ----------
    data : DataFrame
        The table as it was given.
    normalised : DataFrame
        The indicators and, last, the output, each divided by its mean.
    dea : DEAResult
        The analysis of the normalised data.
    shares : DataFrame
        Each row's DEA weights, scaled to sum to 1.
    weights : DataFrame
        A row an indicator. "suggested" is its mean share, scaled so that the first indicator has
        1, and the quartiles of its share are on the same scale. Then the fraction of rows by which
        it is "ignored"; its "mean" in the data; the weight "used" in the index; and "raw", by
        which the indicator in its own unit is multiplied.
    index : Series
        The weighted mean of the normalised indicators: 1 is average, and less is healthier.
    notes : DataFrame
        What to know before trusting the weights.
    """

    data: pd.DataFrame
    normalised: pd.DataFrame
    dea: DEAResult
    shares: pd.DataFrame
    weights: pd.DataFrame
    index: pd.Series
    notes: pd.DataFrame

    @property
    def ranking(self) -> pd.DataFrame:
        """The rows from the healthiest on, with their index, DEA efficiency and indicators."""
        scores = [self.index, self.dea.efficiency.rename("dea_efficiency")]
        table = pd.concat([*scores, self.data[self.normalised.columns]], axis=1)
        table.insert(0, "rank", self.index.rank(method="min").astype(int), allow_duplicates=True)
        return table.iloc[np.argsort(self.index.to_numpy(), kind="stable")]

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """The publication's three summaries: "database", "normalised" and "weights"."""
        result, columns = self.dea, self.normalised.columns
        output = result.output_weights.iloc[:, 0]
        ratios = result.input_weights.div(output.where(output > 0).to_numpy(), axis=0)
        parts: dict[str, list[pd.DataFrame | pd.Series]] = {
            "database": [self.data.select_dtypes("number")],
            "normalised": [self.data[columns], self.normalised.add_suffix(" normalised")],
            "weights": [
                result.efficiency,
                result.input_weights.add_prefix("weight "),
                result.output_weights.add_prefix("weight "),
                ratios.add_prefix("ratio "),
            ],
        }
        return {
            name: pd.concat(part, axis=1).describe().loc[_STATISTICS].rename_axis("statistic")
            for name, part in parts.items()
        }

    def __repr__(self) -> str:
        return f"From {counted(len(self.data), 'row')}, DEA suggests {proportion(self)}"

    def _repr_html_(self) -> str:
        return summary_html(
            repr(self), weights=self.weights, ranking=self.ranking, notes=self.notes
        )


def health_index(
    table: pd.DataFrame,
    indicators: Sequence[str] = PAPER_INDICATORS,
    output: str = "power",
    *,
    weights: Weights | None = None,
    progress: Progress = True,
) -> HealthIndex:
    """Weigh indicators of harm against what is produced, and join them in one index.

    Parameters
    ----------
    table
        A row for each operating point, as from `operating_points`, or for each unit or month.
    indicators
        The columns of which less is better: losses, starts and stops, damage, hours in alarm.
    output
        The column of which more is better, such as power or energy.
    weights
        Weights of normalised indicators, by name, to use in place of the suggested ones.
    progress
        False for silence, or a function to call with the share done and the activity.
    """
    table = as_table(table, "table")
    names = [indicators] if isinstance(indicators, str) else list(indicators)
    if not names or len({*names, output}) <= len(names):
        raise InputError("Give at least one indicator and an output, each a column of its own.")
    columns = [*names, output]
    require_signals(columns, table.columns, "The health index")
    chosen = pd.DataFrame(matrix(table[columns]), table.index, columns)
    # Let bad values pass the division, so that DEA can name them in its error.
    means = chosen.where(np.isfinite(chosen)).abs().mean().replace(0, 1)
    normalised = chosen / means
    result = dea(normalised[names], normalised[[output]], progress=progress)

    shares = result.input_weights.div(result.input_weights.sum(axis=1).to_numpy(), axis=0)
    shares = shares.where(shares > TOLERANCE, 0.0)
    summary = _suggestion(shares[normalised[output].to_numpy() > 0]).assign(mean=means)
    used = checked_weights({} if weights is None else weights, names, dict(summary["suggested"]))
    summary["used"] = list(used.values())
    summary["raw"] = summary["used"] / summary["used"].sum() / summary["mean"]
    index = (chosen[names] @ summary["raw"]).rename("health_index")
    notes = pd.concat([result.notes, notes_table(_cautions(summary))], ignore_index=True)
    return HealthIndex(table, normalised, result, shares, summary, index, notes)


def proportion(found: HealthIndex, column: str = "suggested") -> str:
    """Write weights as ``HI_eta : HI_Q = 1 : 21``."""
    weights = found.weights[column]
    return f"{' : '.join(map(str, weights.index))} = {' : '.join(f'{w:.3g}' for w in weights)}"


def _suggestion(shares: pd.DataFrame) -> pd.DataFrame:
    """Take each indicator's mean share. The median would jump from one facet to another."""
    mean = shares.mean()
    spread = {name: shares.quantile(level) for name, level in _QUARTILES.items()}
    summary: pd.DataFrame = pd.DataFrame({"suggested": mean, **spread}) / mean[mean > 0].iloc[0]
    return summary.assign(ignored=(shares == 0).mean()).rename_axis("indicator")


def checked_weights(
    given: Weights, names: Sequence[str], defaults: Mapping[str, float]
) -> dict[str, float]:
    """Give a weight for each name, from `given` or else the defaults, or else zero."""
    if isinstance(given, pd.Series):
        given = dict(given)
    if not isinstance(given, Mapping):
        raise InputError('weights= maps indicators to numbers, like {"HI_eta": 1, "HI_Q": 21}.')
    if unknown := [name for name in given if name not in names]:
        raise InputError(f"weights= has {quoted(unknown)}, but the indicators are {quoted(names)}.")
    weights = {n: number(f"The weight of {n}", given.get(n, defaults.get(n, 0))) for n in names}
    if not any(weights.values()):
        raise InputError("All weights are zero. Give at least one indicator a weight.")
    return weights


def _cautions(summary: pd.DataFrame) -> list[Note]:
    notes = []
    for name, row in summary.iterrows():
        if row["suggested"] == 0:
            message = f'DEA gives "{name}" no weight. To make it count, give it one yourself.'
            notes.append(Note("no weight", message, str(name)))
        elif not row["median"] > row["suggested"] / 3:
            message = (
                f'The weight of "{name}", {row["suggested"]:.2g}, rests on a minority: half the '
                f"rows give it {row['median']:.2g} or less. Take it as an order of magnitude."
            )
            notes.append(Note("uneven weight", message, str(name)))
    return notes
