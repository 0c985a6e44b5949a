"""Trials kept as a numbered series of variables: `trial{1}`, `emg{1}` or `trial1.emg`."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate
from typing import Any

import numpy as np
from numpy.typing import NDArray

from protocols.base.errors import GriplineError
from store.importers.readers.matlab.variables import Variable
from store.importers.recording import Recording

_Series = dict[int, Variable]

_TRIAL_WORD = r"(?<![a-z])(?:trial|epoch|sweep|rep(?:etition)?)s?"
_NUMBER = re.compile(rf"\{{(\d+)\}}|_?{_TRIAL_WORD}_?(\d+)_?", re.IGNORECASE)


def join_series(
    main: Variable, variables: Sequence[Variable], recording: Recording, *, asked: bool
) -> tuple[list[Variable], list[Variable]] | None:
    """Each series that fits `main`'s, end to end, and the variables used.

    None if `main` is in no series of trials. If the user `asked` for epochs, any series is one.
    """
    found: dict[str, _Series] = defaultdict(dict)
    for variable in variables:
        if number := _NUMBER.search(variable.path):
            found[_unnumbered(variable.path)][int(number[1] or number[2])] = variable
    ours = found.get(_unnumbered(main.path), {})
    fitting = [series for series in found.values() if _lengths(series) == _lengths(ours)]
    if len(ours) < 2 or not (asked or _are_trials(main, ours, fitting)):
        if len(ours) > 1 and main.meaning == "emg" and not main.title:
            recording.warnings.append(
                f"The {len(ours)} cells of '{_unnumbered(main.path)}' were read as channels. "
                "If they are trials, import again with --epoch-axis 1."
            )
        return None
    recording.breaks = list(accumulate(length for _, length in _lengths(ours)[:-1]))
    in_order = [[series[number] for number in sorted(series)] for series in fitting]
    has_rate = len(main.rates()[0]) > 0
    joined = [_joined(cells) for cells in in_order if not (has_rate and cells[0].meaning == "time")]
    return joined, [cell for cells in in_order for cell in cells]


def _unnumbered(path: str) -> str:
    return _NUMBER.sub("", path, count=1)


def _lengths(series: _Series) -> list[tuple[int, int]]:
    return sorted((number, max(variable.values.shape)) for number, variable in series.items())


def _are_trials(main: Variable, ours: _Series, fitting: list[_Series]) -> bool:
    """Cells of EMG may as well be channels, unless their lengths differ or each has a force."""
    if main.title:
        return False
    if re.search(rf"{_TRIAL_WORD}(_?\d|(\.\w+)?\{{)", main.path, re.IGNORECASE):
        return True
    if main.meaning != "emg":
        return False
    each_has_force = any(next(iter(series.values())).meaning == "force" for series in fitting)
    return each_has_force or len({length for _, length in _lengths(ours)}) > 1


def _joined(cells: list[Variable]) -> Variable:
    first, matrices = cells[0], [_samples_first(cell.values) for cell in cells]
    rates = {float(rate) for cell in cells for rate in cell.rates()[0]}
    differ = len({matrix.shape[1:] for matrix in matrices}) > 1 or matrices[0].ndim > 2
    if differ or len(rates) > 1:
        raise GriplineError(
            f"The trials from '{first.path}' on differ in their channels or rates. "
            "Save each in a file of its own."
        )
    if first.meaning == "time":
        matrices = list(accumulate(matrices, _following))
    prefix, dot, key = _unnumbered(first.path).lstrip(".").rpartition(".")
    key = "data" if re.fullmatch(f"({_TRIAL_WORD})?", key, re.IGNORECASE) else key
    return replace(first, prefix=prefix + dot, key=key, values=np.concatenate(matrices))


def _following(earlier: NDArray[Any], times: NDArray[Any]) -> NDArray[Any]:
    """The times of a trial, moved so that they go on from those of the `earlier` one."""
    moved: NDArray[Any] = times - times[0] + earlier[-1] + np.median(np.diff(earlier, axis=0))
    return moved


def _samples_first(values: NDArray[Any]) -> NDArray[Any]:
    matrix = np.atleast_2d(values)
    return matrix.T if matrix.shape[0] < matrix.shape[1] else matrix
