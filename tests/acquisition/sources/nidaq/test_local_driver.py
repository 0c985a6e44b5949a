"""The path that a user with a card takes: nidaqmx calls NI's C library, with no server."""

import numpy as np
import pytest

from protocols.base.errors import GriplineError
from protocols.rigs.rig import RIGS
from tests.support.nidaqmx_library import pin_ramps
from tests.support.sources import recording, stored, wait_until


def test_doctor_writes_a_rig_and_record_stores_its_samples(cli, ni_library, tmp_path):
    rig, out = tmp_path / "rig.toml", tmp_path / "s.h5"
    told = cli("doctor", "--write-rig", rig, "--folder", tmp_path).out
    assert "NI-DAQmx 23.8.0, on this computer" in told
    assert "serial 01C0FFEE; ai0 to ai15 (rse, nrse, differential); ±0.2, ±1, ±5, ±10 V" in told
    rig.write_text(rig.read_text("utf-8").replace("rate_hz = 2000", "rate_hz = 2048"), "utf-8")
    assert cli("record", "--rig", rig, "--duration", 0.3, "--out", out).code == 0
    samples, metadata = stored(out)
    assert metadata.rate_hz == 20e6 / 9765
    (task,) = metadata.source.details["tasks"]
    assert task["buffer_samples"] >= 30 * 2000
    assert task["convert_rate_hz"] == pytest.approx(1 / 14e-6)
    assert {channel["coupling"] for channel in metadata.source.details["channels"]} == {"DC"}
    np.testing.assert_array_equal(samples, pin_ramps(range(4), 614))


def test_a_pulled_cable_keeps_the_unfinished_block_and_recording_goes_on(ni_library, tmp_path):
    ni_library.StandInUnplugAt(250)
    with recording(path := tmp_path / "s.h5", "nidaq") as recorder:
        wait_until(lambda: any("finds no device" in notice for notice in recorder.view.notices))
        ni_library.StandInUnplugAt(-1)
        wait_until(lambda: recorder.view.state == "recording")
    samples, metadata = stored(path)
    (gap,) = metadata.gaps
    assert (gap.start, "Check its cable" in gap.cause) == (250, True)
    np.testing.assert_array_equal(samples[:250], pin_ramps(range(4), 250))
    after = samples[gap.stop :]
    assert len(after) and np.array_equal(after, pin_ramps(range(4), len(after)))


def test_a_second_session_is_told_that_the_device_is_reserved(ni_library, connect):
    connect(RIGS.load("line3"))
    with pytest.raises(GriplineError, match="reserved by another program"):
        connect(RIGS.load("line3"), "s2")
