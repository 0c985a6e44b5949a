"""gripline's own CSV and MAT exports come back as the session that they came from."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from protocols.log import Event, TrialRecord
from protocols.rigs.layout import Layout
from store.exporters import export_session
from store.metadata import Channel, Metadata, Segment, SourceRecord
from store.session import write_session
from tests.support.imports import RATE, SAMPLES, imported

CHANNELS = [("-FDS", "emg", "mV"), ("temp", "emg", "mV"), ("squeeze", "force", "kg")]
TRIALS = (
    TrialRecord(number=1, start=100, stop=900, label="Max, left", kind="mvc", status="redone"),
    TrialRecord(number=2, start=1200, stop=2400, conditions={"ball": "stiff"}),
)
WITH_GAP = np.where((np.arange(len(SAMPLES)) // 50 == 10)[:, None], np.nan, SAMPLES)


def exported(folder, name):
    metadata = Metadata(
        subject="S07",
        source=SourceRecord(kind="simulator", simulated=True),
        rate_hz=RATE,
        channels=tuple(Channel(name=n, role=role, unit=unit) for n, role, unit in CHANNELS),
        layout=Layout.grid(2, 1),
        segments=(Segment(start=0, stop=len(SAMPLES)),),
        trials=TRIALS,
        events=(Event(sample=1300, kind="mark", text="cough"),),
    )
    write_session(folder / "S.h5", metadata, [WITH_GAP])
    return export_session(folder / "S.h5", name, folder).out


@pytest.mark.parametrize("name", ["csv", "mat"])
def test_units_names_and_trials_come_back(tmp_path, name):
    session = imported(tmp_path, exported(tmp_path, name))
    metadata = session.metadata
    assert (session.channels, session.rate, session.marks) == (CHANNELS, RATE, [(1300, "cough")])
    assert metadata.trials[0] == TRIALS[0]
    assert (session.trials[1], metadata.trials[1].conditions) == ((1200, 2400), {"ball": "stiff"})
    assert (metadata.subject, metadata.source.simulated, metadata.dated) == ("S07", True, False)
    assert metadata.layout == Layout.grid(2, 1)
    assert_array_equal(session.samples, WITH_GAP)


def test_a_csv_that_travels_alone_still_has_its_trials(tmp_path):
    alone = exported(tmp_path, "csv").read_bytes()
    assert imported(tmp_path, alone, emg="3,4").trials == [(100, 900), (1200, 2400)]
    assert imported(tmp_path, alone, emg="3,4", split="none").trials == [(0, len(SAMPLES))]
