"""What training found: submodels that each estimate the force, and how they are blended."""

from dataclasses import dataclass

import numpy as np

from processing.conditioning.smoothing import Past, frames_in
from processing.core.arrays import Flags, Floats
from processing.models.ensemble.extrapolation import Extrapolation
from processing.models.ensemble.features import Features, causal_features, two_sided_features
from processing.models.ensemble.imputation import SETTLING_S, Imputed
from processing.models.ensemble.members import Ensemble
from processing.models.ensemble.pooling import Pooling
from processing.models.ensemble.prediction_interval import PredictionInterval
from processing.models.ensemble.sensor_regression import SensorRegression, sensor_terms


@dataclass(frozen=True, eq=False)
class Submodel:
    """One way of pooling the sensors, with the ensemble that was fitted to it."""

    pooling: Pooling
    ensemble: Ensemble


@dataclass(frozen=True, eq=False)
class FittedModel:
    causal: bool
    submodels: tuple[Submodel, ...]
    submodel_weights: Floats
    interval: PredictionInterval
    force_origin: float
    force_span: float
    """Negative for a sensor whose reading falls as the grip tightens."""
    floor: Floats | None = None
    """For envelope sensors, and only for them: sensors × 1, the reading that counts as no EMG."""
    regression: SensorRegression | None = None
    """It is blended with the submodels. Results of format 1 have neither this nor the next."""
    extrapolation: Extrapolation | None = None

    @property
    def envelope(self) -> bool:
        return self.floor is not None

    @property
    def pooling(self) -> Pooling:
        """The mixture of all sensors. Every submodel has its scale and its delay."""
        return self.submodels[0].pooling

    @property
    def sensors(self) -> int:
        return len(self.pooling.scale)

    @property
    def bands(self) -> int:
        return len(self.pooling.band_weights)

    @property
    def sensor_weights(self) -> Floats:
        return np.asarray(
            self.submodel_weights @ [one.pooling.sensor_weights for one in self.submodels]
        )

    @property
    def exponent(self) -> float:
        """The power of EMG amplitude that force follows, averaged over every member."""
        members = [one.ensemble.members for one in self.submodels]
        return float(
            self.submodel_weights @ [sum(m.weight * m.exponent for m in own) for own in members]
        )

    def above_floor(self, amplitudes: Floats) -> Floats:
        return amplitudes if self.floor is None else np.maximum(amplitudes - self.floor, 0)

    def estimate(
        self, amplitudes: Floats, live: Flags, past: Past
    ) -> tuple[Floats, Floats, Imputed]:
        """Force as a share of its range in training, from aligned frames × sensors × bands.

        It also gives the pooled root amplitude, and the EMG as the mixture of all sensors took it.
        """
        imputed, features, pooled = [], [], []
        for index, one in enumerate(self.submodels):
            own = past.part(index)
            imputed.append(one.pooling.impute(amplitudes, live, own))
            features.append(features_of(one.pooling, imputed[-1].roots, self.causal, own))
            pooled.append(one.ensemble.force(features[-1]))
        shares = self.submodel_weights @ pooled
        if self.regression:
            direct = self.regression.force(terms_of(imputed[0].roots, self.causal, past))
            shares += self.regression.weight * (direct - shares)
        root = np.exp(features[0].main / 2)
        if self.extrapolation:
            if self.causal:
                starting = past.ages(len(root)) < frames_in(SETTLING_S)
                root = np.maximum(root, starting * self.extrapolation.low)
            shares = self.extrapolation.lowered(shares, root, self.submodels[0].ensemble.has_rest)
        return shares, root, imputed[0]

    def margins(self, shares: Floats, root: Floats) -> Floats:
        """Half the width of the band in each frame, as a share of the range."""
        usual = self.interval.around(np.nan_to_num(shares))
        return self.extrapolation.margins(root, usual) if self.extrapolation else usual


def terms_of(roots: Floats, causal: bool, past: Past) -> Floats:
    return sensor_terms(np.mean(roots**2, axis=2), causal, past)


def features_of(pooling: Pooling, roots: Floats, causal: bool, past: Past) -> Features:
    pooled = pooling.pool(roots)
    return causal_features(pooled, past) if causal else two_sided_features(pooled)
