"""Cards on one time base. A start trigger alone is not enough: two crystals drift apart."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

from nidaqmx.constants import AcquisitionType, Signal

from acquisition.sources.nidaq.wiring import Card
from protocols.base.errors import GriplineError
from protocols.rigs.rig import Daq

Sharing = Literal["one_task", "master_timebase", "reference_clock", "sample_clock"]

_PXI_CLOCK, _PXI_CLOCK_HZ = "PXI_Clk10", 10e6


@dataclass(frozen=True)
class ClockSetup:
    """How the clock is shared. The first card leads."""

    sharing: Sharing
    cards: tuple[Card, ...]


def choose_clock(cards: tuple[Card, ...], daq: Daq) -> ClockSetup:
    if len(cards) == 1:
        return ClockSetup("one_task", cards)
    names = " and ".join(card.device.label for card in cards)
    families = {card.device.family for card in cards}
    if "basic_usb" in families:
        raise GriplineError(
            f"{names} cannot share a clock, so their samples would drift apart. "
            "Put every channel on one device."
        )
    if daq.sync == "none":
        raise GriplineError(
            f"{names} share no clock, so their samples would drift apart. Join them with an RTSI "
            "cable or a PFI wire, and set sync to 'rtsi' or 'pfi' under [daq] in the rig file."
        )
    if daq.sync == "pfi":
        return ClockSetup("sample_clock", _leader_and_follower(cards, daq))
    if not any("USB" in (card.device.product or "") for card in cards):
        if families == {"e_series"}:
            return ClockSetup("master_timebase", cards)
        if families <= {"m_series", "x_series"}:
            return ClockSetup("reference_clock", cards)
    raise GriplineError(
        f"{names} cannot share a clock over RTSI, which takes PCI or PXI cards that are all "
        "E series, or all M or X series. Wire the sample clock between two PFI terminals, "
        "and set sync = 'pfi' in the rig file."
    )


def set_clock(
    clock: ClockSetup, tasks: Sequence[Any], daq: Daq, rate_hz: float, buffer: int
) -> None:
    """Time every task. The followers then wait for the leader, so they must be started first."""
    leader, *followers = tasks
    by_wire = clock.sharing == "sample_clock"
    for task in tasks:
        task.timing.cfg_samp_clk_timing(
            rate_hz,
            source=daq.clock_in if by_wire and task is not leader else "",
            sample_mode=AcquisitionType.CONTINUOUS,
            samps_per_chan=buffer,
        )
    if by_wire:
        leader.export_signals.export_signal(Signal.SAMPLE_CLOCK, daq.clock_out)
        return
    device = clock.cards[0].device
    if clock.sharing == "reference_clock":
        _share_reference_clock(tasks, in_pxi="PXI" in (device.product or ""))
    for task in followers:
        if clock.sharing == "master_timebase":
            task.timing.master_timebase_src = leader.timing.master_timebase_src
            task.timing.master_timebase_rate = leader.timing.master_timebase_rate
        task.triggers.start_trigger.cfg_dig_edge_start_trig(f"/{device.name}/ai/StartTrigger")


def _share_reference_clock(tasks: Sequence[Any], *, in_pxi: bool) -> None:
    if in_pxi:
        source, rate_hz = _PXI_CLOCK, _PXI_CLOCK_HZ
    else:
        leader, *tasks = tasks
        leader.timing.ref_clk_src = "OnboardClock"
        source, rate_hz = leader.timing.ref_clk_src, leader.timing.ref_clk_rate
    for task in tasks:
        task.timing.ref_clk_src = source
        task.timing.ref_clk_rate = rate_hz


def _leader_and_follower(cards: tuple[Card, ...], daq: Daq) -> tuple[Card, Card]:
    if len(cards) > 2:
        raise GriplineError(
            f"sync = 'pfi' joins two cards, but the rig file has pins on {len(cards)}. "
            "Use two, or an RTSI cable."
        )
    leader = _card_of_terminal("clock_out", daq.clock_out, cards)
    follower = _card_of_terminal("clock_in", daq.clock_in, cards)
    if leader is follower:
        raise GriplineError(
            f"daq.clock_out and daq.clock_in are both on {leader.device.name}. "
            "Name one terminal on each card."
        )
    return leader, follower


def _card_of_terminal(key: str, terminal: str, cards: tuple[Card, ...]) -> Card:
    name = terminal.lower().split("/")[1] if terminal.startswith("/") else ""
    for card in cards:
        device = card.device
        if device.name.lower() != name:
            continue
        if device.terminals and terminal.lower() not in map(str.lower, device.terminals):
            lines = [line for line in device.terminals if "/PFI" in line]
            raise GriplineError(
                f"daq.{key}: there is no {terminal}. {device.label} has: {', '.join(lines)}."
            )
        return card
    # The modules' terminals are their chassis's, under a name that no pin gives.
    if name and (modules := [card for card in cards if card.device.family == "module"]):
        return modules[0]
    raise GriplineError(
        f"daq.{key} is '{terminal}', which is on neither card. "
        f"Write it like '/{cards[key == 'clock_in'].device.name}/PFI4'."
    )
