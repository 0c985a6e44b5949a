"""Epochs: a 3-D array, or a series of variables. They are put end to end, each as a trial."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from protocols.base.text import counted, listed
from store.importers.readers.matlab.series import join_series
from store.importers.readers.matlab.variables import Variable
from store.importers.recording import Recording

_MIN_EPOCH_SAMPLES = 20
_EPOCH_COUNT = r"(n|num|nb)?(trials|epochs|sweeps)"
_CHANNEL_COUNT = r"(n|num|nb)(chans?|channels)"


def join_epochs(
    variables: list[Variable], axis: int | None, recording: Recording
) -> list[Variable]:
    """The variables as vectors and matrices. Any that cannot be made so are named in a warning.

    `axis` is that of the epochs, from 1, as the user gave it. With 0 there are no epochs, and the
    two shorter sides of a 3-D array are both channels, as in a grid.
    """
    signals = [variable for variable in variables if variable.meaning != "time"]
    emg = [variable for variable in signals if variable.meaning == "emg"]
    main = max(emg or signals or variables, key=_prominence)
    if axis != 0 and (series := join_series(main, variables, recording, asked=bool(axis))):
        kept, used = series
    elif main.values.ndim == 3 and (axis == 0 or (not axis and _is_grid(main, signals, recording))):
        rows = np.moveaxis(main.values, int(np.argmax(main.values.shape)), 0)
        used = [main, *(variable for variable in variables if variable.values.ndim < 3)]
        kept = [replace(main, values=rows.reshape(len(rows), -1)), *used[1:]]
    elif (cube := _as_cube(main, signals, axis, recording)) is not None:
        pairs = [(v, cube if v is main else _fitted(v, cube)) for v in variables]
        kept = [replace(v, values=np.concatenate(c)) for v, c in pairs if c is not None]
        used = [variable for variable, fitted in pairs if fitted is not None]
        recording.breaks = list(range(cube.shape[1], cube.shape[0] * cube.shape[1], cube.shape[1]))
    else:
        kept = used = [variable for variable in variables if variable.values.ndim < 3]
    paths = {variable.path for variable in used}
    if left := [f"'{v.path}' ({_shape(v)})" for v in signals if v.path not in paths]:
        recording.warnings.append(f"Left out, since their shapes do not fit: {listed(left, 12)}.")
    return kept


def _prominence(variable: Variable) -> tuple[bool, int]:
    """The paths of markers may be the largest array, but then the signals alone have a rate."""
    return len(variable.rates()[0]) > 0, variable.values.size


def _is_grid(main: Variable, signals: list[Variable], recording: Recording) -> bool:
    """Epochs would each have a force, so a single force shows both short sides to be channels."""
    shapes = {variable.values.shape for variable in signals if variable.meaning == "force"}
    if is_grid := shapes == {(max(main.values.shape),)}:
        recording.warnings.append(
            f"'{main.path}' ({_shape(main)}) was read as a grid of channels, row by row. "
            "If one side counts epochs, import again with --epoch-axis."
        )
    return is_grid


def _shape(variable: Variable) -> str:
    return "×".join(map(str, variable.values.shape))


def _as_cube(
    main: Variable, signals: list[Variable], axis: int | None, recording: Recording
) -> NDArray[Any] | None:
    """Epochs × samples × channels, or None if `main` holds no epochs."""
    shape = main.values.shape
    counts = {*map(len, main.names()), main.number(_CHANNEL_COUNT)}
    is_one_channel = main.number(_EPOCH_COUNT) == min(shape) and min(shape) not in counts
    if len(shape) == 2 and axis in (1, 2):
        return (main.values if axis == 1 else main.values.T)[:, :, None]
    if len(shape) == 2 and axis != 0 and is_one_channel:
        recording.warnings.append(
            f"'{main.path}' ({_shape(main)}) was read as {min(shape)} epochs of one channel. "
            "If they are channels, import again with --epoch-axis none."
        )
        return (main.values if shape[0] < shape[1] else main.values.T)[:, :, None]
    if len(shape) != 3 or max(shape) < _MIN_EPOCH_SAMPLES:
        return None
    sides = [side for side in range(3) if side + 1 != axis]
    samples = max(sides, key=lambda side: shape[side])
    first, second = (side for side in range(3) if side != samples)
    # The number of epochs may be stated, or show in a force that has one column for each.
    forces = (v.values.shape for v in signals if v.meaning == "force" and v.values.ndim == 2)
    epoch_counts = {main.number(_EPOCH_COUNT), *(min(s) for s in forces if shape[samples] in s)}
    likely = [
        side
        for side, other in ((first, second), (second, first))
        if shape[side] in epoch_counts or shape[other] in counts
    ]
    # EEGLAB puts the epochs last; FieldTrip and MNE-Python put them first, and samples last.
    usual = first if samples == 2 else second
    epochs = axis - 1 if axis else likely[0] if len(likely) == 1 else usual
    channels = 3 - samples - epochs
    if not axis and len(likely) != 1:
        recording.warnings.append(
            f"'{main.path}' ({_shape(main)}) was read as {counted(shape[channels], 'channel')} in "
            f"{shape[epochs]} epochs. If that is wrong, import again with --epoch-axis "
            f"{channels + 1}, or with --epoch-axis none if both are channels."
        )
    return main.values.transpose(epochs, samples, channels)


def _fitted(variable: Variable, cube: NDArray[Any]) -> NDArray[Any] | None:
    """Another variable as epochs × samples × channels, if it has the same epochs and samples."""
    values, (epochs, samples, _) = variable.values, cube.shape
    if variable.meaning == "time" and len(variable.rates()[0]):
        return None
    if variable.meaning == "time" and values.shape == (samples,):
        return np.tile(values[:, None], (epochs, 1, 1))
    values = values[:, :, None] if values.ndim == 2 else values
    if values.ndim != 3 or values.shape.count(epochs) != 1 or values.shape.count(samples) != 1:
        return None
    sides = values.shape.index(epochs), values.shape.index(samples)
    return np.moveaxis(values, sides, (0, 1)) if epochs != samples else None
