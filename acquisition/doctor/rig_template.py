"""A first rig file for the device that was found."""

import json
from collections.abc import Callable
from pathlib import Path

from acquisition.doctor.diagnosis import Diagnosis
from acquisition.sources.nidaq import Device, Inventory
from protocols.base.errors import GriplineError
from store.files import atomic_file

_SENSORS, _RATE_HZ, _RANGE_V = 3, 2000, 5.0

STARTING_POINT = """\
# A starting point. Software cannot see the wiring or the amplifier's switches:
# correct every value, then run `gripline doctor --rig` on this file.
"""
LAYOUT = """\
[layout]
positions = [{positions}] # Rows of EMG channel numbers, as they lie on the skin.
# pitch_mm = 15
# fibres = "along_rows"
"""
_HEAD = """\
description = {description}
rate_hz = {rate_hz}
# backup_folder = '/mnt/lab/emg' # Gets a verified copy of each session.

{layout}
[emg]
pins = {pins}
terminal = "{terminal}" # This device offers: {modes}.
range_v = {range_v:g}
gain = 1000
"""
_FORCE = """
[force]
pin = {pin}
terminal = "{terminal}"
range_v = {range_v:g}
# sensor = "Interlink FSR 402"
# supply_v = 5
# resistor_ohm = 3300
"""
_REPORTING = """
[electrodes]
# model = "Delsys DE-2.1"
# spacing_mm = 10

[amplifier]
# model = "Delsys Bagnoli-16"
# band_hz = [20, 450]
limit_v = 5 # Its output clips here.
"""


def write_rig(path: Path, template: Callable[[], tuple[str, str]]) -> Diagnosis:
    """`template` gives the file's text, and what it is for. It never overwrites."""
    try:
        text, purpose = template()
        with atomic_file(path, replace=False) as draft:
            draft.write_text(text, encoding="utf-8")
    except (GriplineError, OSError) as error:
        reason = f"{error.strerror}." if isinstance(error, OSError) else error
        return Diagnosis(
            check="new_rig", status="problem", text=f"{path} was not written: {reason}"
        )
    return Diagnosis(
        check="new_rig",
        status="ok",
        text=f"Wrote {path} for {purpose}. Edit it to match your wiring, "
        "then check it with `--rig`.",
        facts={"path": str(path)},
    )


def card_template(found: Inventory, server: str) -> tuple[str, str]:
    """For the first device with inputs, a real one before a simulated one."""
    usable = [device for device in found.devices if device.pins and not device.fault]
    if not usable:
        raise GriplineError("no device with analogue inputs was found.")
    device = min(usable, key=lambda device: device.simulated)
    return _template(device, server), device.label


def _template(device: Device, server: str) -> str:
    pins = [pin.name for pin in device.pins[: _SENSORS + 1]]
    has_force = len(pins) > 1 and not device.ac_only
    emg = pins[:-1] if has_force else pins[:_SENSORS]
    modes = device.pins[0].modes or ("rse",)
    wiring = {"terminal": modes[0], "range_v": min(_RANGE_V, max(device.ranges_v or [_RANGE_V]))}
    text = STARTING_POINT + _HEAD.format(
        description=as_toml(f"Sensors in a line, on {device.label}"),
        rate_hz=int(min(_RATE_HZ, max(100, device.top_rate_for(len(pins)) or _RATE_HZ))),
        layout=LAYOUT.format(positions=list(range(1, len(emg) + 1))),
        pins=as_toml(emg),
        modes=", ".join(modes),
        **wiring,
    )
    if has_force:
        text += _FORCE.format(pin=as_toml(pins[-1]), **wiring)
    return text + _REPORTING + (f"\n[daq]\nserver = {as_toml(server)}\n" if server else "")


def as_toml(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)
