from functools import partial

import numpy as np
import pytest

from protocols.base.errors import GriplineError
from tests.support.fake_daq import (
    chassis,
    ni_9205,
    pci_6024e,
    pci_6221,
    ramps,
    usb_6009,
    usb_6211,
)
from tests.support.sources import take, take_until_lost

# Out of order and back and forth between the cards, starting on the one that follows a PFI wire.
PINS = ["Dev2/ai5", "Dev1/ai1", "Dev2/ai0", "Dev1/ai0"]
RTSI = {"sync": "rtsi"}
PFI = {"sync": "pfi", "clock_out": "/Dev1/PFI4", "clock_in": "/Dev2/PFI0"}


def rig_of(daq, pins=PINS, **keys):
    return daq.rig(pins[:3], pins[3], **keys)


@pytest.mark.parametrize(
    ("card", "sync", "sharing"),
    [
        (pci_6024e, RTSI, "master_timebase"),
        (pci_6221, RTSI, "reference_clock"),
        (partial(pci_6221, product="PXI-6221"), RTSI, "reference_clock"),
        (usb_6211, PFI, "sample_clock"),
    ],
)
def test_two_cards_line_up_to_the_sample_through_short_reads(serve, connect, card, sync, sharing):
    daq = serve(card("Dev1"), card("Dev2"))
    daq.fail_at(137, -200284, device="Dev1")
    daq.fail_at(411, -200284, device="Dev2")
    source = connect(rig_of(daq, **sync))
    source.start(0)
    assert np.array_equal(take(source, 1000), ramps(PINS, 1000))
    assert source.setup.provenance.details["clock"] == sharing
    assert len(daq.tasks) == 2


def test_the_modules_of_a_chassis_are_one_task(serve, connect):
    daq = serve(chassis(), ni_9205("cDAQ1Mod1"), ni_9205("cDAQ1Mod2"))
    pins = ["cDAQ1Mod2/ai0", "cDAQ1Mod1/ai0", "cDAQ1Mod1/ai20", "cDAQ1Mod2/ai1"]
    source = connect(rig_of(daq, pins))
    source.start(0)
    assert np.array_equal(take(source, 300), ramps(pins, 300))
    assert [task.pins for task in daq.tasks.values()] == [pins]


def test_modules_in_two_chassis_are_refused(serve, connect):
    daq = serve(ni_9205("cDAQ1Mod1"), ni_9205("cDAQ2Mod1"))
    with pytest.raises(GriplineError, match="share no clock"):
        connect(daq.rig("cDAQ1Mod1/ai0:2", "cDAQ2Mod1/ai0"))


@pytest.mark.parametrize(
    ("first", "second", "keys", "told"),
    [
        (pci_6024e, pci_6024e, {}, "share no clock"),
        (usb_6009, usb_6009, PFI, "cannot share a clock"),
        (usb_6211, usb_6211, RTSI, "cannot share a clock over RTSI"),
        (pci_6024e, pci_6221, RTSI, "cannot share a clock over RTSI"),
        (usb_6211, usb_6211, PFI | {"clock_in": "/Dev1/PFI0"}, "both on Dev1"),
        (usb_6211, usb_6211, PFI | {"clock_in": "PFI0"}, "clock_in is 'PFI0', which is on neither"),
        (usb_6211, usb_6211, PFI | {"clock_out": "/Dev1/PFI9"}, "no /Dev1/PFI9.*/Dev1/PFI7"),
        (pci_6221, partial(pci_6221, timebase=100e6), RTSI | {"rate_hz": 2048}, "rounds the rate"),
    ],
)
def test_cards_that_would_drift_apart_are_refused(serve, connect, first, second, keys, told):
    daq = serve(first("Dev1"), second("Dev2"))
    with pytest.raises(GriplineError, match=told):
        connect(rig_of(daq, **keys))
    assert not daq.tasks


def test_a_missing_rtsi_cable_is_named_and_never_done_without(serve, connect):
    daq = serve(pci_6024e("Dev1"), pci_6024e("Dev2"))
    daq.rtsi_cable = False
    with pytest.raises(GriplineError, match="RTSI cable"):
        connect(rig_of(daq, **RTSI))
    assert "StartTask" not in daq.log


def test_a_missing_clock_wire_fails_the_start(serve, connect):
    daq = serve(usb_6211("Dev1"), usb_6211("Dev2"))
    daq.pfi_wires.clear()
    with pytest.raises(GriplineError, match="clock cable"):
        connect(rig_of(daq, **PFI)).start(0)


@pytest.mark.parametrize("device", ["Dev1", "Dev2"])
def test_when_one_card_fails_both_end_at_its_last_sample(serve, connect, device):
    daq = serve(pci_6024e("Dev1"), pci_6024e("Dev2"))
    daq.fail_at(342, -200010, device=device, hands_over=True)
    source = connect(rig_of(daq, **RTSI))
    source.start(0)
    assert np.array_equal(take_until_lost(source)[0], ramps(PINS, 342))
    source.start(500)
    assert np.array_equal(take(source, 200), ramps(PINS, 200, run=1))
