"""Hotelling's t² control chart, after Betti et al., equations 10 to 14."""

import numpy as np

from tailrace.common.chunks import map_chunks
from tailrace.common.errors import InputError, quoted, require_choice
from tailrace.common.frames import Floats, Rows, Stamps
from tailrace.common.notes import Note
from tailrace.common.numbers import confidence_level, positive
from tailrace.common.progress import Report
from tailrace.common.times import Duration
from tailrace.detectors.limits import Limits, beta_limit, f_limit, sigma_limits
from tailrace.detectors.readings import Readings
from tailrace.detectors.rowwise import Margin, RowwiseDetector

LIMITS = ("published", "beta", "f", "held_out")

_NEGLIGIBLE_VARIANCE = 1e-8
"""Of a standardised signal's. Less than this is the rounding of a file, not a measurement."""


class Hotelling(RowwiseDetector, register=True):
    """The squared Mahalanobis distance of each row from the healthy mean.

    The contributions are never negative, and add up to t².

    Parameters
    ----------
    limit
        "published": the training t²'s mean plus and minus `sigmas` standard deviations.
        "beta" and "f": the textbook limits for training rows and for new rows.
        "held_out": from stretches of the training that the model had not seen, as `Monitor` does.
    sigmas
        The width of the published limits.
    confidence
        The share of healthy rows below a textbook limit.
    false_alarms
        How many false alarms a month a held-out limit may give.
    load
        The signal that drives the unit. Only the next two settings use it.
    running_only
        Neither learn nor score the rows in which the unit stands still.
    load_correction
        Watch what the load and its recent past leave unexplained of each signal. Only running rows
        at loads seen in training are scored, and the load itself is not watched.
    persistence
        How long the score must stay beyond a limit before it is an alarm. By default 15 minutes,
        less for a short training period, and at least two steps.
    merge
        Alarms this close together are one event. By default 3 hours, scaled likewise.

    Attributes
    ----------
    covariance_ : ndarray
        The training covariance, in the signals' own units.
    rank_ : int
        The number of independent directions in the training data.
    """

    _score_name = "t²"

    def __init__(
        self,
        *,
        limit: str = "published",
        sigmas: float = 3.0,
        confidence: float = 0.999,
        false_alarms: float = 0.5,
        load: str | None = None,
        running_only: bool = False,
        load_correction: bool = False,
        persistence: Duration | None = None,
        merge: Duration | None = None,
    ) -> None:
        self.limit = limit
        self.sigmas = sigmas
        self.confidence = confidence
        self.false_alarms = false_alarms
        self.load = load
        self.running_only = running_only
        self.load_correction = load_correction
        self.persistence = persistence
        self.merge = merge

    def _check_settings(self) -> None:
        require_choice("limit", self.limit, LIMITS)
        positive("sigmas", self.sigmas)
        confidence_level(self.confidence)
        positive("false_alarms", self.false_alarms)

    def _learn_rows(self, rows: Readings, notes: list[Note], report: Report) -> Floats:
        if len(rows) < len(rows.signals) + 2:
            raise InputError(
                f"Too few rows to learn from: {len(rows.signals)} signals need at least "
                f"{len(rows.signals) + 2} complete rows, and there are {len(rows)}. "
                "Choose a longer healthy period or fewer signals."
            )

        def scatter(piece: slice) -> Floats:
            block = self._standardised(rows, piece)
            return block @ block.T

        correlation = np.sum(map_chunks(scatter, len(rows), 8192), axis=0) / (len(rows) - 1)
        self.covariance_ = correlation * np.outer(self.scale_, self.scale_)
        self._invert(correlation, notes)

        def t2(piece: slice) -> Floats:
            return self._judge(self._standardised(rows, piece))[0]

        scores = map_chunks(t2, len(rows), report=report, activity="Setting the limits")
        return np.concatenate(scores)

    def _invert(self, correlation: Floats, notes: list[Note]) -> None:
        variances, directions = np.linalg.eigh(correlation)
        kept = variances > _NEGLIGIBLE_VARIANCE
        self.rank_ = int(kept.sum())
        # The symmetric root keeps each whitened signal as close as can be to its original.
        self.whitening_ = directions[:, kept] / np.sqrt(variances[kept]) @ directions[:, kept].T
        if not kept.all():
            tied = np.flatnonzero((directions[:, ~kept] ** 2).sum(axis=1) > 1e-4)
            message = (
                f"{quoted(self.signals_[i] for i in tied)} are collinear: one follows exactly from "
                f"the others. The rank was reduced from {len(kept)} to {self.rank_}, so their "
                "drifting apart is seen only in part."
            )
            notes.append(Note("collinear", message, count=len(kept) - self.rank_))

    def _published_limits(self, scores: Floats) -> Limits:
        lower, usual, upper = sigma_limits(scores, self.sigmas)
        if self.limit not in ("beta", "f"):
            return Limits(max(lower, 0.0), usual, upper)
        textbook = beta_limit if self.limit == "beta" else f_limit
        return Limits(0.0, usual, textbook(len(scores), self.rank_, self.confidence))

    def _held_out_limits(self, stamps: Stamps, statistic: Floats, margin: Margin) -> Limits:
        root = np.cbrt(statistic)  # the cube root of a chi-square is nearly normal
        upper = (root.mean() + margin(root - root.mean())) ** 3
        return Limits(0.0, float(statistic.mean()), float(upper))

    def _judge(self, standardised: Floats) -> tuple[Floats, Floats, Floats]:
        whitened = self.whitening_ @ standardised
        contributions = np.square(whitened)
        return contributions.sum(axis=0), contributions, whitened

    def _offset_limit(self) -> float:
        return float(np.sqrt(self.upper_))

    def _deviations(self, standardised: Floats, moved: Rows) -> Floats:
        whitened = self.whitening_ @ standardised
        return np.asarray(np.linalg.pinv(self.whitening_[:, moved]) @ whitened)

    def _suspect_above(self) -> float:
        # An even share of the limit, but no less than what healthy noise gives now and then.
        return float(max(self.upper_ / len(self.signals_), 4.0))
