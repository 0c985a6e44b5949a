"""The driver, its devices, and a rig file against them."""

from collections.abc import Iterator
from contextlib import closing

from acquisition.doctor.finding import Finding
from acquisition.nidaq import source
from acquisition.nidaq.devices import Device, Survey, survey
from acquisition.nidaq.driver import ask
from acquisition.nidaq.wiring import NO_DEVICE
from protocols.base.errors import GriplineError
from protocols.base.text import counted
from protocols.rigs.rig import Rig


def find_devices(server: str) -> Survey:
    return ask(server, lambda driver: survey(driver.system()), source.PATIENCE.reserve_s)


def describe_survey(found: Survey, server: str) -> Iterator[Finding]:
    where = f"through the gRPC device server at {server}" if server else "on this computer"
    yield Finding(
        check="driver",
        status="ok",
        text=f"NI-DAQmx {found.driver_version or '(version unknown)'}, {where}.",
        facts={"version": found.driver_version, "server": server or None},
    )
    if not found.devices:
        yield Finding(check="device", status="problem", text=NO_DEVICE)
    yield from map(_describe_device, found.devices)


def try_rig(rig: Rig) -> Finding:
    """Do all that a recording does, up to its first samples: only they prove a clock cable."""
    try:
        with closing(source.NidaqSource(rig, "doctor", source.PATIENCE)) as opened:
            opened.start(0)
            warnings = opened.take_warnings()
    except GriplineError as error:
        return Finding(check="rig", status="problem", text=str(error))
    setup = opened.setup
    text = (
        f"'{rig.name}' fits, and gave samples: "
        f"{counted(len(setup.channels), 'channel')} at {setup.rate_hz:.7g} Hz."
    )
    if setup.provenance.simulated:
        warnings.append("Its sessions will be marked as simulated.")
    return Finding(
        check="rig",
        status="warning" if warnings else "ok",
        text=" ".join([text, *warnings]),
        facts=setup.provenance.details,
    )


def _describe_device(device: Device) -> Finding:
    parts = [f"serial {device.serial}"] if device.serial else []
    if device.simulated:
        parts.append("simulated by NI MAX")
    if device.pins:
        modes = ", ".join(device.pins[0].modes)
        parts.append(device.pin_span + (f" ({modes})" if modes else ""))
    else:
        parts.append("no analogue inputs")
    if device.ranges_v:
        parts.append(", ".join(f"±{top:g}" for top in device.ranges_v) + " V")
    if device.top_rate_hz:
        shared = {True: " a channel", False: " in all", None: ""}[device.simultaneous]
        parts.append(f"up to {device.top_rate_hz / 1000:g} kS/s{shared}")
    return Finding(
        check="device",
        status="ok",
        text=f"{device.label}: {'; '.join(parts)}.",
        facts={
            "name": device.name,
            "product": device.product,
            "serial": device.serial,
            "simulated": device.simulated,
            "pins": [pin.name for pin in device.pins],
            "ranges_v": list(device.ranges_v),
            "top_rate_hz": device.top_rate_hz,
        },
    )
