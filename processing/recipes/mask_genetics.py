"""One genetic search for a spatial mask, and its score on data that the search never saw."""

from dataclasses import dataclass, replace
from functools import cache
from typing import Self

import numpy as np

from processing.conditioning.chain import Frontend
from processing.conditioning.spatial import Mask, as_mask, weights_of
from processing.core.arrays import Floats
from processing.core.cross_validation import make_folds
from processing.core.genetic import Genetics, evolve
from processing.core.runtime.work import Work
from processing.core.scores import Scores, score
from processing.core.trial_data import TrialSegment, first_seconds
from processing.models.envelope_models import WindowModel, identification_data
from processing.models.identification import HammersteinWienerSpec, IdentificationError

_STEPS_PER_MASK = 4


@dataclass(frozen=True, eq=False)
class MaskScores:
    """A mask, and the scores of a model after it; None where no model could be fitted."""

    mask: Mask
    searched: Scores | None
    unseen: Scores | None
    history: Floats
    """The best fit of each generation; empty for a stock mask."""

    @property
    def unseen_fit(self) -> float:
        return self.unseen.fit if self.unseen else -np.inf


@dataclass(frozen=True, eq=False)
class MaskProblem:
    """Training data, split into what a search may see and what judges its winner."""

    frontend: Frontend
    spec: HammersteinWienerSpec
    searched: tuple[TrialSegment, ...]
    unseen: tuple[TrialSegment, ...]

    @classmethod
    def of(
        cls,
        frontend: Frontend,
        spec: HammersteinWienerSpec,
        segments: tuple[TrialSegment, ...],
        seconds: float,
    ) -> Self:
        fold = make_folds(segments, most=3)[-1]
        unseen = tuple(segments[index][span] for index, span in fold.held_out)
        return cls(
            frontend, spec, first_seconds(fold.training, seconds), first_seconds(unseen, seconds)
        )

    def masked(self, mask: Mask) -> Frontend:
        return replace(
            self.frontend, settings=self.frontend.settings.model_copy(update={"spatial": mask})
        )

    def judge(self, mask: Mask, history: Floats | None = None) -> MaskScores:
        history = np.empty(0) if history is None else history
        if not (self.searched and self.unseen):
            return MaskScores(mask, None, None, history)
        try:
            fitted = WindowModel.fit(self.masked(mask), self.spec, self.searched)
        except IdentificationError:
            return MaskScores(mask, None, None, history)
        return MaskScores(
            mask, _scores(fitted, self.searched), _scores(fitted, self.unseen), history
        )

    def optimise(self, stock: Mask, settings: Genetics, work: Work) -> MaskScores:
        """The paper's unconstrained search, in which every entry that is not 0 is free.

        Each candidate's model starts from the stock mask's, which makes it quick to judge.
        """
        frontend, weights = self.frontend, weights_of(stock)
        start = WindowModel.fit(self.masked(stock), self.spec, self.searched).model
        free = np.flatnonzero(weights)
        sensors = [frontend.channels[0][entry] for entry in free]
        signals = [
            (frontend.cleaned(p.emg, sensors), frontend.lost(p.emg, 0), p.emg.rate_hz)
            for p in self.searched
        ]
        forces = [frontend.force(segment) for segment in self.searched]
        spread = float(np.concatenate(forces).var())

        @cache
        def misfit(direction: tuple[float, ...]) -> float:
            series = [(x @ direction, lost, rate) for x, lost, rate in signals]
            scaled = frontend.scaled_to(series)
            envelopes = [scaled.envelope(*one) for one in series]
            try:
                model = self.spec.extend(
                    identification_data(frontend, envelopes, forces), start, _STEPS_PER_MASK
                )
            except IdentificationError:
                return np.inf
            return float(100 * (model.variance / spread) ** 0.5)

        def entries(genes: Floats) -> Floats:
            return weights[free] * genes

        def cost(genes: Floats) -> float:
            # A mask's gain is absorbed by the model, so masks that differ only in gain are one.
            size = np.linalg.norm(entries(genes))
            return misfit(tuple(np.round(entries(genes) / size, 9))) if size else np.inf

        ones = np.ones(len(free))
        search = evolve(cost, (-ones, 3 * ones), ones, settings, work, "Searching for a mask")
        best = np.zeros(len(weights))
        best[free] = entries(search.best)
        return self.judge(as_mask(best), 100 - search.costs)


def _scores(fitted: WindowModel, segments: tuple[TrialSegment, ...]) -> Scores | None:
    measured = np.concatenate([segment.force for segment in segments])
    estimated = np.concatenate([fitted.predict(segment.emg) for segment in segments])
    return score(measured, estimated) if np.ptp(measured) > 0 else None
