"""Combining the witnesses by Dempster's rule, and deciding whether to name a sensor."""

from collections.abc import Sequence

import numpy as np

from processing.arrays import Floats
from processing.estimator.examples import Example
from processing.evidence.dempster import combine_evidence
from processing.locating.activity import activity_of
from processing.locating.advice import edge_advice
from processing.locating.masses import discounted_masses
from processing.locating.twins import find_twins
from processing.locating.witnesses import Witness, grip_to_rest, held_out_fit
from processing.motor_point import MotorPoint, Testimony
from processing.pieces import Dataset, Piece
from processing.wording import listed

BELIEF_TO_DECIDE = 0.88
_CANDIDATES_COVER = 0.9
_AS_GOOD_AS_TIED = 0.9
_LEADING_BELIEF = 0.6
"""Enough to be worth moving the array for, though not to name the sensor."""


def locate(data: Dataset, belief_to_decide: float = BELIEF_TO_DECIDE) -> MotorPoint | None:
    """None with fewer than two sensors."""
    names, labels = data.sensors.names, data.sensors.labels
    if len(names) < 2:
        return None
    activity = activity_of([Example.of(p) for p in data.pieces], _resolution(data.pieces[0]) / 4)
    witnesses, twins = (held_out_fit(activity), grip_to_rest(activity)), find_twins(data.pieces)
    masses = [discounted_masses(witness, twins) for witness in witnesses]
    combined = combine_evidence(*masses)
    belief = np.array([combined.belief({sensor}) for sensor in range(len(names))])
    decided = belief.max() >= belief_to_decide
    leader = [int(belief.argmax())]
    candidates = leader if decided else _candidates(belief)
    return MotorPoint(
        sensor=names[leader[0]] if decided else None,
        candidates=tuple(names[sensor] for sensor in candidates),
        belief=dict(zip(names, belief.tolist(), strict=True)),
        plausibility={name: combined.plausibility({k}) for k, name in enumerate(names)},
        conflict=combined.conflict,
        sources=tuple(
            Testimony(
                witness.name,
                witness.explanation,
                tuple(_spread(np.array([own[frozenset({k})] for k in range(len(names))])).tolist()),
            )
            for witness, own in zip(witnesses, masses, strict=True)
        ),
        advice=edge_advice(leader if belief.max() > _LEADING_BELIEF else candidates, data.sensors),
        caveats=(
            *(
                f"{listed([labels[k] for k in group])} carry the same signal, so they tie."
                for group in twins
            ),
            _grounds(witnesses, leader[0], labels[leader[0]], belief_to_decide),
            "The method has been checked only on constructed truth: a simulated subject, and real "
            "EMG spread over made-up arrays. It has never been compared with a stimulator on a "
            "real arm. A sensor with poor skin contact can lose to one further from the muscle.",
        ),
    )


def sensor_chances(examples: Sequence[Example]) -> Floats:
    """Each sensor's share of the combined belief, from these examples alone."""
    activity = activity_of(examples)
    witnesses = held_out_fit(activity), grip_to_rest(activity)
    combined = combine_evidence(*map(discounted_masses, witnesses))
    belief = np.array([combined.belief({k}) for k in range(activity.power.shape[1])]) + 1e-9
    return np.asarray(belief / belief.sum())


def _resolution(piece: Piece) -> Floats:
    """Each sensor's smallest step. A rest that rounds to a constant is not infinitely quiet."""
    steps = [
        np.diff(np.unique(samples[~lost]))
        for samples, lost in zip(piece.emg.samples.T, piece.emg.lost.T, strict=True)
    ]
    return np.array([own.min() if len(own) else 0.0 for own in steps])


def _spread(singles: Floats) -> Floats:
    """Probabilities: what is left on the whole array is shared equally among its sensors."""
    return np.asarray(singles + (1 - singles.sum()) / len(singles))


def _candidates(belief: Floats) -> list[int]:
    """The fewest sensors, and at least two, that very likely include the right one; best first."""
    chances = _spread(belief)
    ranked = np.argsort(-chances, kind="stable")
    last = ranked[max(1, int(np.searchsorted(np.cumsum(chances[ranked]), _CANDIDATES_COVER)))]
    return [k for k in ranked.tolist() if chances[k] >= _AS_GOOD_AS_TIED * chances[last]]


def _grounds(witnesses: Sequence[Witness], leader: int, name: str, threshold: float) -> str:
    fit, ratio = witnesses
    return (
        f"Alone, and through a static curve, {name} gives a fit of {fit.figures[leader]:.0f} %, "
        f"and it is {ratio.figures[leader]:.1f} times as loud in a grip as at the lowest force. "
        f"Here the fit is trusted to {fit.reliability:.2f} and the ratio to "
        f"{ratio.reliability:.2f}; the rest of each one's mass stays on the whole array. Neither "
        "depends on a channel's gain or its place in the array. A sensor is named when its belief "
        f"reaches {threshold:g}."
    )
