"""The kind of recipe behind `default` and `causal`."""

import numpy as np
from pydantic import Field

from processing.estimator.amplitudes import band_edges_hz
from processing.estimator.examples import Example
from processing.estimator.margins import COVERAGE
from processing.estimator.model import ForceModel, learn_model
from processing.estimator.smoothing import FRAME_RATE_HZ
from processing.locating.verdict import BELIEF_TO_DECIDE, locate, sensor_chances
from processing.physiology.survey import survey
from processing.pieces import Dataset
from processing.recipes.recipe import Band, Findings, Recipe, Study
from processing.report.blocks import Block, Section, Tabulation, Text
from processing.work import Work

_MOST_ROWS = 9


class EnsembleRecipe(Recipe[ForceModel]):
    causal: bool = False
    belief_to_decide: float = Field(default=BELIEF_TO_DECIDE, gt=0.5, lt=1)

    estimator_type = ForceModel

    def fit(self, training: Dataset, work: Work) -> ForceModel:
        pieces = work.each(training.pieces, "Fitting each fold")
        examples = [Example.of(piece, self.causal) for piece in pieces]
        favoured = sensor_chances(examples) if len(training.sensors.names) > 1 else None
        return learn_model(examples, self.causal, favoured)

    def explain(self, study: Study[ForceModel], work: Work) -> Findings:
        work.tell(0, "Weighing the sensors")
        band, covered = _band(study)
        remark = "The estimate looks ahead in time; the causal recipe does not."
        data, model = study.data, study.validation.final
        point = locate(data, self.belief_to_decide)
        leader = data.sensors.names.index(point.candidates[0]) if point else 0
        work.tell(0.5, "Measuring fatigue and delay")
        return Findings(
            method=self._method(data.rate_hz),
            motor_point=point,
            sections=(Section("The estimator", _description(study, covered)),),
            band=band,
            physiology=survey(study.session, data, model, leader, study.held_out.scores.rmse),
            remark="The estimate uses past EMG only." if self.causal else remark,
        )

    def _method(self, rate_hz: float) -> str:
        edges = band_edges_hz(rate_hz)
        hum, smoothing = (
            ("a Kalman filter", "exponential means of past frames only")
            if self.causal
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


def _band(study: Study[ForceModel]) -> tuple[Band, float]:
    """The band, and the share of held-out samples that lie in it."""
    estimates, margins = study.held_out.estimates, study.validation.estimates(ForceModel.margin)
    inside = [
        (np.abs(piece.force - estimate) <= margin)[piece.measured]
        for piece, estimate, margin in zip(study.data.pieces, estimates, margins, strict=True)
    ]
    covered = float(np.concatenate(inside).mean())
    low = tuple(map(np.subtract, estimates, margins))
    high = tuple(map(np.add, estimates, margins))
    return Band(
        f"{COVERAGE:.0%} band (covered {covered:.0%})".replace("%", " %"), low, high
    ), covered


def _description(study: Study[ForceModel], covered: float) -> tuple[Block, ...]:
    model, names = study.validation.final, study.data.sensors.labels
    blocks: list[Block] = [
        Text(
            f"The band is meant to hold {100 * COVERAGE:.0f} % of the measured force. Its width "
            "was set within each fold's training data, and it held "
            f"{100 * covered:.1f} % of the held-out samples here."
        ),
        Text(
            "The model that “gripline predict” uses was trained on all the scored trials. In it, "
            f"force goes about as EMG amplitude to the power {model.exponent:.1f}."
            + " The force signal falls as the EMG rises, and was modelled so."
            * (model.force_span < 0)
        ),
    ]
    if len(names) > 1:
        weights = model.sensor_weights
        heaviest = np.sort(np.argsort(-weights, kind="stable")[:_MOST_ROWS])
        caption = (
            "Each sensor's share of the pooled amplitude. It is not evidence of a motor point."
        )
        caption += f" The {_MOST_ROWS} largest." * (len(names) > _MOST_ROWS)
        rows = tuple((names[sensor], f"{100 * weights[sensor]:.0f}") for sensor in heaviest)
        blocks.append(Tabulation(caption, ("sensor", "share (%)"), rows))
    return tuple(blocks)
