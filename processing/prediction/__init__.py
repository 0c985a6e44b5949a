"""Force from EMG alone, by the estimator that an analysis trained on all of its session."""

from processing.prediction.inputs import ModelInputs
from processing.prediction.matching import OfferedEmg, match_emg
from processing.prediction.model import Model, load_model
from processing.prediction.predictor import Predictor
from processing.prediction.stream import Frame, Stream

__all__ = [
    "Frame",
    "Model",
    "ModelInputs",
    "OfferedEmg",
    "Predictor",
    "Stream",
    "load_model",
    "match_emg",
]
