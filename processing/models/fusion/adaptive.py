"""Adaptive fusion of a bank on its training data, and the search for its window."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Self

import numpy as np
from pydantic import Field, NonNegativeFloat, model_validator

from processing.core.arrays import Floats
from processing.core.genetic import Genetics, SearchResult, evolve
from processing.core.runtime.work import Work
from processing.core.scores import Scores, score
from processing.core.trial_data import TrialSegment
from processing.models.fusion.bank import ModelBank
from processing.models.fusion.weights import two_level_weights
from processing.models.identification import Criterion


class WindowSearch(Genetics):
    """Minimises λ·Σe² − ν·r. Σe² is a share of the force's own, so that units do not matter."""

    shortest: int = Field(default=15, ge=4)
    longest: int = Field(default=160, le=100_000)
    error_weight: NonNegativeFloat = 1.0
    correlation_weight: NonNegativeFloat = 1.0

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.shortest > self.longest:
            raise ValueError("shortest must not be above longest")
        return self


@dataclass(frozen=True, eq=False)
class AdaptiveFusion:
    """Measured force beside a bank's estimates of it, segment by segment, at the model rate."""

    measured: tuple[Floats, ...]
    estimates: tuple[Floats, ...]
    parameters: Floats

    @classmethod
    def of(cls, bank: ModelBank, structures: int, segments: Sequence[TrialSegment]) -> Self:
        """Only the first `structures` of the bank take part."""
        return cls(
            tuple(bank.frontend.force(segment) for segment in segments),
            tuple(bank.simulate(segment.emg)[:, :, :structures] for segment in segments),
            bank.parameters[:, :structures],
        )

    def weights(self, criterion: Criterion, window: int) -> list[Floats]:
        """For each segment, samples × channels × structures."""
        return [
            two_level_weights(measured, estimates, self.parameters, criterion, window)
            for measured, estimates in zip(self.measured, self.estimates, strict=True)
        ]

    def scores(self, criterion: Criterion, window: int) -> Scores:
        """The papers' score. It is not held-out, because the weights use the measured force."""
        pairs = zip(self.weights(criterion, window), self.estimates, strict=True)
        fused = [np.einsum("tcs,tcs->t", weights, estimates) for weights, estimates in pairs]
        return score(np.concatenate(self.measured), np.concatenate(fused))

    def search_window(
        self, criterion: Criterion, start: int, settings: WindowSearch, work: Work
    ) -> SearchResult:
        @cache
        def cost(window: int) -> float:
            scores = self.scores(criterion, window)
            return settings.error_weight * (1 - scores.r2) - settings.correlation_weight * scores.r

        bounds = np.array([settings.shortest], float), np.array([settings.longest], float)
        found = evolve(
            lambda genes: cost(round(genes[0])),
            bounds,
            np.clip([start], *bounds),
            settings,
            work,
            "Searching for the fusion window",
        )
        return SearchResult(np.round(found.best), found.costs)
