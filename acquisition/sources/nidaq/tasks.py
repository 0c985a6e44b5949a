"""The rig's tasks, one a card: set up, reserved, started and cleared."""

from contextlib import suppress
from typing import Any

from nidaqmx.constants import Coupling, TaskMode

from acquisition.sources.nidaq.claims import clear_abandoned
from acquisition.sources.nidaq.clocks import choose_clock, set_clock
from acquisition.sources.nidaq.driver import TERMINALS, Driver, take_inventory
from acquisition.sources.nidaq.readback import Readback, read_back
from acquisition.sources.nidaq.reading import BlockReader
from acquisition.sources.nidaq.wiring import Card, devices_named, wire
from protocols.rigs.rig import Rig

BLOCK_S = 0.05
_BUFFER_S = 30


def task_names(rig: Rig, session_id: str) -> list[str]:
    """Enough for one a device. Modules share a task, and so need only the first."""
    return [f"gripline-{session_id}-{n}" for n in range(1, len(devices_named(rig)) + 1)]


class CardTasks:
    """Every call may hang. A device is never reset: that would abort another program's task."""

    def __init__(self, driver: Driver, rig: Rig, session_id: str) -> None:
        self._driver, self._rig, self._session_id = driver, rig, session_id
        self._block = round(rig.rate_hz * BLOCK_S)
        self._cards: tuple[Card, ...] = ()
        self._tasks: list[Any] = []
        self._channels: dict[str, Any] = {}
        self.held: list[str] = []
        """The names of the tasks that may still exist."""

    def reserve(self) -> Readback:
        rig = self._rig
        found = take_inventory(self._driver.system(), devices_named(rig))
        clock = choose_clock(wire(rig, found), rig.daq)
        self._cards = clock.cards
        if self._driver.server:
            clear_abandoned(self._driver)
        for name, card in zip(task_names(rig, self._session_id), self._cards, strict=False):
            self._add_task(name, card)
        buffer = self._block * round(_BUFFER_S / BLOCK_S)
        set_clock(clock, self._tasks, rig.daq, rig.rate_hz, buffer)
        for task in self._tasks:
            task.in_stream.input_buf_size = buffer
            task.control(TaskMode.TASK_COMMIT)
        return read_back(found, clock, self._tasks, self._channels, self._driver.server)

    def start(self) -> BlockReader:
        reader = BlockReader(self._cards, self._tasks, self._block)
        for task in reversed(self._tasks):
            task.start()
        return reader

    def clear(self) -> None:
        """Clearing stops a task too. One that will not go is left in `held`."""
        for name, task in zip(self.held.copy(), self._tasks, strict=False):
            # A lost device or server can raise anything here. Its first error is already reported.
            with suppress(Exception):
                task.stop()
            with suppress(Exception):
                task.close()
                self.held.remove(name)

    def _add_task(self, name: str, card: Card) -> None:
        self.held.append(name)
        task = self._driver.task(name)
        self._tasks.append(task)
        for entry in card.inputs:
            self._channels[entry.pin] = task.ai_channels.add_ai_voltage_chan(
                entry.pin,
                terminal_config=TERMINALS[entry.wired.terminal],
                min_val=-entry.wired.range_v,
                max_val=entry.wired.range_v,
            )
            # A device that offers both starts with AC, which lets a steady force fade.
            if {Coupling.AC, Coupling.DC} <= set(entry.device.couplings):
                self._channels[entry.pin].ai_coupling = Coupling.DC
