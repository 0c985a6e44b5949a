"""The force estimator of the `default` and `causal` recipes. The method is gripline's own."""

from processing.models.ensemble.learning import learn_model
from processing.models.ensemble.model import ForceModel
from processing.models.ensemble.prediction_interval import COVERAGE
from processing.models.ensemble.stream import Estimated, ModelStream

__all__ = ["COVERAGE", "Estimated", "ForceModel", "ModelStream", "learn_model"]
