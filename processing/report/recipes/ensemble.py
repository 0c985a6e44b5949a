"""The `default` and `causal` recipes in the report."""

import numpy as np

from processing.conditioning.frames import band_edges_hz
from processing.conditioning.smoothing import FRAME_RATE_HZ
from processing.models.ensemble import ForceModel
from processing.recipes.recipe import Explanation, FittedSession
from processing.results.blocks import Block, DataTable, Section, Text

_MOST_ROWS = 9


def method(fitted: FittedSession[ForceModel]) -> str:
    edges = band_edges_hz(fitted.data.rate_hz)
    hum, smoothing = (
        ("a Kalman filter", "exponential means of past frames only")
        if fitted.validation.final.causal
        else ("a Wiener smoother", "total variation, which looks ahead in time")
    )
    return (
        f"Mains hum and its harmonics were tracked by {hum} and subtracted. EMG was split into "
        f"{len(edges) - 1} bands from {edges[0]:g} to {edges[-1]:.0f} Hz (Butterworth, order "
        f"4), rectified, and averaged over frames of {1000 / FRAME_RATE_HZ:g} ms. Bands and "
        "sensors were pooled with weights learnt from the training data, and smoothed by "
        f"{smoothing}. Force was estimated by an average of ridge regressions on powers of "
        "that amplitude, its shifted copies, the spectrum's shape and the differences between "
        "sensors. The motor point was judged from each sensor's held-out fit and its ratio of "
        "amplitude in grip to amplitude at rest, discounted and combined by Dempster's rule."
    )


def sections(fitted: FittedSession[ForceModel], explanation: Explanation) -> tuple[Section, ...]:
    model, names, band = fitted.validation.final, fitted.data.sensors.labels, explanation.band
    assert band is not None
    curve = (
        "The model that “gripline predict” uses was trained on all the scored trials. In it, "
        f"force goes about as EMG amplitude to the power {model.exponent:.1f}."
    )
    if model.force_span < 0:
        curve += " The force signal falls as the EMG rises, and was modelled so."
    blocks: list[Block] = [
        Text(
            f"The band is meant to hold {100 * band.coverage:.0f} % of the measured force. Its "
            "width was set within each fold's training data, and it held "
            f"{100 * band.covered:.1f} % of the held-out samples here."
        ),
        Text(curve),
    ]
    if len(names) > 1:
        weights = model.sensor_weights
        heaviest = np.sort(np.argsort(-weights, kind="stable")[:_MOST_ROWS])
        caption = (
            "Each sensor's share of the pooled amplitude. It is not evidence of a motor point."
        )
        if len(names) > _MOST_ROWS:
            caption += f" The {_MOST_ROWS} largest."
        rows = tuple((names[sensor], f"{100 * weights[sensor]:.0f}") for sensor in heaviest)
        blocks.append(DataTable(caption, ("sensor", "share (%)"), rows))
    return (Section("The estimator", tuple(blocks)),)
