"""Weighing several estimates of one force by information criteria."""

from processing.models.fusion.adaptive import AdaptiveFusion, WindowSearch
from processing.models.fusion.bank import FusedModel, ModelBank
from processing.models.fusion.weights import adaptive_weights, frozen

__all__ = [
    "AdaptiveFusion",
    "FusedModel",
    "ModelBank",
    "WindowSearch",
    "adaptive_weights",
    "frozen",
]
