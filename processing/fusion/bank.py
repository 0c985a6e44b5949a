"""A bank of models, several for each channel, and their fusion with frozen weights."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from processing.arrays import Floats
from processing.conditioning.chain import Frontend
from processing.identification.records import IdentificationError
from processing.identification.structures import Model, Spec
from processing.pieces import Emg, Piece
from processing.work import Work


@dataclass(frozen=True, eq=False)
class Bank:
    frontend: Frontend
    models: tuple[tuple[Model | None, ...], ...]
    """Channels × structures; None where a fit failed."""
    faults: tuple[str, ...] = ()
    """Why, each reason once."""

    @classmethod
    def fit(
        cls, frontend: Frontend, specs: Sequence[Spec], pieces: Sequence[Piece], work: Work
    ) -> Self:
        forces = [frontend.force(piece) for piece in pieces]
        models, faults = [], []
        for channel in work.each(range(len(frontend.channels)), "Fitting models"):
            inputs = [frontend.envelopes(piece.emg)[:, channel] for piece in pieces]
            records = frontend.records(inputs, forces)
            row: list[Model | None] = []
            for spec in specs:
                try:
                    row.append(spec.fit(records))
                except IdentificationError as error:
                    row.append(None)
                    faults.append(str(error))
            models.append(tuple(row))
        return cls(frontend, tuple(models), tuple(dict.fromkeys(faults)))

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
        return self.frontend.on_clock(fused, emg)

    def only(self, channel: int, structure: int) -> Floats:
        """The weights that pick one model."""
        weights = np.zeros((len(self.models), structure + 1))
        weights[channel, structure] = self.models[channel][structure] is not None
        return weights
