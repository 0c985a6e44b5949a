from datetime import UTC, datetime
from types import SimpleNamespace

import numpy as np
import pytest

from protocols.log import Event, StepRecord
from protocols.rigs.calibration import Calibration
from protocols.rigs.layout import Layout
from protocols.rigs.rig import RIGS
from store.metadata import Channel, Gap, Segment, SourceRecord
from tests.support.sessions import make_session

STARTED = datetime(2024, 3, 5, 10, 30, tzinfo=UTC)


@pytest.fixture(scope="package")
def planted(tmp_path_factory):
    """Two trials in volts, with a change of gain, a calibration, gaps and a yes in screening.

    `values` are the millivolts and newtons that an export must hold.
    """
    rate, half = 2000.0, 1501
    emg_mv = np.random.default_rng(0).normal(0, 0.2, (2 * half, 4))
    force_n = 50 + 40 * np.sin(np.arange(2 * half) / 300)
    emg_mv[100:110], force_n[100:110], emg_mv[2000:2005, 1] = np.nan, np.nan, np.nan
    second = {"gains": (100.0,) * 4, "force_zero": 0.25, "status": "redone"}
    trials = [
        (emg_mv[:half], force_n[:half] / 20),
        (emg_mv[half:] / 10, force_n[half:] / 20 + 0.25, second),
    ]
    line = {
        "loads_n": (),
        "readings_v": (),
        "residuals_n": (),
        "curve_v": (0, 5),
        "curve_n": (0, 100),
    }
    screening = StepRecord(
        id="stimulator",
        title="Motor point",
        kind="stimulator",
        start=0,
        stop=0,
        outcome="skipped",
        reason="has a pacemaker",
        screening={"A pacemaker?": True},
        answers={"age": 31.0, "sex": "female", "muscle": "FDS", "electrode_material": "gold"},
    )
    path = make_session(
        tmp_path_factory.mktemp("planted") / "visit-1.h5",
        trials,
        rate,
        subject="Zoë/07",
        note="=1+1",
        source=SourceRecord(kind="simulator", simulated=True),
        channels=[
            *(Channel(name=f"emg{n}", role="emg", unit="V", gain=1000) for n in range(1, 5)),
            Channel(name="force", role="force", unit="V"),
        ],
        layout=Layout(positions=((1, 3), (2, 4)), pitch_mm=15),
        rig=RIGS.load("line3").model_copy(update={"confirmed": True}),
        protocol={"name": "grips", "questions": ["A pacemaker?"]},
        calibration=Calibration(made_at=STARTED, **line),
        mark="emg2",
        segments=[
            Segment(start=0, stop=half, started_at=STARTED),
            Segment(start=half, stop=2 * half),
        ],
        steps=[screening],
        gaps=[Gap(start=100, stop=110), Gap(start=2000, stop=2005, channels=("emg2",))],
        events=[Event(sample=500, kind="mark", text='cable "moved",\nthen µ\x00')],
    )
    return SimpleNamespace(
        path=path, rate=rate, half=half, values=np.column_stack([emg_mv, force_n])
    )
