"""The `default` and `causal` recipes in the report."""

import numpy as np

from processing.conditioning.frames import band_edges_hz, band_order
from processing.conditioning.smoothing import FRAME_RATE_HZ
from processing.models.ensemble import ForceModel
from processing.recipes.recipe import Explanation, FittedSession
from processing.results.blocks import Block, DataTable, Section, Text
from protocols.base.text import listed

_MOST_ROWS = 9


def method(fitted: FittedSession[ForceModel]) -> str:
    model = fitted.validation.final
    pooled = ["bands"] if model.bands > 1 else []
    terms = ["its shifted copies", *("the spectrum's shape" for _ in pooled)]
    if model.sensors > 1:
        pooled.append("sensors")
        terms.append("the differences between sensors")
    smoothing = (
        "exponential means of past frames only"
        if model.causal
        else "total variation, which looks ahead in time"
    )
    subject = "It was"
    if pooled:
        subject = (
            f"{listed(pooled).capitalize()} were pooled with weights learnt from the training "
            "data, and"
        )
    return (
        f"{_amplitudes(model, fitted.data.rate_hz)} {subject} smoothed by {smoothing}. "
        f"{_alignment(model)} Force was estimated by an average of ridge regressions on "
        f"{listed(['powers of that amplitude', *terms])}.{_rest(model)}{_regression(model)}"
    )


def _amplitudes(model: ForceModel, rate_hz: float) -> str:
    frames = f"averaged over frames of {1000 / FRAME_RATE_HZ:g} ms"
    if model.envelope:
        return (
            f"The signal was an envelope already, so it was not filtered. It was {frames}, and "
            "its offset was estimated from the training data and subtracted."
        )
    edges = band_edges_hz(rate_hz)
    hum = "a Kalman filter" if model.causal else "a Wiener smoother"
    return (
        f"Mains hum and its harmonics were tracked by {hum} and subtracted. EMG was split into "
        f"{model.bands} bands from {edges[0]:g} to {edges[-1]:.0f} Hz (Butterworth, order "
        f"{band_order(model.bands)}), rectified, and {frames}."
    )


def _regression(model: ForceModel) -> str:
    if model.regression is None:
        return ""
    return (
        " That estimate was blended with a ridge regression on the sensors' separate amplitudes "
        "and their square roots, by their errors in folds within the training data: on the whole "
        f"session, this regression had a share of {100 * model.regression.weight:.0f} %."
    )


def _alignment(model: ForceModel) -> str:
    delay_ms = 1000 * model.pooling.delay_frames / FRAME_RATE_HZ
    return (
        "EMG was aligned with force by the cross-correlation of their changes in the training "
        f"data: on the whole session, it was moved {abs(delay_ms):.0f} ms "
        f"{'later' if delay_ms >= 0 else 'earlier'}."
    )


def _rest(model: ForceModel) -> str:
    ensembles = [one.ensemble for one in model.submodels]
    if any(ensemble.gate is not None for ensemble in ensembles):
        return (
            " All were clipped at the resting force, and half were multiplied by a rest gate: the "
            "probability of a grip, from a logistic regression on the EMG."
        )
    return " They were clipped at the resting force." if any(e.has_rest for e in ensembles) else ""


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
