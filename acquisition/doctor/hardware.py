"""The driver, its devices, and a rig file against them."""

from collections.abc import Iterator
from contextlib import closing

from acquisition.doctor.diagnosis import Diagnosis
from acquisition.job import Job
from acquisition.sources.nidaq import Device, Inventory, no_device
from acquisition.sources.table import open_source
from protocols.base.errors import GriplineError
from protocols.base.text import counted
from protocols.rigs.rig import Rig


def describe_inventory(found: Inventory, server: str) -> Iterator[Diagnosis]:
    where = f"through the gRPC device server at {server}" if server else "on this computer"
    yield Diagnosis(
        check="driver",
        status="ok",
        text=f"NI-DAQmx {found.driver_version or '(version unknown)'}, {where}.",
        facts={"version": found.driver_version, "server": server or None},
    )
    if not found.devices:
        yield Diagnosis(check="device", status="problem", text=no_device(server))
    one_answers = any(not device.fault for device in found.devices)
    for device in found.devices:
        described = _describe_device(device)
        if device.fault:
            text = f"{device.label} is listed, but does not answer. {device.fault}"
            status = "warning" if one_answers else "problem"
            described = described.model_copy(update={"status": status, "text": text})
        yield described


def try_source(source: str, rig: Rig) -> Diagnosis:
    """Start as a recording does, and wait for samples: only they show that a clock cable works."""
    try:
        with closing(open_source(Job(out=None, source=source, rig=rig), "doctor")) as opened:
            opened.start(0)
            warnings = opened.take_warnings()
    except GriplineError as error:
        return Diagnosis(check="rig", status="problem", text=str(error))
    setup = opened.setup
    text = (
        f"'{rig.name}' fits, and gave samples: "
        f"{counted(len(setup.channels), 'channel')} at {setup.rate_hz:.7g} Hz."
    )
    if setup.provenance.simulated:
        warnings.append("Its sessions will be marked as simulated.")
    return Diagnosis(
        check="rig",
        status="warning" if warnings else "ok",
        text=" ".join([text, *warnings]),
        facts=setup.provenance.details,
    )


def _describe_device(device: Device) -> Diagnosis:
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
    if device.ac_only:
        parts.append("AC-coupled only, so not for force")
    if device.top_rate_hz:
        shared = {True: " a channel", False: " in all", None: ""}[device.simultaneous]
        parts.append(f"up to {device.top_rate_hz / 1000:g} kS/s{shared}")
    return Diagnosis(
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
