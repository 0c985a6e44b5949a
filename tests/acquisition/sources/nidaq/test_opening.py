import ctypes.util
import socket
import sys

import grpc
import numpy as np
import pytest

from protocols.base.errors import GriplineError
from protocols.rigs.rig import RIGS, Daq
from tests.support.fake_daq import chassis, ni_9215, pci_6024e, ramps, usb_6009, usb_6211
from tests.support.sources import take

PINS = ["Dev1/ai0", "Dev1/ai1", "Dev1/ai2", "Dev1/ai3"]


def line3_at(server):
    return RIGS.load("line3").model_copy(update={"daq": Daq(server=server)})


def test_what_the_driver_reports_is_stored_not_what_was_asked(serve, connect):
    daq = serve(pci_6024e())
    setup = connect(daq.rig(rate_hz=2048, range_v=2)).setup
    details = setup.provenance.details
    assert setup.rate_hz == details["rate_hz"] == 20e6 / 9766
    assert details["driver_version"] == "24.5.1"
    assert details["devices"] == [
        {"name": "Dev1", "product": "PCI-6024E", "serial": "01A2B3C4", "simulated": False}
    ]
    assert details["tasks"][0]["scan_order"] == PINS
    assert details["tasks"][0]["convert_rate_hz"] == pytest.approx(1 / 15e-6)
    assert details["channels"][0] == {
        "name": "emg1",
        "pin": "Dev1/ai0",
        "terminal": "rse",
        "range_v": [-5, 5],
        "bits": 12,
        "coupling": "DC",
        "delay_s": None,
    }
    assert setup.identity == "PCI-6024E 01A2B3C4"
    assert not setup.provenance.simulated


def test_emg_clips_at_the_amplifier_and_force_at_the_card(serve, connect):
    channels = connect(serve(usb_6009()).rig()).setup.channels
    assert [channel.limits for channel in channels] == [(-5, 5)] * 3 + [(-10, 10)]


def test_a_device_that_ni_max_simulates_marks_the_session(serve, connect):
    assert connect(serve(usb_6211(simulated=True)).rig()).setup.provenance.simulated


@pytest.mark.parametrize("refusal", [-200452, grpc.StatusCode.UNIMPLEMENTED])
def test_what_a_device_will_not_say_is_unknown(daq, connect, refusal):
    device = (0x0631, 0x231E, 0x2A40, 0x29A9, 0x0632, 0x22CA, 0x298F, 0x298C, 0x298D, 0x2990)
    task = (0x1815, 0x1816, 0x1765, 0x1848, 0x1223, "GetBufferAttributeUInt32")
    daq.refusals = dict.fromkeys(device + task, refusal)
    source = connect(daq.rig())
    source.start(0)
    assert np.array_equal(take(source, 300), ramps(PINS, 300))
    details = source.setup.provenance.details
    assert details["devices"][0]["serial"] is None
    assert details["tasks"][0]["convert_rate_hz"] is None
    assert details["channels"][0]["range_v"] is None
    assert source.setup.channels[3].limits == (-5, 5)


def test_the_device_is_reserved_from_opening_to_closing(daq, connect):
    first = connect(daq.rig())
    with pytest.raises(GriplineError, match="reserved by another program"):
        connect(daq.rig(), "s2")
    first.start(0)
    assert np.array_equal(take(first, 100), ramps(PINS, 100))
    first.close()
    assert not daq.tasks
    connect(daq.rig(), "s2")


@pytest.mark.parametrize(("spelling", "mode"), [("RSE", 10083), ("NRSE", 10078), ("DIFF", 10106)])
def test_a_terminal_mode_may_be_spelt_as_ni_spells_it(daq, connect, spelling, mode):
    connect(daq.rig(terminal=spelling))
    (task,) = daq.tasks.values()
    assert [channel.mode for channel in task.channels[:3]] == [mode] * 3


def test_device_names_are_matched_whatever_their_case(daq, connect):
    source = connect(daq.rig("dev1/ai0:2", "DEV1/ai3"))
    assert [task["scan_order"] for task in source.setup.provenance.details["tasks"]] == [PINS]


@pytest.mark.parametrize(
    ("card", "rig", "told"),
    [
        (usb_6211, {"force": "Dev2/ai0"}, "no device 'Dev2'; the driver finds Dev1"),
        (usb_6009, {"force": "Dev1/ai8"}, r"force: there is no Dev1/ai8\..* has ai0 to ai7"),
        (usb_6009, {"terminal": "nrse"}, "'nrse'. Allowed for terminal: rse, differential"),
        (usb_6211, {"emg": "Dev1/ai6:8", "terminal": "differential"}, "emg3: Dev1/ai8 cannot"),
        (usb_6211, {"force": "Dev1/ai9", "terminal": "differential"}, "emg2: .*ai9 as its minus"),
        (usb_6009, {"force": "Dev1/ai4", "terminal": "differential"}, "emg1: .*ai4 as its minus"),
        (usb_6211, {"range_v": 12}, r"emg.range_v is 12, .* is ±10 V"),
        (usb_6009, {"rate_hz": 12_001}, "reaches 12000 Hz at most"),
        (chassis, {"emg": "cDAQ1/ai0:2", "force": None}, "is a chassis"),
    ],
)
def test_a_rig_that_does_not_fit_is_refused_before_any_task(serve, connect, card, rig, told):
    daq = serve(card())
    with pytest.raises(GriplineError, match=told):
        connect(daq.rig(**rig))
    assert "CreateTask" not in daq.log


def test_a_simultaneous_module_has_its_top_rate_on_every_channel(serve, connect):
    daq = serve(chassis(), ni_9215())
    rig = daq.rig("cDAQ1Mod1/ai0:2", None, terminal="differential", rate_hz=100_000)
    assert connect(rig).setup.rate_hz == 100_000


@pytest.mark.parametrize(
    ("call", "code", "told"),
    [
        ("TaskControl", -200081, "Lower rate_hz"),
        ("TaskControl", 200011, "Lower rate_hz.*warning 200011"),
        ("CreateAIVoltageChan", -200077, "NI-DAQmx reports: The fake driver refused.*-200077"),
    ],
)
def test_the_drivers_own_refusal_leaves_no_task(daq, connect, call, code, told):
    daq.refusals[call] = code
    with pytest.raises(GriplineError, match=told):
        connect(daq.rig())
    assert not daq.tasks


def test_a_rig_without_pins_says_how_to_get_them(connect):
    with pytest.raises(GriplineError, match=r"no pin for emg1.* and 57 more.*--write-rig"):
        connect(RIGS.load("grid64"))


@pytest.mark.skipif(
    any(map(ctypes.util.find_library, ("nidaqmx", "nicaiu"))), reason="the driver is installed"
)
def test_no_driver_points_to_the_simulator(connect):
    with pytest.raises(GriplineError, match=r"NI-DAQmx driver.*--source simulator"):
        connect(RIGS.load("line3"))


def test_no_device_is_told_from_no_driver(serve, connect):
    with pytest.raises(GriplineError, match="driver is installed, but it finds no device"):
        connect(serve().rig())


def test_a_server_that_is_not_running_is_named(connect):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{deaf.getsockname()[1]}"
        with pytest.raises(GriplineError, match=f"server at {address} cannot be used"):
            connect(line3_at(address))


@pytest.mark.parametrize("address", ["http://127.0.0.1/", "127.0.0.1:99999", "rig pc"])
def test_what_is_no_address_is_refused(connect, address):
    with pytest.raises(GriplineError, match="is not the address"):
        connect(line3_at(address))


def test_a_missing_grpc_extra_says_how_to_install_it(daq, connect, monkeypatch):
    monkeypatch.setitem(sys.modules, "grpc", None)
    with pytest.raises(GriplineError, match=r"grpc extra.*pip install"):
        connect(daq.rig())
