"""One genetic search for a spatial mask, and its score on data that the search never saw."""

from dataclasses import dataclass, replace
from functools import cache
from typing import Self

import numpy as np

from processing.arrays import Floats
from processing.conditioning.chain import Frontend
from processing.conditioning.spatial import Mask, as_mask, weights_of
from processing.genetic import Genetics, evolve
from processing.heldout import make_folds
from processing.identification.hammerstein import HammersteinWienerSpec
from processing.identification.records import IdentificationError
from processing.pieces import Piece, first_seconds
from processing.recipes.window_recipe import OneModel
from processing.scores import Scores, score
from processing.work import Work

_STEPS_PER_MASK = 4
_GAINS = np.array([0.1]), np.array([10.0])


@dataclass(frozen=True, eq=False)
class Tried:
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
class Bench:
    """Training data, split into what a search may see and what judges its winner."""

    frontend: Frontend
    spec: HammersteinWienerSpec
    searched: tuple[Piece, ...]
    unseen: tuple[Piece, ...]

    @classmethod
    def of(
        cls,
        frontend: Frontend,
        spec: HammersteinWienerSpec,
        pieces: tuple[Piece, ...],
        seconds: float,
    ) -> Self:
        fold = make_folds(pieces, most=3)[-1]
        unseen = tuple(pieces[index][span] for index, span in fold.held_out)
        return cls(
            frontend, spec, first_seconds(fold.training, seconds), first_seconds(unseen, seconds)
        )

    def masked(self, mask: Mask) -> Frontend:
        return replace(
            self.frontend, settings=self.frontend.settings.model_copy(update={"spatial": mask})
        )

    def judge(self, mask: Mask, history: Floats | None = None) -> Tried:
        history = np.empty(0) if history is None else history
        if not (self.searched and self.unseen):
            return Tried(mask, None, None, history)
        try:
            fitted = OneModel.fit(self.masked(mask), self.spec, self.searched)
        except IdentificationError:
            return Tried(mask, None, None, history)
        return Tried(mask, _scores(fitted, self.searched), _scores(fitted, self.unseen), history)

    def optimise(self, stock: Mask, constrained: bool, settings: Genetics, work: Work) -> Tried:
        """Constrained, only the centre is free and the rest scale with it; else every entry not 0.

        Each candidate's model starts from the stock mask's, which makes it quick to judge.
        """
        frontend, weights = self.frontend, weights_of(stock)
        start = OneModel.fit(self.masked(stock), self.spec, self.searched).model
        free = np.flatnonzero(weights)
        sensors = [frontend.channels[0][entry] for entry in free]
        signals = [
            (frontend.cleaned(p.emg, sensors), frontend.lost(p.emg, 0), p.emg.rate_hz)
            for p in self.searched
        ]
        forces = [frontend.force(piece) for piece in self.searched]
        spread = float(np.concatenate(forces).var())

        @cache
        def misfit(direction: tuple[float, ...]) -> float:
            envelopes = [frontend.envelope(x @ direction, lost, rate) for x, lost, rate in signals]
            try:
                model = self.spec.extend(
                    frontend.records(envelopes, forces), start, _STEPS_PER_MASK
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

        ones = np.ones(1 if constrained else len(free))
        bounds = _GAINS if constrained else (-ones, 3 * ones)
        search = evolve(cost, bounds, ones, settings, work, "Searching for a mask")
        best = np.zeros(len(weights))
        best[free] = entries(search.best)
        return self.judge(as_mask(best), 100 - search.costs)


def _scores(fitted: OneModel, pieces: tuple[Piece, ...]) -> Scores | None:
    measured = np.concatenate([piece.force for piece in pieces])
    estimated = np.concatenate([fitted.predict(piece.emg) for piece in pieces])
    return score(measured, estimated) if np.ptp(measured) > 0 else None
