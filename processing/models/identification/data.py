"""Input and output series to fit a model to."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from processing.core.arrays import Flags, Floats, Integers, rms
from processing.models.identification import kernels
from protocols.base.errors import GriplineError

ONE = np.ones(1)
LARGEST_POLE = 1 - 1e-6


class IdentificationError(GriplineError):
    """These data cannot give this model."""


@dataclass(frozen=True)
class TrialBounds:
    """Where trials that lie end to end begin. A filter starts again at each of them."""

    bounds: Integers
    steady: bool
    """Whether a signal held its first value before its trial began, rather than zero."""

    @classmethod
    def of(cls, lengths: Sequence[int], steady: bool) -> Self:
        return cls(np.cumsum([0, *lengths]), steady)

    def filter(self, b: Floats, a: Floats, x: Floats) -> Floats:
        if len(b) == len(a) == 1 and b[0] == 1:
            return x
        return kernels.run_filter(b, a, x, self.bounds, self.steady)

    def fill_lags(self, out: Floats, x: Floats, first_lag: int, gain: float = 1.0) -> None:
        kernels.fill_lags(out, x, first_lag, gain, self.bounds, self.steady)

    def after(self, samples: int) -> Flags:
        """Which samples have at least so many before them in their own trial."""
        starts = np.repeat(self.bounds[:-1], np.diff(self.bounds))
        return np.asarray(np.arange(self.bounds[-1]) - starts >= samples)


@dataclass(frozen=True)
class Scaling:
    """What takes signals to about unit size, so that a fit cannot depend on their units."""

    input_offset: Floats
    input_scale: Floats
    output_offset: float
    output_scale: float

    def inputs(self, u: Floats) -> Floats:
        """Scale inputs × samples."""
        return (u - self.input_offset[:, None]) / self.input_scale[:, None]

    def output(self, scaled: Floats) -> Floats:
        """Take a scaled output back to its own units."""
        return scaled * self.output_scale + self.output_offset


@dataclass(frozen=True)
class IdentificationData:
    u: Floats
    """Inputs × samples."""
    y: Floats
    trials: TrialBounds
    largest_pole: float = LARGEST_POLE
    """No model may be slower than this."""

    @classmethod
    def of(cls, inputs: Sequence[Floats], outputs: Sequence[Floats], steady: bool) -> Self:
        """Join trials whose inputs are samples, or samples × inputs."""
        u = np.concatenate([trial.reshape(len(trial), -1) for trial in inputs])
        trials = TrialBounds.of([len(trial) for trial in outputs], steady)
        return cls(np.ascontiguousarray(u.T), np.concatenate(outputs), trials)

    def scaled(self, centre: bool) -> tuple[Self, Scaling]:
        input_offset = self.u.mean(axis=1) if centre else np.zeros(len(self.u))
        output_offset = float(self.y.mean()) if centre else 0.0
        scaling = Scaling(
            input_offset,
            np.array([rms(u - offset) for u, offset in zip(self.u, input_offset, strict=True)]),
            output_offset,
            rms(self.y - output_offset),
        )
        if not np.all(scaling.input_scale > 1e-12 * np.abs(input_offset)):
            raise IdentificationError("An input never changes, so no model can be fitted to it.")
        if not np.ptp(self.y) > 1e-12 * np.abs(self.y).max():
            raise IdentificationError("The output never changes, so there is nothing to model.")
        y = (self.y - output_offset) / scaling.output_scale
        return replace(self, u=scaling.inputs(self.u), y=y), scaling

    def require(self, parameters: int, longest_lag: int) -> None:
        """Refuse data that cannot determine so many parameters."""
        usable = int(np.maximum(np.diff(self.trials.bounds) - longest_lag, 0).sum())
        if usable < parameters + 3:
            raise IdentificationError(
                f"{len(self.y)} samples are too few for {parameters} parameters with lags of up "
                f"to {longest_lag}. Give more data, or lower the orders."
            )


def as_finite(given: ArrayLike, name: str) -> Floats:
    """A user's samples, or samples × columns, as the latter."""
    try:
        if np.iscomplexobj(given):
            raise TypeError("complex")
        values = np.asarray(given, dtype=float)
    except (TypeError, ValueError) as error:
        raise IdentificationError(f"{name} must be an array of real numbers.") from error
    if values.ndim not in (1, 2) or values.size == 0:
        raise IdentificationError(
            f"{name} must be samples, or samples × columns, but has shape {values.shape}."
        )
    if not np.isfinite(values).all():
        raise IdentificationError(f"{name} holds NaN or infinite values. Fill or cut them out.")
    return values.reshape(len(values), -1)


def as_inputs(u: ArrayLike, count: int) -> Floats:
    """One trial's inputs, given as samples or samples × inputs, as inputs × samples."""
    values = as_finite(u, "u")
    if values.shape[1] != count:
        raise IdentificationError(
            f"The model takes samples × {count} input(s), but u has shape {np.shape(u)}."
        )
    return np.ascontiguousarray(values.T)
