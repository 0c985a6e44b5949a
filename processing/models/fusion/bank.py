"""A bank of models, several for each channel, and their fusion with frozen weights."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from processing.conditioning.chain import Frontend
from processing.core.arrays import Floats
from processing.core.genetic import SearchResult
from processing.core.runtime.work import Work
from processing.core.trial_data import Emg, TrialSegment
from processing.models.envelope_models import identification_data
from processing.models.identification import Criterion, IdentificationError, Model, Spec


@dataclass(frozen=True, eq=False)
class ModelBank:
    frontend: Frontend
    models: tuple[tuple[Model | None, ...], ...]
    """Channels × structures; None where a fit failed."""
    failures: tuple[str, ...] = ()
    """Why fits failed, with each reason given once."""

    @classmethod
    def fit(
        cls, frontend: Frontend, specs: Sequence[Spec], segments: Sequence[TrialSegment], work: Work
    ) -> Self:
        forces = [frontend.force(segment) for segment in segments]
        models, failures = [], []
        for channel in work.each(range(len(frontend.channels)), "Fitting models"):
            inputs = [frontend.envelopes(segment.emg)[:, channel] for segment in segments]
            data = identification_data(frontend, inputs, forces)
            row: list[Model | None] = []
            for spec in specs:
                try:
                    row.append(spec.fit(data))
                except IdentificationError as error:
                    row.append(None)
                    failures.append(str(error))
            models.append(tuple(row))
        return cls(frontend, tuple(models), tuple(dict.fromkeys(failures)))

    @property
    def parameters(self) -> Floats:
        """Channels × structures; NaN where a fit failed."""
        return np.array([[m.parameters if m else np.nan for m in row] for row in self.models])

    def simulate(self, emg: Emg) -> Floats:
        """Samples at the model rate × channels × structures; zero where a fit failed."""
        envelopes = self.frontend.envelopes(emg)
        estimates = np.zeros((len(envelopes), len(self.models), len(self.models[0])))
        for channel, row in enumerate(self.models):
            for structure, model in enumerate(row):
                if model is not None:
                    estimates[:, channel, structure] = model.simulate(envelopes[:, channel])
        return estimates

    def fuse(self, emg: Emg, weights: Floats) -> Floats:
        """Σ weight·ŷ at every sample, with weights of channels × the first structures.

        Channels without a signal give up their weight. If none is left, the estimate is NaN.
        """
        weights = weights * self.frontend.live(emg)[:, None]
        if not weights.sum() > 0:
            return np.full(len(emg), np.nan)
        estimates = emg.derived(self, lambda: self.simulate(emg))
        channels, structures = np.nonzero(weights)
        fused = estimates[:, channels, structures] @ weights[channels, structures] / weights.sum()
        return self.frontend.at_recording_rate(fused, emg)

    def only(self, channel: int, structure: int) -> Floats:
        """The weights that pick one model."""
        weights = np.zeros((len(self.models), structure + 1))
        weights[channel, structure] = self.models[channel][structure] is not None
        return weights


@dataclass(frozen=True, eq=False)
class FusedModel:
    bank: ModelBank
    weights: dict[str, Floats]
    """By each criterion: channels × fused structures, frozen from the training data."""
    criterion: Criterion
    window: int
    window_search: SearchResult | None = None
    bayes_search: SearchResult | None = None

    def predict(self, emg: Emg) -> Floats:
        return self.bank.fuse(emg, self.weights[self.criterion])

    def by_channel(self, channel: int) -> Floats:
        """The weights of the first level alone: the fusion of one channel's models."""
        weights = self.weights[self.criterion] * 0
        # If all its weights are zero, the models of the channel count equally.
        fitted = [model is not None for model in self.bank.models[channel][: weights.shape[1]]]
        weights[channel] = (self.weights[self.criterion][channel] + 1e-300) * fitted
        weights[channel] /= weights.max() or 1
        return weights
