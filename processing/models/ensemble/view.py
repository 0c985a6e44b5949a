"""One way of pooling the sensors, with the regressions that were fitted to it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from processing.conditioning.frames import Frames
from processing.core.arrays import Flags, Floats
from processing.models.ensemble.features import (
    Features,
    causal_features,
    concatenated,
    two_sided_features,
)
from processing.models.ensemble.members import Ensemble, learn_ensemble
from processing.models.ensemble.pooling import Pooling


@dataclass(frozen=True, eq=False)
class View:
    pooling: Pooling
    ensemble: Ensemble

    def force(self, amplitudes: Floats, causal: bool, live: Flags | None) -> Floats:
        return self.ensemble.force(_features(self.pooling, amplitudes, causal, live))


@dataclass(frozen=True, eq=False)
class InnerFolds:
    """A view's estimates of its own training force."""

    view: View
    fitted: Floats
    unseen: Floats
    """Each part by a refit that left it out."""


def learn_view(segments: Sequence[Frames], pooling: Pooling, causal: bool) -> InnerFolds:
    features = concatenated([_features(pooling, one.amplitudes, causal) for one in segments])
    force = np.concatenate([one.force for one in segments])
    ensemble = learn_ensemble(features, force)
    return InnerFolds(View(pooling, ensemble), *ensemble.inner_folds(features, force))


def _features(
    pooling: Pooling, amplitudes: Floats, causal: bool, live: Flags | None = None
) -> Features:
    return (causal_features if causal else two_sided_features)(pooling.pool(amplitudes, live))
