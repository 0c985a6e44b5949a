"""The force estimator of the `default` and `causal` recipes. The method is gripline's own."""

from processing.models.ensemble.model import ForceModel, learn_model
from processing.models.ensemble.prediction_interval import COVERAGE

__all__ = ["COVERAGE", "ForceModel", "learn_model"]
