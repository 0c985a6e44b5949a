"""From the fake cards, through `gripline record`, to the sealed file."""

import ctypes.util
import json
import subprocess
import sys
import threading
from dataclasses import replace

import numpy as np
import pytest

from acquisition.sources.nidaq import source
from store.files.home import private_folder
from store.session import open_session
from tests.support.fake_daq import pci_6024e, ramps, usb_6211
from tests.support.sources import PATIENT, wait_until

PINS = ["Dev1/ai0", "Dev1/ai1", "Dev1/ai2", "Dev1/ai3"]


@pytest.fixture
def out(tmp_path):
    return tmp_path / "sessions" / "S.h5"


@pytest.fixture
def record(cli, out, monkeypatch):
    def run(rig, *options, duration=1, **timeouts):
        monkeypatch.setattr(source, "TIMEOUTS", replace(PATIENT, **timeouts))
        arguments = ["--source", "nidaq", "--rig", rig, "--out", out, "--duration", duration]
        return cli("record", *arguments, "--json", *options)

    return run


def stored(path):
    with open_session(path) as session:
        return session.metadata, session.read(0, session.sample_count)


def assert_carried_on(path, kept, cause):
    """What was read, then a gap, then a new segment to the end."""
    metadata, samples = stored(path)
    (gap,) = metadata.gaps
    assert gap.start == kept and cause in gap.cause and gap.lost_s > 0
    assert [segment.start for segment in metadata.segments] == [0, gap.stop]
    assert np.array_equal(samples[:kept], ramps(PINS, kept))
    assert np.isnan(samples[kept : gap.stop]).all()
    assert np.array_equal(samples[gap.stop :], ramps(PINS, len(samples) - gap.stop, run=1))


def test_the_channels_of_two_cards_are_stored_lined_up_to_the_sample(serve, record, out, tmp_path):
    daq = serve(pci_6024e("Dev1"), pci_6024e("Dev2", serial=0xBEEF), speed=1)
    daq.fail_at(333, -200284, device="Dev2")
    rig = daq.rig_file(tmp_path, "Dev1/ai0:4, Dev2/ai0:3", "Dev1/ai5", sensors=9, sync="rtsi")
    outcome = record(rig)
    assert outcome.code == 0
    assert [line["saved"] for line in outcome.lines if "saved" in line][-1] == 2000
    metadata, samples = stored(out)
    pins = [*(f"Dev1/ai{n}" for n in range(5)), *(f"Dev2/ai{n}" for n in range(4)), "Dev1/ai5"]
    assert np.array_equal(samples, ramps(pins, 2000))
    assert (len(metadata.segments), metadata.gaps) == (1, ())
    assert [d["serial"] for d in metadata.source.details["devices"]] == ["01A2B3C4", "0000BEEF"]
    assert not daq.tasks


@pytest.mark.parametrize(
    ("code", "remedy"),
    [(-200279, "busy programs"), (-200361, "USB port"), (-50405, "plug it in again")],
)
def test_a_fault_leaves_what_was_read_a_gap_and_a_new_segment(
    daq, record, out, tmp_path, code, remedy
):
    daq.fail_at(437, code, hands_over=True)
    outcome = record(daq.rig_file(tmp_path), duration=6)
    assert outcome.code == 0
    assert remedy in outcome.err
    assert_carried_on(out, 437, str(code))


def test_a_stalled_server_leaves_the_same(daq, record, out, tmp_path):
    daq.stall(
        lambda call: call == "ReadAnalogF64" and (daq.runs, len(daq.calls.read_sizes)) == (1, 4)
    )
    assert record(daq.rig_file(tmp_path), duration=6, stall_s=1).code == 0
    assert_carried_on(out, 400, "has not answered")


def test_the_operator_hears_why_a_replugged_device_is_not_taken_up(daq, record, out, tmp_path):
    def someone_else_takes_it_for_one_try():
        wait_until(lambda: "StartTask" in daq.log)
        daq.held_by_others.add("Dev1")
        daq.release()
        wait_until(lambda: daq.log.count("ClearTask") >= 2)
        daq.held_by_others.clear()

    daq.fail_at(400, -88709)
    daq.stall(lambda call: call == "ReadAnalogF64")
    other = threading.Thread(target=someone_else_takes_it_for_one_try)
    other.start()
    outcome = record(daq.rig_file(tmp_path), duration=6)
    other.join()
    assert outcome.code == 0
    assert "reserved by another program" in outcome.err
    assert_carried_on(out, 400, "unplugged")


def test_a_device_that_never_comes_back_still_leaves_a_sealed_file(daq, record, out, tmp_path):
    daq.fail_at(400, -88709)
    daq.stall(lambda call: daq.runs and call == "CreateTask")
    outcome = record(daq.rig_file(tmp_path), "--wait", 0, retry_s=0.1, stop_s=0.2)
    assert outcome.code == 1
    assert "unplugged" in outcome.err
    metadata, samples = stored(out)
    assert np.array_equal(samples[:400], ramps(PINS, 400))
    assert np.isnan(samples[400:]).all()
    assert [gap.start for gap in metadata.gaps] == [400]


def test_a_killed_recorder_does_not_keep_the_device_from_the_next(serve, record, tmp_path):
    daq = serve(usb_6211(), speed=1)
    rig = daq.rig_file(tmp_path)
    command = ["-m", "gripline", "record", "--rig", rig, "--out", tmp_path / "first.h5", "--json"]
    with subprocess.Popen([sys.executable, *command], stdout=subprocess.PIPE) as first:
        try:
            assert any(json.loads(line)["saved"] for line in first.stdout)
            assert "reserved by another program" in record(rig).err
            assert [task.running for task in daq.tasks.values()] == [True]
        finally:
            first.kill()
    assert len(daq.tasks) == 1
    assert record(rig, duration=0.1).code == 0
    assert not daq.tasks
    assert not list(private_folder("tasks").iterdir())


def test_a_reserved_device_exits_1_and_leaves_no_file(daq, record, out, tmp_path):
    daq.held_by_others.add("Dev1")
    outcome = record(daq.rig_file(tmp_path))
    assert outcome.code == 1 and "reserved by another program" in outcome.err
    assert not out.parent.exists()


def test_a_missing_clock_wire_exits_1_and_leaves_no_file(serve, record, out, tmp_path):
    daq = serve(usb_6211("Dev1"), usb_6211("Dev2"))
    wire = {"sync": "pfi", "clock_out": "/Dev1/PFI5", "clock_in": "/Dev2/PFI0"}
    outcome = record(daq.rig_file(tmp_path, force="Dev2/ai0", **wire))
    assert outcome.code == 1 and "clock cable" in outcome.err
    assert not list(out.parent.glob("*")) and not daq.tasks


@pytest.mark.skipif(
    any(map(ctypes.util.find_library, ("nidaqmx", "nicaiu"))), reason="the driver is installed"
)
def test_no_driver_exits_1_points_to_the_simulator_and_leaves_no_file(record, out):
    outcome = record("line3")
    assert (outcome.code, outcome.out) == (1, "")
    assert "NI-DAQmx driver" in outcome.err and "--source simulator" in outcome.err
    assert not out.parent.exists()
