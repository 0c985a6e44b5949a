"""Another process sends, and an operator takes it through a guided session."""

import time

import numpy as np
import pytest

from acquisition.ipc import Command, Request
from acquisition.recorder import Recorder
from acquisition.service.planning import resuming_job
from tests.support.lsl_sender import ramp
from tests.support.recordings import GRIP_RATE_HZ, bridged, grip_trials
from tests.support.sources import record_more, recording, stored, wait_until

GRIPS = """
[[steps]]
id = "grips"
kind = "trials"
title = "Grips"
count = 2
duration_s = 8
countdown_s = 1
rest_s = 0
"""
CALIBRATION = """
[[steps]]
id = "calibration"
kind = "calibration"
title = "Calibration"
loads_n = [0, 10, 20]
duration_s = 1
"""


def guide(recorder, before_next=lambda phase: None):
    while recorder.view.state in ("recording", "lost"):
        if (phase := recorder.view.phase) and phase.stop is None:
            before_next(phase)
            answers = {field.id: str(field.default) for field in phase.fields}
            recorder.respond(Request(command=Command(verb="next", answers=answers)))
        time.sleep(0.05)
    wait_until(lambda: recorder.view.ending)


@pytest.mark.parametrize("link", ["lsl", "serial"])
def test_a_real_grip_reaches_its_report_unchanged(request, link, shared_data, cli, tmp_path):
    sent = np.concatenate([bridged(np.column_stack(t)) for t in grip_trials(shared_data, 1)])
    np.save(file := tmp_path / "sent.npy", sent)
    (protocol := tmp_path / "p.toml").write_text(GRIPS)
    if link == "lsl":
        stream = ramp("grip", GRIP_RATE_HZ, ["EMG", "Force"], file=str(file))
        request.getfixturevalue("lsl").send(stream)
        source, rig = "lsl:grip", None
    else:
        board = request.getfixturevalue("board")
        board.play_from_another_process(file, GRIP_RATE_HZ)
        rig = str(board.rig(["counter", "emg", "force"], rate_hz=GRIP_RATE_HZ))
        source = f"serial:{board.port}"
    out = tmp_path / "s.h5"
    with recording(out, source, rig=rig, protocol=str(protocol), attended=True) as recorder:
        guide(recorder)
    samples, metadata = stored(out)
    starts = np.flatnonzero((sent == samples[0]).all(axis=1))
    rows = np.arange(len(samples))
    assert any(np.array_equal(samples, sent[(start + rows) % len(sent)]) for start in starts)
    assert [trial.status for trial in metadata.trials] == ["accepted"] * 2
    analysed = cli("analyze", out, "--json")
    assert analysed.code == 0, analysed.err
    assert list(tmp_path.rglob("*.html"))


@pytest.mark.parametrize("link", ["lsl", "serial"])
def test_a_session_that_ended_early_is_resumed_from_the_same_sender(request, link, tmp_path):
    (protocol := tmp_path / "p.toml").write_text(GRIPS)
    if link == "lsl":
        request.getfixturevalue("lsl").send(ramp("amp", 500, unit="volts"))
        (rig := tmp_path / "rig.toml").write_text("layout.positions = [[1]]")
        source = "lsl:amp"
    else:
        board = request.getfixturevalue("board")
        board.keep_printing(lambda n: f"{2000 * n},{n}", 500)
        source, rig = f"serial:{board.port}", board.rig(["micros", "emg"], "emg.unit = 'V'")
    out = tmp_path / "s.h5"
    with recording(out, source, rig=str(rig), protocol=str(protocol), attended=True) as recorder:
        record_more(recorder, 0.1)
    before, _ = stored(out)
    recorder = Recorder(resuming_job(out))
    recorder.request_stop("the test is over")
    assert recorder.run().sealed
    after, metadata = stored(out)
    assert np.array_equal(after[: len(before)], before) and after[-1, 0] > before[-1, 0]
    assert (metadata.rate_hz, metadata.channels[0].gain) == (500, None)


def test_a_load_cell_is_calibrated_in_its_own_counts(board, tmp_path):
    load = {"n": 0.0}
    board.keep_printing(lambda n: f"{n},{n % 7},{8000 + 420 * load['n']}", 500)
    (protocol := tmp_path / "p.toml").write_text(CALIBRATION)
    rig = board.rig(["counter", "emg", "force"], "force.unit = 'counts'", rate_hz=500)

    def hang_the_load(phase):
        if phase.name == "load":
            load["n"] = phase.fields[0].default

    asked = {"rig": str(rig), "protocol": str(protocol), "attended": True}
    with recording(tmp_path / "s.h5", f"serial:{board.port}", **asked) as recorder:
        guide(recorder, hang_the_load)
    calibration = stored(tmp_path / "s.h5")[1].calibration
    assert calibration.reading_unit == "counts"
    assert calibration.newtons(np.array([8000 + 420 * 15.0])) == pytest.approx(15)
