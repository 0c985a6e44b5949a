"""The evidence of the `default` and `causal` recipes, and their rule for naming a sensor.

Both scores and the rule are gripline's own.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import log_ndtr, softmax

from processing.conditioning.frames import Frames
from processing.core.arrays import Floats
from processing.core.trial_data import Dataset, TrialSegment
from processing.motor_point import wording
from processing.motor_point.dempster import combine_evidence
from processing.motor_point.duplicates import duplicate_channels
from processing.motor_point.evidence import Decision, Evidence, EvidenceSource, Masses
from processing.motor_point.sources.activity import activity_of
from processing.motor_point.sources.scores import SensorScores, grip_to_rest, held_out_fit

BELIEF_TO_DECIDE = 0.88
_CANDIDATES_COVER = 0.9
_AS_GOOD_AS_TIED = 0.9
_DEVIATES = np.linspace(-5, 5, 61)


def amplitude_evidence(data: Dataset, belief_to_decide: float = BELIEF_TO_DECIDE) -> Evidence:
    """Each sensor's held-out fit, and its ratio of amplitude in grips to amplitude at rest."""
    frames = [Frames.of(segment) for segment in data.segments]
    activity = activity_of(frames, _resolution(data.segments[0]) / 4)
    fit, ratio = held_out_fit(activity), grip_to_rest(activity)
    duplicates, labels = duplicate_channels(data.segments), data.sensors.labels

    def decide(belief: Floats) -> Decision:
        leader, decided = int(belief.argmax()), bool(belief.max() >= belief_to_decide)
        caveats = (
            *(wording.same_signal([labels[k] for k in group]) for group in duplicates),
            wording.amplitude_rule(
                labels[leader],
                (fit.figures[leader], ratio.figures[leader]),
                (fit.reliability, ratio.reliability),
                belief_to_decide,
            ),
            wording.CONSTRUCTED_TRUTH,
        )
        return Decision([leader] if decided else _candidates(belief), decided, caveats)

    sources = (
        EvidenceSource("held-out fit", discounted_masses(fit, duplicates)),
        EvidenceSource("grip to rest", discounted_masses(ratio, duplicates)),
    )
    return Evidence(sources, decide)


def sensor_chances(segments: Sequence[Frames]) -> Floats:
    """Each sensor's share of the combined belief, from these segments alone."""
    activity = activity_of(segments)
    scores = held_out_fit(activity), grip_to_rest(activity)
    combined = combine_evidence(*map(discounted_masses, scores))
    belief = np.array([combined.belief({k}) for k in range(activity.power.shape[1])]) + 1e-9
    return np.asarray(belief / belief.sum())


def discounted_masses(given: SensorScores, duplicates: Sequence[Sequence[int]] = ()) -> Masses:
    """m({s}) = α·P(s is best) and m(array) = 1 − α, with α the reliability.

    This is discounting (Shafer, A Mathematical Theory of Evidence, 1976). `duplicates` are groups
    of sensors that carry the same signal, and so share one score.
    """
    scores, errors = given.scores.copy(), given.standard_errors.copy()
    for group in map(list, duplicates):
        scores[group], errors[group] = scores[group].mean(), errors[group].mean()
    shares = given.reliability * chance_of_being_best(scores, errors)
    masses = {frozenset({sensor}): share for sensor, share in enumerate(shares.tolist())}
    return masses | {frozenset(range(len(scores))): 1 - given.reliability}


def chance_of_being_best(scores: Floats, standard_errors: Floats) -> Floats:
    """For independent normal scores: ∫ φᵢ(x)·Πⱼ Φⱼ(x) dx over the rivals j."""
    values = scores[:, None] + standard_errors[:, None] * _DEVIATES
    all_below = log_ndtr((values[:, :, None] - scores) / standard_errors).sum(axis=2)
    rivals_below = all_below - log_ndtr(_DEVIATES)
    chances = np.exp(rivals_below) @ softmax(-0.5 * _DEVIATES**2)
    return np.asarray(chances / chances.sum())


def _resolution(segment: TrialSegment) -> Floats:
    """Each sensor's smallest step, which limits how quiet its rest can be measured to be."""
    steps = [
        np.diff(np.unique(samples[~lost]))
        for samples, lost in zip(segment.emg.samples.T, segment.emg.lost.T, strict=True)
    ]
    return np.array([own.min() if len(own) else 0.0 for own in steps])


def _candidates(belief: Floats) -> list[int]:
    """The fewest sensors, and at least two, that very likely include the right one; best first."""
    chances = belief + (1 - belief.sum()) / len(belief)
    ranked = np.argsort(-chances, kind="stable")
    last = ranked[max(1, int(np.searchsorted(np.cumsum(chances[ranked]), _CANDIDATES_COVER)))]
    return [k for k in ranked.tolist() if chances[k] >= _AS_GOOD_AS_TIED * chances[last]]
