"""The estimator that a fusion recipe deploys."""

from dataclasses import dataclass

from processing.arrays import Floats
from processing.fusion.bank import Bank
from processing.fusion.criteria import Criterion
from processing.genetic import Search
from processing.pieces import Emg


@dataclass(frozen=True, eq=False)
class Fused:
    bank: Bank
    weights: dict[str, Floats]
    """By each criterion: channels × fused structures, frozen from the training data."""
    criterion: Criterion
    window: int
    window_search: Search | None = None
    bayes_search: Search | None = None

    def predict(self, emg: Emg) -> Floats:
        return self.bank.fuse(emg, self.weights[self.criterion])

    def by_channel(self, channel: int) -> Floats:
        """The weights of the first level alone: the fusion of one channel's models."""
        weights = self.weights[self.criterion] * 0
        # A channel that never won a window still has models to average.
        fitted = [model is not None for model in self.bank.models[channel][: weights.shape[1]]]
        weights[channel] = (self.weights[self.criterion][channel] + 1e-300) * fitted
        weights[channel] /= weights.max() or 1
        return weights
