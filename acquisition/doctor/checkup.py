"""Every check, in the order that an operator would put things right."""

from collections.abc import Iterator
from pathlib import Path

from acquisition.doctor.computer import check_backup, check_disk, check_logout, check_terminal
from acquisition.doctor.diagnosis import Diagnosis
from acquisition.doctor.hardware import describe_inventory, try_rig
from acquisition.doctor.rig_template import write_template
from acquisition.job import DEFAULT_RIG
from acquisition.sources.nidaq import Inventory, find_devices
from protocols.base.errors import GriplineError
from protocols.rigs.rig import RIGS, Rig


def check_up(
    rig: Rig | None, server: str | None, folder: Path, new_rig: Path | None = None
) -> Iterator[Diagnosis]:
    """Run every check. `server` replaces the rig's own. `new_rig` is where to write a rig file."""
    if server is None:
        server = rig.daq.server if rig else ""
    found = None
    try:
        found = find_devices(server)
    except GriplineError as error:
        yield Diagnosis(check="driver", status="problem", text=str(error))
    else:
        yield from describe_inventory(found, server)
    if new_rig:
        yield _write(new_rig, found or Inventory(None, (), ()), server)
    if rig or not new_rig:
        yield _check_rig(rig, found, server)
    yield check_disk(folder, rig or RIGS.load(DEFAULT_RIG))
    if rig and rig.backup_folder:
        yield check_backup(rig)
    yield check_terminal()
    yield check_logout()


def _check_rig(rig: Rig | None, found: Inventory | None, server: str) -> Diagnosis:
    if rig is None:
        text = "Check a rig file with `--rig FILE`, or start one with `--write-rig FILE`."
    elif found is None or not found.devices:
        text = f"'{rig.name}' is a valid rig file, but there is no device to try it on."
    else:
        daq = rig.daq.model_copy(update={"server": server})
        return try_rig(rig.model_copy(update={"daq": daq}))
    return Diagnosis(check="rig", status="skipped", text=text)


def _write(path: Path, found: Inventory, server: str) -> Diagnosis:
    try:
        device = write_template(path, found, server)
    except GriplineError as error:
        return Diagnosis(check="new_rig", status="problem", text=str(error))
    except OSError as error:
        text = f"{path} was not written: {error.strerror}."
        return Diagnosis(check="new_rig", status="problem", text=text)
    return Diagnosis(
        check="new_rig",
        status="ok",
        text=f"Wrote {path} for {device.label}. Edit it to match your wiring, "
        "then check it with `--rig`.",
        facts={"path": str(path)},
    )
