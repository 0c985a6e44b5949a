"""The fake driver: cards, the cables between them, their clocks and their faults."""

import time
from dataclasses import dataclass

from tests.support.fake_daq.cards import E_SERIES, ramps
from tests.support.fake_daq.task import Misuse, Refusal

TIMEOUT, OVERFLOW, RESERVED = -200284, -200279, -50103
MASTER_TIMEBASE, MASTER_TIMEBASE_RATE = 0x1343, 0x1495
REFERENCE_CLOCK, REFERENCE_CLOCK_RATE = 0x1316, 0x1315


@dataclass
class Fault:
    sample: int
    code: int
    device: str | None
    hands_over: bool


class Bench:
    """At `speed` 0 the clock ticks as fast as it is read; at 1 it keeps real time."""

    def __init__(self, cards, speed):
        self.cards = {card.name: card for card in cards}
        self.speed = speed
        self.tasks = {}
        self.rtsi_cable = True
        self.pfi_wires = {("/Dev1/PFI4", "/Dev2/PFI0")}
        self.held_by_others = set()
        self.clock_stops_at = None
        self.faults = []
        self.runs = 0

    def card(self, name):
        if name not in self.cards or not self.cards[name].plugged:
            raise Refusal(-200220)
        if self.cards[name].answers_with:
            raise Refusal(self.cards[name].answers_with)
        return self.cards[name]

    def reserve(self, task):
        task.verify()
        others = [other for other in self.tasks.values() if other.reserved and other is not task]
        taken = self.held_by_others | {card.name for other in others for card in other.cards}
        if any(card.name in taken for card in task.cards):
            raise Refusal(RESERVED, "The specified resource is reserved.")
        if task.trigger and not self.rtsi_cable:
            raise Refusal(-89125)
        task.reserved = True

    def start(self, task):
        if task.running:
            raise Refusal(-200479)
        self.reserve(task)
        task.running, task.position, task.leader = True, 0, None
        running = [other for other in self.tasks.values() if other.running]
        if not task.trigger and not task.clock_source:
            task.started_at, task.run = time.monotonic(), self.runs
            self.runs += 1
            for other in running:
                if other is task or self._triggers(task, other) or self._clocks(task, other):
                    other.leader = task
        # Started late: a trigger is missed for good, and a clock wire's first ticks are.
        for other in running:
            if other.leader is other and self._clocks(other, task):
                task.leader, task.missed_ticks = other, 7

    def acquired(self, task):
        if not (leader := task.leader):
            return 0
        ticks = int((time.monotonic() - leader.started_at) * leader.rate * self.speed)
        return self._while_clocked(ticks + leader.extra_ticks)

    def take(self, task, count, timeout_s):
        """Samples × channels, and the fault that cut them short, if one did."""
        if not task.running:
            raise Misuse("a read starts and stops a task that is not running")
        if not all(card.plugged for card in task.cards):
            raise Refusal(-88709)
        if self.acquired(task) - task.position > task.buffer:
            raise Refusal(OVERFLOW)
        end, fault = self._next_fault(task, task.position + count)
        if (ready := self._wait_for(task, end, timeout_s)) < end:
            end, fault = ready, Fault(ready, TIMEOUT, None, hands_over=True)
        elif fault:
            self.faults.remove(fault)
        first, task.position = task.position, end
        run = task.leader.run if task.leader else 0
        return ramps(task.pins, end - first, first=first + task.missed_ticks, run=run), fault

    def _next_fault(self, task, end):
        for fault in self.faults:
            mine = fault.device == task.card.name if fault.device else task.leader is task
            if mine and task.position <= fault.sample < end:
                return (end if fault.code > 0 else fault.sample), fault
        return end, None

    def _wait_for(self, task, end, timeout_s):
        if self.speed == 0 and task.leader:
            task.leader.extra_ticks = max(task.leader.extra_ticks, self._while_clocked(end))
        elif self.speed:
            deadline = time.monotonic() + timeout_s
            while self.acquired(task) < end and time.monotonic() < deadline:
                time.sleep(0.005)
        return max(task.position, self.acquired(task))

    def _while_clocked(self, ticks):
        return ticks if self.clock_stops_at is None else min(ticks, self.clock_stops_at)

    def _clocks(self, leader, follower):
        return (leader.exported_clock, follower.clock_source) in self.pfi_wires

    def _triggers(self, leader, follower):
        if follower.trigger != f"/{leader.card.name}/ai/StartTrigger":
            return False
        e_series = leader.card.category == E_SERIES
        keys = (
            (MASTER_TIMEBASE, MASTER_TIMEBASE_RATE)
            if e_series
            else (REFERENCE_CLOCK, REFERENCE_CLOCK_RATE)
        )
        if any(follower.timing.get(key) != timing_of(leader, key) for key in keys):
            raise Misuse("a start trigger alone: the two cards would drift apart")
        return True


def timing_of(task, attribute):
    """A clock's source or rate. The driver gives a source's full name, which others can route."""
    card, given = task.card, task.timing.get(attribute)
    if (attribute in (MASTER_TIMEBASE, MASTER_TIMEBASE_RATE)) != (card.category == E_SERIES):
        raise Refusal(-200452)
    if given == "OnboardClock":
        return f"/{card.name}/10MHzRefClock"
    defaults = {
        MASTER_TIMEBASE: f"/{card.name}/20MHzTimebase",
        MASTER_TIMEBASE_RATE: 20e6,
        REFERENCE_CLOCK: "",
        REFERENCE_CLOCK_RATE: 10e6,
    }
    return given or defaults[attribute]
