"""A recording that is sent over LSL."""

import json
import signal

import numpy as np
import pytest

from acquisition.ipc import Command, Request
from acquisition.sources.lsl import relay
from tests.support.processes import simulated
from tests.support.sources import record_more, recording, stored, wait_until

STEP = """
[[steps]]
id = "grips{number}"
kind = "trials"
title = "Grips"
count = 1
duration_s = 1
countdown_s = 1
rest_s = 1
"""


def test_samples_steps_cues_and_marks_arrive_on_one_clock(lsl, tmp_path):
    (protocol := tmp_path / "p.toml").write_text("".join(STEP.format(number=n) for n in range(30)))
    out, texts, stamps = tmp_path / "s.h5", [], []
    with recording(out, "simulator", protocol=str(protocol), send_lsl=True) as recorder:
        samples, markers = lsl.inlet("gripline"), lsl.inlet("gripline-markers")

        def heard(word):
            chunk, at = markers.pull_chunk()
            texts.extend(text.decode() for text in chunk[:, 0])
            stamps.extend(at)
            return any(word in text for text in texts)

        for verb in ("note", "mark"):
            recorder.respond(Request(command=Command(verb=verb, text=f"a {verb}")))
        wait_until(lambda: heard('"trial"') and heard('"step"') and heard("a mark"))
        record_more(recorder, 0.5)
        sent, sent_at = samples.pull_chunk(max_samples=200_000)
    kept, metadata = stored(out)
    # At rest, a 12-bit card often gives the same row twice.
    alike = np.flatnonzero((kept == sent[0]).all(axis=1))
    (first,) = (at for at in alike if np.array_equal(sent, kept[at : at + len(sent)]))
    news = [json.loads(text) for text in texts]
    (mark,) = (event for event in metadata.events if event.kind == "mark")
    assert {"event": "mark", "sample": mark.sample, "text": "a mark"} in news
    step = next(marker for marker in news if marker["event"] == "step")
    assert (step["id"], step["sample"]) in [(logged.id, logged.start) for logged in metadata.steps]
    assert not any("a note" in text for text in texts)
    cue, at = next(pair for pair in zip(news, stamps, strict=True) if pair[0].get("cue") == "trial")
    assert cue["sample"] in [trial.start for trial in metadata.trials]
    assert at == pytest.approx(sent_at[max(cue["sample"] - first, 0)], abs=0.05)


@pytest.mark.parametrize(
    ("fate", "notice"), [("SIGKILL", "has failed"), ("SIGSTOP", "fell behind")]
)
def test_a_sender_that_dies_or_hangs_costs_no_sample(lsl, tmp_path, monkeypatch, fate, notice):
    monkeypatch.setattr(relay, "_MOST_WAITING", 5)
    monkeypatch.setattr(relay, "_END_S", 0.1)
    with recording(tmp_path / "s.h5", "simulator", send_lsl=True) as recorder:
        recorder.sender.relay.process.send_signal(getattr(signal, fate))
        wait_until(lambda: notice in "".join(recorder.view.notices))
        record_more(recorder, 0.3)
    kept, metadata = stored(tmp_path / "s.h5")
    np.testing.assert_allclose(kept, simulated(len(kept)))
    assert metadata.gaps == ()


def test_if_lsl_cannot_start_nothing_is_recorded(cli, tmp_path):
    """Here LSLAPICFG names no file, so liblsl is never loaded."""
    done = cli("record", "--source", "simulator", "--send", "lsl", "--out", tmp_path / "s.h5")
    assert done.code == 1 and "LSLAPICFG" in done.err
    assert list(tmp_path.iterdir()) == []
