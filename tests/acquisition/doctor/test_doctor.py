import ctypes.util
import shutil
import sys
from types import SimpleNamespace

import pytest

from acquisition.doctor import computer
from acquisition.sources.nidaq import wiring
from protocols.rigs.rig import RIGS
from tests.support.fake_daq import chassis, my_daq, ni_9215, ni_9234, pci_6024e, usb_6009, usb_6211
from tests.support.fake_daq.cards import AC


@pytest.fixture
def free_space(monkeypatch):
    def leave(free):
        monkeypatch.setattr(shutil, "disk_usage", lambda path: SimpleNamespace(free=free))

    return leave


@pytest.fixture
def doctor(cli, tmp_path, monkeypatch, free_space):
    """The exit code, and the last finding of each check."""
    monkeypatch.chdir(tmp_path)
    free_space(10**11)

    def run(*arguments):
        outcome = cli("doctor", "--json", *arguments)
        return outcome.code, {line["check"]: line for line in outcome.lines}

    return run


@pytest.mark.skipif(
    any(map(ctypes.util.find_library, ("nidaqmx", "nicaiu"))), reason="the driver is installed"
)
def test_with_no_driver_the_rest_is_still_checked_and_nothing_written(doctor, tmp_path):
    code, found = doctor("--rig", "grid9", "--write-rig", "mine.toml")
    assert code == 1
    assert "--source simulator" in found["driver"]["text"]
    assert "device" not in found
    statuses = [found[check]["status"] for check in ("driver", "new_rig", "rig", "disk")]
    assert statuses == ["problem", "problem", "skipped", "ok"]
    assert not list(tmp_path.iterdir())


def test_no_device_is_not_blamed_on_the_driver(doctor, serve):
    code, found = doctor("--server", serve().address)
    assert (code, found["driver"]["status"], found["device"]["status"]) == (1, "ok", "problem")


@pytest.mark.parametrize(
    ("system", "server", "told"),
    [("linux", "", True), ("win32", "", False), ("linux", "rig-pc", False)],
)
def test_advice_for_linux_is_only_for_a_driver_on_linux(monkeypatch, system, server, told):
    monkeypatch.setattr(wiring, "sys", SimpleNamespace(platform=system))
    assert ("Linux" in wiring.no_device(server)) == told


def test_a_listed_device_that_does_not_answer_is_not_called_ok(doctor, serve):
    daq = serve(usb_6211(answers_with=-201003))
    code, found = doctor("--server", daq.address, "--rig", "line3")
    assert (code, found["device"]["status"]) == (1, "problem")
    assert all("Check its cable" in found[check]["text"] for check in ("device", "rig"))
    code, found = doctor(
        "--server", serve(usb_6211(), usb_6211("Old", answers_with=-201003)).address
    )
    assert (code, found["device"]["status"]) == (0, "warning")


def test_every_device_is_listed(cli, serve, tmp_path, free_space):
    free_space(10**11)
    daq = serve(pci_6024e(), chassis(), ni_9215())
    outcome = cli("doctor", "--server", daq.address, "--folder", tmp_path)
    assert outcome.code == 0
    assert (
        "Dev1 (PCI-6024E): serial 01A2B3C4; ai0 to ai15 (rse, nrse, differential); "
        "±0.05, ±0.5, ±5, ±10 V; up to 200 kS/s in all."
    ) in outcome.out
    assert "cDAQ1 (cDAQ-9174): serial 01A2B3C4; no analogue inputs." in outcome.out
    assert "up to 100 kS/s a channel" in outcome.out


@pytest.mark.parametrize(
    ("cards", "first_pin"),
    [
        ([usb_6211("Sim", simulated=True), usb_6009("Dev2")], "Dev2/ai0"),
        ([chassis(), ni_9215()], "cDAQ1Mod1/ai0"),
        ([chassis(), ni_9234(couplings=AC)], "cDAQ1Mod2/ai0"),
        ([my_daq()], "myDAQ1/ai0"),
    ],
)
def test_the_starting_rig_works_on_its_device(doctor, serve, tmp_path, cards, first_pin):
    daq = serve(*cards)
    assert doctor("--server", daq.address, "--write-rig", "mine.toml")[0] == 0
    assert RIGS.load(tmp_path / "mine.toml").emg.pins[0] == first_pin
    code, found = doctor("--rig", "mine.toml")
    assert (code, found["rig"]["status"]) == (0, "ok")
    assert "ReadAnalogF64" in daq.log
    assert not daq.tasks


def test_a_rig_file_is_never_overwritten(cli, daq, tmp_path):
    path = tmp_path / "mine.toml"
    path.write_text("mine")
    outcome = cli("doctor", "--server", daq.address, "--write-rig", path)
    assert (outcome.code, path.read_text()) == (1, "mine")
    assert "never overwritten" in outcome.err


def test_a_rig_that_does_not_fit_is_a_problem(doctor, serve):
    code, found = doctor("--rig", "grid9", "--server", serve(usb_6009()).address)
    assert code == 1
    assert "emg9: there is no Dev1/ai8" in found["rig"]["text"]
    assert "force: there is no Dev1/ai9" in found["rig"]["text"]


@pytest.mark.parametrize(
    ("free", "room_s", "status"),
    [(2 * 10**12, 6_250_000, "ok"), (576 * 10**6, 1800, "warning"), (320_000, 1, "problem")],
)
def test_room_on_disk_counts_the_journal_and_the_sealed_file(
    doctor, daq, free_space, free, room_s, status
):
    # Ten channels at 2 kHz are 576 MB an hour.
    free_space(free)
    disk = doctor("--rig", "grid9", "--server", daq.address, "--folder", "not/yet")[1]["disk"]
    assert (disk["facts"]["room_s"], disk["status"]) == (room_s, status)


def test_an_unwritable_folder_stops_a_recording_but_a_backup_does_not(doctor, daq, tmp_path):
    rig = daq.rig_file(tmp_path)
    rig.write_text(f"backup_folder = '{rig}'\n{rig.read_text()}")
    code, found = doctor("--rig", rig)
    assert (code, found["backup"]["status"]) == (0, "warning")
    code, found = doctor("--rig", rig, "--folder", rig)
    assert (code, found["disk"]["status"]) == (1, "problem")


def test_a_backup_drive_that_is_not_mounted_is_noticed(doctor, daq, tmp_path):
    rig = daq.rig_file(tmp_path)
    rig.write_text(f"backup_folder = 'share'\n{rig.read_text()}")
    assert "mount its drive" in doctor("--rig", rig)[1]["backup"]["text"]
    (tmp_path / "share").mkdir()
    assert doctor("--rig", rig)[1]["backup"]["status"] == "ok"


@pytest.mark.parametrize(
    ("columns", "encoding", "term", "advice"),
    [
        (80, "utf-8", "xterm", None),
        (79, "utf-8", "xterm", "Enlarge"),
        (80, "ascii", "xterm", "UTF-8"),
        (80, "utf-8", "dumb", "TERM"),
    ],
)
def test_a_terminal_that_cannot_show_a_session(monkeypatch, columns, encoding, term, advice):
    for name, value in {"COLUMNS": str(columns), "LINES": "24", "TERM": term}.items():
        monkeypatch.setenv(name, value)
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", SimpleNamespace(isatty=lambda: True, encoding=encoding))
        finding = computer.check_terminal()
    assert finding.status == ("warning" if advice else "ok")
    assert advice is None or advice in finding.text
