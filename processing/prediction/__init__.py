"""Force from EMG alone, by the estimator that an analysis trained on all of its session."""

from processing.prediction.inputs import ModelInputs
from processing.prediction.model import Model, load_model
from processing.prediction.predictor import Predictor
from processing.prediction.stream import Frame, Stream

__all__ = ["Frame", "Model", "ModelInputs", "Predictor", "Stream", "load_model"]
