"""Every check, in the order that an operator would put things right."""

from collections.abc import Iterator
from pathlib import Path

from acquisition.doctor.boards import check_board, describe_ports
from acquisition.doctor.computer import check_backup, check_disk, check_logout, check_terminal
from acquisition.doctor.diagnosis import Diagnosis
from acquisition.doctor.hardware import describe_inventory, try_source
from acquisition.doctor.rig_template import card_template, write_rig
from acquisition.doctor.streams import check_streams
from acquisition.job import DEFAULT_RIG
from acquisition.sources.nidaq import Inventory, find_devices
from acquisition.sources.table import DEFAULT_SOURCE
from protocols.base.errors import GriplineError
from protocols.rigs.links import DEFAULT_BAUD
from protocols.rigs.rig import RIGS, Rig

_NO_CARD = "With no NI card, use `gripline doctor --lsl` or `gripline doctor --source serial:PORT`."


def check_up(
    rig: Rig | None,
    server: str | None,
    folder: Path,
    new_rig: Path | None = None,
    *,
    source: str = DEFAULT_SOURCE,
    baud: int | None = None,
    network: bool = False,
) -> Iterator[Diagnosis]:
    """Run every check. `server` and `baud` replace the rig's own. `new_rig` is where to write one.

    `source` is as for a recording, but `lsl` and `serial` need no argument.
    """
    kind, _, argument = source.partition(":")
    if kind == "lsl":
        network = network or bool(rig and rig.lsl.network)
        yield from check_streams(argument, rig, new_rig, network=network)
    elif kind == "serial" and argument:
        baud = baud or (rig.serial.baud if rig and rig.serial else DEFAULT_BAUD)
        yield from check_board(argument, baud, rig, new_rig)
    elif kind == "serial" or (rig and rig.serial and not rig.emg.pins):
        yield from describe_ports(needed=True)
        if rig or new_rig:
            text = "Name the board's port with `--source serial:PORT`, to try or write a rig."
            yield Diagnosis(check="rig", status="problem" if new_rig else "skipped", text=text)
    else:
        yield from _check_cards(rig, server, new_rig)
        yield from describe_ports(needed=False)
    yield check_disk(folder, rig or RIGS.load(DEFAULT_RIG))
    if rig and rig.backup_folder:
        yield check_backup(rig)
    yield check_terminal()
    yield check_logout()


def _check_cards(rig: Rig | None, server: str | None, new_rig: Path | None) -> Iterator[Diagnosis]:
    if server is None:
        server = rig.daq.server if rig else ""
    found = None
    try:
        found = find_devices(server)
    except GriplineError as error:
        others = "" if server else f"\n{_NO_CARD}"
        yield Diagnosis(check="driver", status="problem", text=f"{error}{others}")
    else:
        yield from describe_inventory(found, server)
    if new_rig:
        yield write_rig(new_rig, lambda: card_template(found or Inventory(None, (), ()), server))
    if rig or not new_rig:
        yield _check_rig(rig, found, server)


def _check_rig(rig: Rig | None, found: Inventory | None, server: str) -> Diagnosis:
    if rig is None:
        text = "Check a rig file with `--rig FILE`, or start one with `--write-rig FILE`."
    elif found is None or not found.devices:
        text = f"'{rig.name}' is a valid rig file, but there is no device to try it on."
    else:
        daq = rig.daq.model_copy(update={"server": server})
        return try_source("nidaq", rig.model_copy(update={"daq": daq}))
    return Diagnosis(check="rig", status="skipped", text=text)
