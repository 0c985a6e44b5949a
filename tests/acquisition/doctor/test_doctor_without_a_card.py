from types import SimpleNamespace

import pytest

from acquisition.doctor import boards
from acquisition.sources.serial import port
from protocols.rigs.rig import RIGS
from tests.support.lsl_sender import markers, ramp


def by_check(done):
    return {line["check"]: line for line in done.lines}


def test_it_lists_streams_and_writes_a_rig_that_records(lsl, cli, tmp_path):
    lsl.send(
        ramp('my "amp"', 1000, ["EMG", "EMG", "Trigger"], unit="microvolts"),
        ramp("cell", 50, ["Force"]),
        markers("cues"),
    )
    done = cli("doctor", "--lsl", "--write-rig", tmp_path / "lab.toml", "--json")
    names = [line["facts"]["name"] for line in done.lines if line["check"] == "stream"]
    assert (done.code, names) == (0, ["cell", "cues", 'my "amp"'])
    assert by_check(done)["lsl"]["facts"]["source"] == 'lsl:my "amp",cell'
    rig = RIGS.load(tmp_path / "lab.toml")
    assert (rig.force.stream, rig.lsl.markers, rig.lsl.network) == ("cell", ("cues",), False)
    tried = by_check(cli("doctor", "--lsl", "--rig", tmp_path / "lab.toml", "--json"))["rig"]
    assert "gave samples: 4 channels at 1000 Hz" in tried["text"]


def test_no_stream_is_a_problem(lsl, cli):
    done = cli("doctor", "--lsl")
    assert done.code == 1 and "No LSL stream was found" in done.out


def test_it_lists_ports(cli, monkeypatch):
    uno = SimpleNamespace(device="COM3", description="Arduino Uno", serial_number="7", vid=0x2341)
    monkeypatch.setattr(port, "comports", lambda: [uno])
    assert "COM3 (Arduino Uno)" in cli("doctor", "--source", "serial").out


@pytest.fixture
def examine(board, cli, monkeypatch):
    monkeypatch.setattr(boards, "_LISTEN_S", 1)
    board.keep_printing(lambda n: f"{n},{2000 * n},{500 + n % 7 * 3},{9 - n % 3}", 500)
    return lambda *flags: by_check(
        cli("doctor", "--source", f"serial:{board.port}", "--json", *flags)
    )


def test_it_shows_what_a_board_sends_and_writes_a_rig_for_it(examine, tmp_path):
    found = examine("--baud", 500_000, "--write-rig", tmp_path / "uno.toml")
    assert "each with 4 numbers" in found["board"]["text"]
    rig = RIGS.load(tmp_path / "uno.toml")
    assert (rig.rate_hz, rig.serial.baud) == (500, 500_000)
    assert rig.serial.columns == ("counter", "micros", "emg", "emg")


def test_it_says_when_the_baud_rate_cannot_carry_the_lines(examine, board):
    rig = board.rig(["counter", "skip", "emg", "force"], baud=115_200, rate_hz=2000)
    baud = examine("--rig", rig)["baud"]
    assert baud["status"] == "problem" and "115200 baud cannot carry 2000 lines" in baud["text"]
