"""`gripline live`, on replays, on a running recording, and on devices of the tests' own."""

import json
import re
import signal
import socket
import subprocess
import sys
from contextlib import closing, contextmanager

import numpy as np
import psutil
import pytest

from gripline import analyze, load_model, open_session
from tests.support.board import Board
from tests.support.lsl_sender import ramp
from tests.support.muscles import RATE_HZ, trial
from tests.support.processes import GRIPLINE
from tests.support.sessions import make_session

STRENGTHS = (1.0, 0.6, 0.36)
EMG, _ = trial(9, STRENGTHS, seconds=6)
FRAME = round(RATE_HZ / 50)


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    path = tmp_path_factory.mktemp("trained") / "s.h5"
    make_session(path, [trial(seed, STRENGTHS) for seed in (1, 2)], RATE_HZ)
    return analyze(path, "causal", jobs=1).results


@pytest.fixture
def replay(cli, results, tmp_path):
    def run(*emgs, flags=("--json",), rate=RATE_HZ):
        path = tmp_path / "new.h5"
        make_session(path, [(emg, None) for emg in emgs], rate)
        return cli("live", results, "--source", f"replay:{path}", "--speed", 0, *flags)

    return run


@contextmanager
def started(*arguments):
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([*GRIPLINE, *map(str, arguments), "--json"], **streams) as process:
        try:
            yield process
        finally:
            process.kill()


def lines_until(process, reached):
    lines = []
    while not (lines and reached(lines)):
        text = process.stdout.readline()
        assert text, process.stderr.read()
        lines.append(json.loads(text))
    return lines


def good(lines):
    return [line for line in lines if not line["flags"]]


def forces(lines):
    return np.array([line["force"] for line in lines], float)


def samples(lines):
    return [line["sample"] for line in lines]


def test_each_frame_of_a_replay_is_what_predict_writes(cli, replay, results, tmp_path):
    gapped = EMG[:4013].copy()
    gapped[1000:2000] = np.nan
    lines = replay(gapped, EMG).lines
    cli("predict", results, tmp_path / "new.h5", "--out", tmp_path / "force.csv")
    written = np.genfromtxt(tmp_path / "force.csv", delimiter=",", names=True)["force"]
    assert samples(lines) == [*range(0, 4013, FRAME), *range(4013, 10_013, FRAME)]
    np.testing.assert_allclose(forces(lines), written[samples(lines)], rtol=1e-7, atol=1e-7)
    empty = [line for line in lines if line["force"] is None]
    assert empty
    assert all(1000 < one["sample"] <= 2000 and "no_emg" in one["flags"] for one in empty)
    assert len(good(lines[-300:])) == 299


@pytest.mark.parametrize(
    ("spoil", "flag"), [((1, 0, 1), "failed:emg2"), ((300, 300, 300), "out_of_range")]
)
def test_a_fault_in_a_grip_is_flagged_within_60_ms_and_keeps_its_number(replay, spoil, flag):
    lines = replay(np.vstack([EMG[:4600], EMG[4600:] * spoil])).lines
    assert len(good(lines[:230])) == 229
    assert all(flag in line["flags"] for line in lines[233:])
    assert np.isfinite(forces(lines)).all()


def test_a_slip_is_told_once_and_flags_the_force_until_the_array_is_back(replay):
    slipped, _ = trial(5, (0.6, 1.0, 0.6), seconds=12)
    outcome = replay(np.vstack([EMG, slipped, trial(6, STRENGTHS, seconds=12)[0]]))
    there, back = (line for line in outcome.lines if "previous_sensor" in line)
    assert (there["previous_sensor"], there["sensor"], back["sensor"]) == ("emg1", "emg2", "emg1")
    assert 6000 < there["sample"] < 15_000 < 18_000 < back["sample"] < 27_000
    flagged = samples(line for line in outcome.lines if "slipped" in line["flags"])
    assert flagged == list(range(there["sample"], back["sample"], FRAME))
    assert outcome.err.count("now hears the grip best") == 2


def test_without_json_a_person_gets_a_line_a_second(replay):
    lines = replay(EMG, flags=()).out.splitlines()
    assert len(lines) == 7
    assert re.fullmatch(r"0:05 +\S+ +best emg1", lines[-1])


def test_another_rate_is_warned_of_and_other_sensors_are_refused(replay, tmp_path):
    assert "trained at 1000 Hz and this EMG is at 2000 Hz" in replay(EMG, rate=2000).err
    (tmp_path / "new.h5").unlink()
    outcome = replay(EMG[:, :2])
    assert (outcome.code, outcome.out) == (1, "")
    assert "has 2 EMG channels" in outcome.err


@pytest.mark.parametrize("factor", [1e-3, 1e3])
def test_emg_in_another_unit_is_flagged_from_the_first_half_second_on(replay, factor):
    lines = replay(factor * EMG).lines
    assert all(line["flags"] for line in lines[25:])
    assert all(0 <= line["force"] < 50 for line in good(lines))


def test_the_force_is_not_called_good_until_it_has_recovered_from_an_artefact(replay):
    spoiled = np.vstack([EMG[:1000], 1000 * EMG[1000:1100], EMG[1100:]])
    lines = replay(EMG, spoiled).lines
    errors = np.abs(forces(lines[300:]) - forces(lines[:300]))
    trusted = np.array([not line["flags"] for line in lines[300:]])
    assert errors[trusted].max() < 10 < errors.max()
    assert trusted[200:].all()


def test_the_folder_of_a_sessions_results_means_its_causal_model(cli, results):
    assert "No recording is running" in cli("live", results.parents[1]).err
    assert "--recipe causal" in cli("live", results.parents[2] / "s.h5").err


def test_a_model_that_looks_ahead_is_refused(cli, results):
    acausal = analyze(results.parents[2] / "s.h5", "default", jobs=1).results
    outcome = cli("live", acausal, "--source", "simulator")
    assert outcome.code == 1
    assert "--recipe causal" in outcome.err


@pytest.mark.parametrize(
    ("flags", "code", "said"),
    [
        ("", 1, "No recording is running"),
        ("--source a.h5", 2, "did you mean 'replay:a.h5'"),
        ("--speed 0", 2, "need --source"),
        ("--source simulator --send udp:12346", 2, "udp:HOST:PORT"),
        ("--source simulator --send udp:127.0.0.1:70000", 2, "udp:HOST:PORT"),
        ("--source simulator --session a.h5", 2, "cannot go with --source"),
    ],
)
def test_a_mistake_is_named(cli, results, flags, code, said):
    outcome = cli("live", results, *flags.split())
    assert (outcome.code, outcome.out) == (code, "")
    assert said in outcome.err


def test_udp_carries_only_the_good_frames_in_libemgs_format(replay):
    with socket.socket(type=socket.SOCK_DGRAM) as receiver:
        receiver.bind(("127.0.0.1", 0))
        to = f"udp:127.0.0.1:{receiver.getsockname()[1]}"
        emg = np.vstack([EMG[:1500], EMG[1500:2000] * (1, 0, 1)])
        lines = replay(emg, flags=("--json", "--send", to)).lines
        receiver.settimeout(5)
        texts = [receiver.recv(100).decode() for _ in good(lines)]
        receiver.setblocking(False)
        with pytest.raises(BlockingIOError):
            receiver.recv(100)
    assert 70 < len(texts) < 80
    sent = [float(re.fullmatch(r"\[(-?\d+\.\d+)\] \d+\.\d+\n", text)[1]) for text in texts]
    np.testing.assert_allclose(sent, forces(good(lines)), atol=1e-6)


def test_it_joins_a_recording_costs_it_nothing_when_frozen_and_ends_with_it(cli, results, tmp_path):
    source = make_session(tmp_path / "long.h5", [trial(3, STRENGTHS, seconds=120)], RATE_HZ)
    with started("record", "--source", f"replay:{source}", "--out", tmp_path / "r.h5") as recorder:
        lines_until(recorder, lambda lines: lines[-1]["saved"])
        with started("live", results) as live:
            lines = lines_until(live, good)
            psutil.Process(live.pid).suspend()
            goal = cli("mark", "--json", "frozen").lines[0]["sample"] + RATE_HZ
            lines_until(recorder, lambda lines: lines[-1]["saved"] > goal)
            psutil.Process(live.pid).resume()
            lines += lines_until(live, lambda lines: lines[-1]["sample"] > goal)
            cli("stop")
            lines += map(json.loads, live.stdout)
            assert live.wait() == 0
            assert "The recording has ended" in live.stderr.read()
    with open_session(tmp_path / "r.h5") as recorded, open_session(source) as played:
        emg = recorded.trials[0].emg
        np.testing.assert_array_equal(emg, played.trials[0].emg[: len(emg)])
    assert set(np.diff(samples(lines))) == {FRAME}
    expected = load_model(results).predict(emg, RATE_HZ)[samples(lines)]
    np.testing.assert_allclose(forces(lines), expected, atol=1e-9)
    stale = [line for line in lines if goal - 900 < line["sample"] < goal - 400]
    assert stale
    assert all(line["flags"] == ["late"] for line in stale)


@pytest.mark.skipif(sys.platform == "win32", reason="it uses a POSIX signal and a pseudo-terminal")
def test_an_unplugged_board_gives_no_force_and_ctrl_c_ends_quietly(results, tmp_path):
    rows = [",".join(f"{value:.4f}" for value in row) for row in EMG]
    with closing(Board(tmp_path)) as board:
        rig = board.rig(["counter", "emg", "emg", "emg"], rate_hz=RATE_HZ)
        board.keep_printing(lambda n: f"{n},{rows[n % len(rows)]}", RATE_HZ)
        with started("live", results, "--source", f"serial:{board.port}", "--rig", rig) as live:
            lines_until(live, good)
            board.unplug()
            lost = lines_until(live, lambda lines: "lost" in lines[-1]["flags"])[-1]
            live.send_signal(signal.SIGINT)
            assert live.wait() == 0
            assert "Traceback" not in live.stderr.read()
    assert lost["force"] is None


def test_from_lsl_to_lsl_a_doubtful_force_is_nan(lsl, results, tmp_path):
    np.save(tmp_path / "emg.npy", np.vstack([EMG[:1500], EMG[1500:2000] * (1, 0, 1)]))
    lsl.send(ramp("arm", RATE_HZ, ["EMG"] * 3, file=str(tmp_path / "emg.npy")))
    with started("live", results, "--source", "lsl:arm", "--send", "lsl") as live:
        inlet = lsl.inlet("gripline-estimate")
        rows, lines = [], []
        # On a busy computer the first frames are all late, so a good one is waited for.
        while len(rows) < 110 or all(line["flags"] for line in lines[-len(rows) :]):
            rows.append(inlet.pull_sample(30)[0])
            lines += lines_until(live, lambda lines: lines[-1]["sample"] == rows[-1][4])
    lines = lines[-len(rows) :]
    force, any_force, flags, _, sample = np.transpose(rows)
    np.testing.assert_array_equal(sample, samples(lines))
    np.testing.assert_array_equal(any_force, forces(lines))
    np.testing.assert_array_equal(force, np.where(flags == 0, any_force, np.nan))
    assert [bool(int(bits) & 4) for bits in flags] == [
        any(flag.startswith("failed") for flag in line["flags"]) for line in lines
    ]
    assert 0 < np.isnan(force).sum() < len(force)


def test_a_closed_pipe_ends_it_without_a_traceback(results):
    with started("live", results, "--source", "simulator", "--speed", 0) as live:
        live.stdout.readline()
        live.stdout.close()
        assert live.wait() == 1
        assert all(line.startswith("Warning:") for line in live.stderr)
