"""MATLAB v5, which every MATLAB, Octave and SciPy can load."""

import json
from collections.abc import Sequence
from dataclasses import astuple, fields
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.io import savemat

from protocols.base.errors import GriplineError
from store.exporters.contents import EVENT_COLUMNS, Contents, ExportChannel
from store.files.tables import Cell

MAX_VARIABLE_BYTES = 2**31 - 1024


def write(contents: Contents, path: Path) -> None:
    columns = {role: contents.columns(role) for role in ("emg", "force", "auxiliary")}
    if 8 * contents.sample_count * max(map(len, columns.values())) > MAX_VARIABLE_BYTES:
        raise GriplineError(
            "Its samples are over the 2 GB that a MAT-file's variable holds. "
            "MATLAB reads the session file itself with h5read; or export it as NWB."
        )
    arrays = {r: np.empty((contents.sample_count, len(c)), order="F") for r, c in columns.items()}
    start = 0
    for block in contents.blocks():
        for role, array in arrays.items():
            array[start : start + len(block)] = block[:, columns[role]]
        start += len(block)
    trials = [(t.number, t.label, t.kind, t.status, t.start + 1, t.stop) for t in contents.trials]
    variables = {
        **{role: array for role, array in arrays.items() if array.size},
        "rate_hz": contents.rate_hz,
        "simulated": contents.simulated,
        "channels": _structs(
            [f.name for f in fields(ExportChannel)], [*map(astuple, contents.channels)]
        ),
        "trials": _structs(["number", "label", "kind", "status", "first", "last"], trials),
        "events": _structs(EVENT_COLUMNS, contents.event_rows()),
        "session_json": json.dumps(contents.description()),
    }
    savemat(path, variables, appendmat=False, oned_as="column")


def _structs(names: Sequence[str], rows: Sequence[Sequence[Cell]]) -> NDArray[Any]:
    """A struct array, which `struct2table` takes. Numbers are doubles, as MATLAB expects."""
    cells = [
        tuple(c if isinstance(c, str | bool) else np.nan if c is None else float(c) for c in row)
        for row in rows
    ]
    return np.array(cells, [(name, object) for name in names])
