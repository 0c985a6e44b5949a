"""From a stored session to pieces that can be modelled, saying what was left out and why."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from processing.arrays import Flags, Floats, Integers, runs
from processing.gaps import LONGEST_BRIDGE_S, bridge, is_dead, unbroken_spans, without_sentinels
from processing.pieces import Dataset, Emg, Piece, Sensors
from processing.wording import listed
from protocols.base.errors import GriplineError
from protocols.base.text import counted
from protocols.rigs.layout import HOLE, Layout
from store.session import Session, Trial

SHORTEST_PIECE_S = 1.0
SHORTEST_SESSION_S = 4.0
LOWEST_RATE_HZ = 100.0
MOST_VALUES = 500_000_000
"""Samples × sensors in all grip trials together: an hour of 64 channels at 2 kHz."""
_CLIPPED_SHARE = 0.005
_SLIGHT_LOSS = 0.05


@dataclass(frozen=True, eq=False)
class _Loaded:
    number: int
    emg: Floats
    force: Floats
    dead: Flags


def prepare(session: Session) -> Dataset:
    """The accepted grip trials. Raises if too little of them is left to model."""
    warnings: list[str] = []
    loaded = [one for trial in _grip_trials(session) if (one := _load(trial, warnings))]
    loaded, kept = _without_dead(loaded, session.emg_names, warnings)
    names = tuple(session.emg_names[sensor] for sensor in kept)
    pieces = [piece for one in loaded for piece in _pieces(one, kept, session.rate, warnings)]
    seconds = sum(piece.duration_s for piece in pieces)
    if seconds < SHORTEST_SESSION_S:
        cause = (
            f"Its usable trials are too short to model: {seconds:.1f} s in all, and at least "
            f"{SHORTEST_SESSION_S:g} s are needed."
            if pieces
            else "None of its trials can be modelled."
        )
        raise GriplineError(
            " ".join([cause, *warnings[:5], "Check the channels and trials with `gripline info`."])
        )
    notes: list[str] = []
    lost = np.concatenate([_gap_lengths(piece) for piece in pieces]) / session.rate
    if len(lost):
        (warnings if lost.sum() > _SLIGHT_LOSS * seconds else notes).append(
            f"Bridged {counted(len(lost), 'short gap')} of lost samples: {lost.sum():.3f} s in "
            f"all, the longest {lost.max():.3f} s."
        )
    warnings += _clipped(pieces, names)
    layout = _with_holes(session.metadata.layout, kept)
    sensors = Sensors(names, layout, session.emg_unit, tuple(kept))
    unit = session.force_unit or ""
    return Dataset(tuple(pieces), sensors, unit, session.rate, tuple(warnings), tuple(notes))


def _grip_trials(session: Session) -> list[Trial]:
    if session.force_unit is None:
        raise GriplineError(
            "It has no force channel, so there is nothing to fit a model to. Import it again with "
            "--force, or estimate its force from another session's results with `gripline predict`."
        )
    if session.rate < LOWEST_RATE_HZ:
        raise GriplineError(
            f"Its rate of {session.rate:g} Hz is too low for EMG: analysis needs "
            f"{LOWEST_RATE_HZ:g} Hz or more. If the rate is wrong, import it again with --rate."
        )
    trials = [t for t in session.trials if t.kind == "grip" and t.status == "accepted"]
    if not trials:
        raise GriplineError("It has no accepted grip trial. `gripline info` lists its trials.")
    values = sum(t.duration_s for t in trials) * session.rate * len(session.emg_names)
    if values > MOST_VALUES:
        raise GriplineError(
            f"Its grip trials hold {values:,.0f} EMG values, and analysis takes up to "
            f"{MOST_VALUES:,}. Exclude some trials, or split the session."
        )
    return trials


def _load(trial: Trial, warnings: list[str]) -> _Loaded | None:
    force = trial.force
    assert force is not None
    force = without_sentinels(force)
    if trial.duration_s < SHORTEST_PIECE_S:
        fault = f"at {trial.duration_s:.2f} s it is too short to model"
    elif 2 * np.isfinite(force).sum() < len(force):
        fault = "its force is missing, or mostly so"
    elif is_dead(force):
        fault = "its force is constant"
    else:
        emg = without_sentinels(trial.emg)
        dead = np.array([is_dead(channel) for channel in emg.T])
        if not dead.all():
            return _Loaded(trial.number, emg, force, dead)
        fault = "every EMG channel is flat or missing (NaN)"
    warnings.append(f"Trial {trial.number} was left out: {fault}.")
    return None


def _without_dead(
    loaded: list[_Loaded], names: Sequence[str], warnings: list[str]
) -> tuple[list[_Loaded], list[int]]:
    """Drop sensors or trials, the more dead first, until every sensor lives in every trial."""
    loaded, kept = list(loaded), list(range(len(names)))
    while loaded and (dead := np.array([one.dead[kept] for one in loaded])).any():
        by_sensor, by_trial = dead.mean(axis=0), dead.mean(axis=1)
        if by_sensor.max() >= by_trial.max() and len(kept) > 1:
            worst = int(by_sensor.argmax())
            where = [str(one.number) for one in loaded if one.dead[kept[worst]]]
            trials = "every trial" if len(where) == len(loaded) else f"trial {listed(where)}"
            warnings.append(
                f"Sensor {names[kept.pop(worst)]} was left out: "
                f"it is flat or missing (NaN) in {trials}."
            )
        else:
            one = loaded.pop(int(by_trial.argmax()))
            culprits = listed([names[sensor] for sensor in kept if one.dead[sensor]])
            warnings.append(f"Trial {one.number} was left out: no signal from {culprits}.")
    return loaded, kept


def _pieces(trial: _Loaded, kept: list[int], rate_hz: float, warnings: list[str]) -> list[Piece]:
    emg = trial.emg if len(kept) == trial.emg.shape[1] else trial.emg[:, kept]
    lost = np.column_stack((~np.isfinite(emg), ~np.isfinite(trial.force)))
    spans = unbroken_spans(lost, rate_hz)
    pieces = []
    for span in spans:
        if span.stop - span.start >= SHORTEST_PIECE_S * rate_hz and not lost[span].all(0).any():
            bridge(emg[span], lost[span, :-1])
            bridge(trial.force[span, None], lost[span, -1:])
            signal = Emg(emg[span], rate_hz, lost[span, :-1])
            pieces.append(
                Piece(trial.number, span.start, signal, trial.force[span], ~lost[span, -1])
            )
    if not pieces or np.ptp(np.concatenate([p.force[p.measured] for p in pieces])) == 0:
        warnings.append(f"Trial {trial.number} was left out: too little lies between its gaps.")
        return []
    if unused := len(emg) - sum(map(len, pieces)):
        warnings.append(
            f"Trial {trial.number} was split at gaps longer than {LONGEST_BRIDGE_S} s, into "
            f"{counted(len(pieces), 'usable piece')}; {unused / rate_hz:.2f} s were left out."
        )
    return pieces


def _gap_lengths(piece: Piece) -> Integers:
    return np.diff(runs(piece.emg.lost.any(axis=1) | ~piece.measured)).ravel()


def _clipped(pieces: Sequence[Piece], names: Sequence[str]) -> list[str]:
    high = np.max([piece.emg.samples.max(axis=0) for piece in pieces], axis=0)
    low = np.min([piece.emg.samples.min(axis=0) for piece in pieces], axis=0)
    at_limit = sum(((p.emg.samples == high) | (p.emg.samples == low)).sum(axis=0) for p in pieces)
    shares = np.asarray(at_limit) / sum(map(len, pieces))
    clipped = [names[sensor] for sensor in np.flatnonzero(shares > _CLIPPED_SHARE).tolist()]
    if not clipped:
        return []
    return [
        f"Clipping in {listed(clipped)}: up to {100 * shares.max():.1f} % of samples sit at the "
        "channel's limit, so strong grips may be underestimated."
    ]


def _with_holes(layout: Layout, kept: Sequence[int]) -> Layout:
    numbers = {sensor + 1: number for number, sensor in enumerate(kept, 1)}
    positions = tuple(tuple(numbers.get(old, HOLE) for old in row) for row in layout.positions)
    return layout.model_copy(update={"positions": positions})
