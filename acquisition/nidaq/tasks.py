"""The rig's tasks, one a card: set up, reserved, started and cleared."""

from contextlib import suppress
from typing import Any

from nidaqmx.constants import TaskMode

from acquisition.nidaq.claims import clear_abandoned
from acquisition.nidaq.clocks import plan_clock, set_clock
from acquisition.nidaq.devices import TERMINALS, survey
from acquisition.nidaq.driver import Driver
from acquisition.nidaq.readback import Readback, read_back
from acquisition.nidaq.reading import Reader
from acquisition.nidaq.wiring import Card, devices_named, wire
from protocols.rigs.rig import Rig

BLOCK_S = 0.05
_BUFFER_S = 30


def task_names(rig: Rig, session_id: str) -> list[str]:
    """Enough for one a device. Modules share a task, and so need only the first."""
    return [f"gripline-{session_id}-{n}" for n in range(1, len(devices_named(rig)) + 1)]


class Tasks:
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
        found = survey(self._driver.system(), devices_named(rig))
        clocking = plan_clock(wire(rig, found), rig.daq)
        self._cards = clocking.cards
        if self._driver.server:
            clear_abandoned(self._driver)
        for name, card in zip(task_names(rig, self._session_id), self._cards, strict=False):
            self._add_task(name, card)
        buffer = self._block * round(_BUFFER_S / BLOCK_S)
        set_clock(clocking, self._tasks, rig.daq, rig.rate_hz, buffer)
        for task in self._tasks:
            task.in_stream.input_buf_size = buffer
            task.control(TaskMode.TASK_COMMIT)
        return read_back(found, clocking, self._tasks, self._channels, self._driver.server)

    def start(self) -> Reader:
        reader = Reader(self._cards, self._tasks, self._block)
        for task in reversed(self._tasks):
            task.start()
        return reader

    def clear(self) -> None:
        """Clearing stops a task too. One that will not go is left in `held`."""
        for name, task in zip(self.held.copy(), self._tasks, strict=False):
            # A lost device or server fails here in any way, and the first fault was told.
            with suppress(Exception):
                task.stop()
            with suppress(Exception):
                task.close()
                self.held.remove(name)

    def _add_task(self, name: str, card: Card) -> None:
        self.held.append(name)
        task = self._driver.task(name)
        self._tasks.append(task)
        for lead in card.leads:
            self._channels[lead.pin] = task.ai_channels.add_ai_voltage_chan(
                lead.pin,
                terminal_config=TERMINALS[lead.wired.terminal],
                min_val=-lead.wired.range_v,
                max_val=lead.wired.range_v,
            )
