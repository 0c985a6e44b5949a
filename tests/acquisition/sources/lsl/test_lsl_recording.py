"""Through the real liblsl, from a sender in another process."""

import signal
import threading
import time
from contextlib import closing

import numpy as np
import pytest

from acquisition.sources.lsl import LslSource, receiver, streams
from tests.support.lsl_sender import markers, ramp
from tests.support.sources import record_more, recording, stored, take, wait_until

RATE_HZ = 2000


def assert_never_spliced(times, metadata):
    """Each sample is its own true time, so it must lie where the gaps say that it does."""
    rows = np.arange(len(times), dtype=float)
    for gap in metadata.gaps:
        if gap.lost_s is not None:
            rows[gap.stop :] += gap.lost_s * RATE_HZ - (gap.stop - gap.start)
    assert np.nanmax(np.abs(times - times[0] - rows / RATE_HZ)) < 0.003


def test_force_auxiliary_and_marks_lie_within_3_ms_of_the_emg(lsl, cli, tmp_path):
    lsl.send(
        ramp("amp", RATE_HZ, ["EMG", "EMG"], unit="microvolts", labels=["fds", "fcr"]),
        ramp("cell", 50, ["Force"], unit="newtons", late_s=0.04),
        ramp("wrist", 333, ["Angle", "Angle"]),
        markers("cues"),
    )
    (rig := tmp_path / "rig.toml").write_text(
        "layout.positions = [[1, 2]]\nlsl.delays_ms = { cell = 40 }\n"
        'auxiliary = [{ name = "angle", stream = "wrist", channel = 2, unit = "deg" }]'
    )
    out = tmp_path / "s.h5"
    done = cli("record", "--source", "lsl:amp,cell", "--rig", rig, "--duration", 2, "--out", out)
    assert done.code == 0, done.err
    samples, metadata = stored(out)
    times = samples[:, 0]
    assert np.array_equal(times, (round(times[0] * RATE_HZ) + np.arange(4000)) / RATE_HZ)
    assert np.abs(samples[:, 2:] - [0, 1] - times[:, None]).max() < 0.003
    assert [(c.name, c.unit, c.gain) for c in metadata.channels] == [
        ("fds", "µV", None),
        ("fcr", "µV", None),
        ("force", "N", None),
        ("angle", "deg", None),
    ]
    marks = [event for event in metadata.events if event.kind == "mark" and event.sample]
    assert len(marks) >= 9
    assert max(abs(float(mark.text) - times[mark.sample]) for mark in marks) < 0.003
    inlets = metadata.source.details["inlets"]
    for name, rate_hz in (("amp", RATE_HZ), ("cell", 50)):
        assert inlets[name]["nominal_rate_hz"] == rate_hz
        assert inlets[name]["measured_rate_hz"] == pytest.approx(rate_hz)
        assert abs(inlets[name]["clock_offset_s"]) < 0.003
    assert (metadata.gaps, metadata.warnings) == ((), ())


@pytest.mark.parametrize("source_id", ["amp", "another", ""])
def test_a_sender_that_dies_and_restarts_leaves_a_true_gap(lsl, tmp_path, source_id):
    sender = lsl.send(ramp("amp", RATE_HZ, source_id=source_id and "amp"))
    with recording(tmp_path / "s.h5", "lsl:amp") as recorder:
        record_more(recorder, 0.7)
        sender.kill()
        if source_id != "amp":
            wait_until(lambda: recorder.view.state == "lost")
        lsl.send(ramp("amp", RATE_HZ, source_id=source_id))
        wait_until(lambda: recorder.sink.session_log.gaps)
        record_more(recorder, 0.2)
    samples, metadata = stored(tmp_path / "s.h5")
    assert_never_spliced(samples[:, 0], metadata)
    assert np.isfinite(samples[-100:]).all()
    assert "'amp'" in metadata.warnings[0] and "Check" in metadata.warnings[0]


@pytest.mark.parametrize("freeze", ["SIGSTOP", "SIGUSR1"], ids=["anywhere", "in mid-send"])
def test_a_sender_that_freezes_leaves_a_true_gap(lsl, tmp_path, freeze):
    """A chunk that it had in hand comes first, so the hole may lie just after the outage."""
    sender = lsl.send(ramp("amp", RATE_HZ, skips=True))
    with recording(tmp_path / "s.h5", "lsl:amp") as recorder:
        record_more(recorder, 0.2)
        sender.send_signal(getattr(signal, freeze))
        wait_until(lambda: recorder.view.state == "lost")
        assert "has stopped sending. Check" in recorder.view.notices[0]
        time.sleep(1)  # A chunk in hand shortens the hole, which must still be over 2 s.
        sender.send_signal(signal.SIGCONT)
        record_more(recorder, 0.2)
    samples, metadata = stored(tmp_path / "s.h5")
    assert_never_spliced(samples[:, 0], metadata)
    times = samples[np.isfinite(samples[:, 0]), 0]
    unsent_s = times[-1] - times[0] - (len(times) - 1) / RATE_HZ
    stored_s = sum(gap.lost_s or (gap.stop - gap.start) / RATE_HZ for gap in metadata.gaps)
    assert unsent_s > 2 and stored_s == pytest.approx(unsent_s, abs=0.003)
    assert len(metadata.segments) > 1
    back = next(event.text for event in metadata.events if "is back" in event.text)
    assert float(back.split()[-2]) > 2


def test_an_overflow_is_a_gap_of_its_true_length(lsl, monkeypatch):
    monkeypatch.setattr(receiver, "BUFFER_S", 1)
    monkeypatch.setattr(receiver, "MOST_ARRIVALS", 5)
    lsl.send(ramp("amp", RATE_HZ))
    with closing(LslSource("amp", None)) as source:
        source.start(0)
        before = take(source, 500)
        threading.Event().wait(2.5)  # The recorder is held up.
        times = np.concatenate([before, take(source, 8000)])[:, 0]
        assert "stored as a gap. Check" in source.take_warnings()[0]
    assert np.isnan(times).sum() > 1000
    assert np.nanmax(np.abs(times - times[0] - np.arange(8500) / RATE_HZ)) < 1e-6


def test_the_emg_goes_on_without_a_dead_force_stream_and_takes_it_back(lsl, tmp_path):
    lsl.send(ramp("amp", RATE_HZ))
    cell = lsl.send(ramp("cell", 50, ["Force"]))
    with recording(tmp_path / "s.h5", "lsl:amp,cell") as recorder:
        record_more(recorder, 0.2)
        cell.kill()
        record_more(recorder, 1)
        lsl.send(ramp("cell", 50, ["Force"], source_id="another"))
        wait_until(lambda: recorder.sink.session_log.gaps)
        record_more(recorder, 0.2)
    samples, metadata = stored(tmp_path / "s.h5")
    assert np.isfinite(samples[:, 0]).all()
    assert {gap.channels for gap in metadata.gaps} == {("force",)}
    assert np.nanmax(np.abs(samples[:, 1] - samples[:, 0])) < 0.003
    assert "'cell' has stopped sending" in metadata.warnings[0]


def test_a_stream_that_comes_back_changed_is_refused(lsl, tmp_path):
    sender = lsl.send(ramp("amp", RATE_HZ))
    with recording(tmp_path / "s.h5", "lsl:amp") as recorder:
        sender.kill()
        lsl.send(ramp("amp", 1000, ["EMG", "EMG"]))
        wait_until(lambda: "2 channels at 1000 Hz). Set it" in "".join(recorder.view.notices))


def test_a_wrong_name_lists_the_streams_and_leaves_no_file(lsl, cli, tmp_path, monkeypatch):
    monkeypatch.setattr(streams, "PATIENCE_S", 0)
    lsl.send(ramp("amp", RATE_HZ))
    done = cli("record", "--source", "lsl:ampp", "--out", tmp_path / "s.h5")
    assert done.code == 1 and "(did you mean 'amp'?)" in done.err
    assert list(tmp_path.iterdir()) == []
