"""Identified models on the envelopes of a `Frontend`."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from processing.conditioning.chain import Frontend
from processing.core.arrays import Floats
from processing.core.trial_data import Emg, TrialSegment
from processing.models.identification import (
    LARGEST_POLE,
    HammersteinWienerModel,
    HammersteinWienerSpec,
    IdentificationData,
)


def identification_data(
    frontend: Frontend, envelopes: Sequence[Floats], forces: Sequence[Floats]
) -> IdentificationData:
    """The data to fit a model to. Before each trial, the envelope is held at its first value."""
    pole = min(np.exp(-1 / (frontend.settings.slowest_s * frontend.rate_hz)), LARGEST_POLE)
    return replace(IdentificationData.of(envelopes, forces, steady=True), largest_pole=float(pole))


@dataclass(frozen=True, eq=False)
class WindowModel:
    """A frontend with a single output, and a model of the force from it."""

    frontend: Frontend
    model: HammersteinWienerModel

    @classmethod
    def fit(
        cls, frontend: Frontend, spec: HammersteinWienerSpec, segments: tuple[TrialSegment, ...]
    ) -> Self:
        frontend = frontend.trained_on(segments)
        envelopes = [frontend.envelopes(segment.emg) for segment in segments]
        forces = [frontend.force(segment) for segment in segments]
        return cls(frontend, spec.fit(identification_data(frontend, envelopes, forces)))

    def predict(self, emg: Emg) -> Floats:
        if not self.frontend.live(emg).all():
            return np.full(len(emg), np.nan)
        return self.frontend.at_recording_rate(
            self.model.simulate(self.frontend.envelopes(emg)), emg
        )
