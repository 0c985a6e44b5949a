"""The papers' sweep: a Hammerstein-Wiener model for every filter, time window and order."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Annotated

import numpy as np
from pydantic import Field

from processing.conditioning.chain import Frontend
from processing.core.arrays import Floats
from processing.core.runtime.work import Work
from processing.core.scores import score
from processing.core.trial_data import Dataset, TrialSegment
from processing.models.envelope_models import identification_data
from processing.models.identification import (
    HammersteinWienerModel,
    HammersteinWienerSpec,
    IdentificationData,
    IdentificationError,
    InputDelay,
    NamedCurve,
    NumeratorOrder,
    Order,
)
from protocols.base.toml_files import Table

_GOLDEN = (5**0.5 - 1) / 2


class Sweep(Table):
    """Up to `windows` time windows from each of `trials` trials, and every nb with every nf.

    A model is fitted to `estimation_s`, and scored on the same length moved on by `shift_s`.
    """

    nb: Annotated[tuple[NumeratorOrder, ...], Field(min_length=1, max_length=50)] = (
        2,
        3,
        4,
        5,
        6,
        7,
    )
    nf: Annotated[tuple[Order, ...], Field(min_length=1, max_length=50)] = (3, 4, 5, 6, 7, 8, 9)
    nk: InputDelay = 1
    input_curve: NamedCurve = "piecewise_linear"
    output_curve: NamedCurve = "piecewise_linear"
    units: int = Field(default=4, ge=1, le=100)
    trials: int = Field(default=4, ge=1)
    windows: int = Field(default=4, ge=1)
    estimation_s: float = Field(default=4.0, ge=1, le=3600)
    shift_s: float = Field(default=1.0, ge=0, le=3600)

    @property
    def orders(self) -> list[tuple[int, int]]:
        return [(nb, nf) for nb in self.nb for nf in self.nf]

    def spec(self, nb: int, nf: int) -> HammersteinWienerSpec:
        curves = self.model_dump(include={"nk", "input_curve", "output_curve", "units"})
        return HammersteinWienerSpec(nb=nb, nf=nf, **curves)

    def time_windows(self, data: Dataset) -> list[TrialSegment]:
        """They lie on a grid on each trial's own clock, so that folds can share them."""
        length = round((self.estimation_s + self.shift_s) * data.rate_hz)
        chosen = []
        for trial in data.trials[: self.trials]:
            slots = {
                slot: segment[slot * length - segment.start : (slot + 1) * length - segment.start]
                for segment in data.segments
                if segment.trial == trial
                for slot in range(
                    -(-segment.start // length), (segment.start + len(segment)) // length
                )
            }
            # However many are taken in this order, they are spread along the trial.
            spread = sorted(slots, key=lambda slot: slot * _GOLDEN % 1)
            chosen += [slots[slot] for slot in sorted(spread[: self.windows])]
        return chosen or [max(data.segments, key=len)[:length]]

    def run(self, frontends: Sequence[Frontend], data: Dataset, work: Work) -> "SweepResult":
        windows = self.time_windows(data)
        keys = [(self, tuple(frontends), window.checksum()) for window in windows]
        new = {key: one for key, one in zip(keys, windows, strict=True) if key not in data.memo}
        tasks = [
            (frontend, frontend.envelopes(window.emg)[:, 0], frontend.force(window))
            for window in work.part(0, 0.05).each(list(new.values()), "Filtering")
            for frontend in frontends
        ]
        label = f"Fitting {len(tasks) * len(self.orders):,} models"
        cells = work.part(0.05, 1).map(partial(_sweep_orders, self), tasks, label)
        for index, key in enumerate(new):
            data.memo[key] = cells[index * len(frontends) : (index + 1) * len(frontends)]
        scores = np.array([data.memo[key] for key in keys])
        names = tuple(f"{one.trial}: {one.start / data.rate_hz:.0f}" for one in windows)
        return SweepResult(names, scores[..., 0], scores[..., 1])


@dataclass(frozen=True, eq=False)
class SweepResult:
    """The papers' scores, as time windows × filters × orders; NaN where a fit failed."""

    windows: tuple[str, ...]
    fit: Floats
    r: Floats

    @property
    def typical_fit(self) -> Floats:
        """Filters × orders: the median over the time windows in which the fit succeeded."""
        never = np.isnan(self.fit).all(axis=0)
        return np.where(never, np.nan, np.nanmedian(np.where(never, 0, self.fit), axis=0))


def _sweep_orders(sweep: Sweep, task: tuple[Frontend, Floats, Floats]) -> Floats:
    """Orders × (fit, r). Every order gets a full fit, since how they differ is what is studied."""
    frontend, envelope, force = task
    shift = round(len(force) * sweep.shift_s / (sweep.estimation_s + sweep.shift_s))
    stop = len(force) - shift
    data: IdentificationData = identification_data(frontend, [envelope[:stop]], [force[:stop]])
    scores = np.full((len(sweep.orders), 2), np.nan)
    low_orders: dict[HammersteinWienerSpec, HammersteinWienerModel] = {}
    for row, (nb, nf) in zip(scores, sweep.orders, strict=True):
        try:
            estimate = sweep.spec(nb, nf).fit_among(data, low_orders).simulate(envelope[shift:])
        except IdentificationError:
            continue
        if np.ptp(force[shift:]) > 0:
            found = score(force[shift:], estimate)
            row[:] = found.fit, found.r
    return scores
