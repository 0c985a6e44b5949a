"""Held-out scores: every estimate comes from EMG alone, by a fit that never saw those samples.

A fit receives only its training segments, and the estimator that it returns receives only `Emg`. A
recipe must therefore do all its tuning and choosing inside its fit.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from typing import Generic, Protocol, TypeVar

import numpy as np

from processing.core.arrays import Floats
from processing.core.runtime.work import Work
from processing.core.scores import Scores, mean_scores, score
from processing.core.trial_data import Dataset, Emg, TrialSegment
from protocols.base.errors import GriplineError

MOST_FOLDS = 10
MOST_BLOCKS = 5
_LONGEST_GUARD_S = 1.0
_SHORTEST_TRAINING_S = 0.5


class Estimator(Protocol):
    def predict(self, emg: Emg) -> Floats:
        """The force at every sample of `emg`."""


E = TypeVar("E", bound=Estimator)


@dataclass(frozen=True, eq=False)
class Fold:
    training: tuple[TrialSegment, ...]
    held_out: tuple[tuple[int, slice], ...]
    """The index of a segment of the dataset, and which of its samples."""


@dataclass(frozen=True, eq=False)
class HeldOut:
    estimates: tuple[Floats, ...]
    """One for each segment of the dataset, at every sample."""
    by_trial: dict[int, Scores]
    scheme: str
    """How samples were held out, in words."""

    @property
    def scores(self) -> Scores:
        return mean_scores(list(self.by_trial.values()))


@dataclass(frozen=True, eq=False)
class Validation(Generic[E]):
    """An estimator for each fold, and the `final` one that was fitted to everything."""

    data: Dataset
    folds: tuple[Fold, ...]
    estimators: tuple[E, ...]
    final: E

    def estimates(self, predict: Callable[[E, Emg], Floats]) -> tuple[Floats, ...]:
        """For each segment, `predict` at every sample by the estimator that did not see it.

        An estimator runs over the whole segment, so its state at the start of a block also comes
        from EMG alone.
        """
        return estimates_by(self.data, self.folds, (partial(predict, e) for e in self.estimators))

    def held_out(self, predict: Callable[[E, Emg], Floats] | None = None) -> HeldOut:
        """Score the estimators' own prediction, or any other that they can make from EMG."""
        estimates = self.estimates(predict or (lambda estimator, emg: estimator.predict(emg)))
        if not all(np.isfinite(estimate).all() for estimate in estimates):
            raise GriplineError("The model's estimate is not finite. Try a recipe of lower order.")
        return held_out_scores(self.data, estimates, len(self.folds))


def estimates_by(
    data: Dataset, folds: Sequence[Fold], predictors: Iterable[Callable[[Emg], Floats]]
) -> tuple[Floats, ...]:
    """For each segment, what each fold's predictor gives for the samples that it did not see."""
    parts: list[list[Floats]] = [[] for _ in data.segments]
    for fold, predict in zip(folds, predictors, strict=True):
        for index, span in fold.held_out:
            parts[index].append(predict(data.segments[index].emg)[span])
    return tuple(np.concatenate(blocks) for blocks in parts)


def held_out_scores(data: Dataset, estimates: tuple[Floats, ...], folds: int) -> HeldOut:
    """Each trial's scores, on the samples at which its force was measured."""
    by_trial, pairs = {}, list(zip(data.segments, estimates, strict=True))
    for trial in data.trials:
        own = [(segment, estimate) for segment, estimate in pairs if segment.trial == trial]
        by_trial[trial] = score(
            np.concatenate([segment.force[segment.measured] for segment, _ in own]),
            np.concatenate([estimate[segment.measured] for segment, estimate in own]),
        )
    return HeldOut(estimates, by_trial, _scheme(len(data.trials), folds))


def _scheme(trials: int, folds: int) -> str:
    if trials == 1:
        return f"one trial, held out in {folds} blocks"
    if trials == folds:
        return f"{trials} trials, each left out in turn"
    return f"{trials} trials, left out in {folds} groups"


def cross_validate(
    fit: Callable[[Dataset, Work], E], data: Dataset, work: Work, in_parallel: bool = False
) -> Validation[E]:
    """Fit once to all the data, and once to the training data of each fold.

    With `in_parallel`, the fits run in separate processes.
    """
    folds = checked_folds(data.segments)
    trainings = [data, *(replace(data, segments=fold.training) for fold in folds)]
    if in_parallel and work.jobs > 1:
        fitted = work.map(partial(_fit_alone, fit), trainings, "Fitting each fold")
    else:
        fitted = [fit(one, part) for one, part in work.shares(trainings)]
    return Validation(data, tuple(folds), tuple(fitted[1:]), fitted[0])


def checked_folds(segments: Sequence[TrialSegment]) -> list[Fold]:
    """`make_folds`, if each has something to learn from."""
    folds = make_folds(segments)
    if not all(_force_varies(fold.training) for fold in folds):
        raise GriplineError(
            "Its force changes in only one stretch, and with that held out nothing is left to "
            "learn from. Record a second trial, or several grips in one."
        )
    return folds


def _force_varies(segments: Sequence[TrialSegment]) -> bool:
    return len({end for one in segments for end in (one.force.min(), one.force.max())}) > 1


def _fit_alone(fit: Callable[[Dataset, Work], E], training: Dataset) -> E:
    return fit(training, Work())


def make_folds(segments: Sequence[TrialSegment], most: int = MOST_FOLDS) -> list[Fold]:
    """Leave one trial out; or, of a single trial, one block.

    More than `most` trials are dealt into that many groups, which keeps the cost linear.
    """
    trials = list(dict.fromkeys(segment.trial for segment in segments))
    if len(trials) == 1:
        return _blocks(segments, min(most, MOST_BLOCKS))
    groups = [set(trials[first::most]) for first in range(min(most, len(trials)))]
    return [
        Fold(
            tuple(segment for segment in segments if segment.trial not in group),
            tuple((i, slice(None)) for i, segment in enumerate(segments) if segment.trial in group),
        )
        for group in groups
    ]


def _blocks(segments: Sequence[TrialSegment], count: int) -> list[Fold]:
    """Equal shares of the samples, each kept apart from its training data by a guard gap."""
    rate_hz = segments[0].emg.rate_hz
    *offsets, total = np.cumsum([0, *map(len, segments)]).tolist()
    guard = round(min(_LONGEST_GUARD_S * rate_hz, total / 20))
    folds = []
    for start, stop in pairwise(total * block // count for block in range(count + 1)):
        training, held_out = [], []
        for index, (segment, offset) in enumerate(zip(segments, offsets, strict=True)):
            cuts = np.array([start - guard, start, stop, stop + guard]) - offset
            before, first, last, after = np.clip(cuts, 0, len(segment)).tolist()
            if last > first:
                held_out.append((index, slice(first, last)))
            sides = (segment[:before], segment[after:])
            training += [side for side in sides if side.duration_s >= _SHORTEST_TRAINING_S]
        folds.append(Fold(tuple(training), tuple(held_out)))
    return folds
