"""What is always in view while recording: the state, the place in the protocol, and warnings."""

from dataclasses import replace

from textual.content import Content

from acquisition.ipc import Greeting, View
from protocols.base.text import clock, roughly, shortened
from protocols.log import Outcome
from tui.widgets.text import BAD, GOOD, MUTED, STRONG, WARNING, Part, lines, styled, to_width

_SIGNS: dict[Outcome, Part] = {
    "done": ("✓", "$success"),
    "skipped": ("–", "$warning"),
    "not_confirmed": ("–", "$warning"),
    "unfinished": ("○", "$primary"),
}
_HERE, _TO_COME = ("●", "bold $primary"), ("·", MUTED)


def state_line(greeting: Greeting, view: View) -> Content:
    simulated = ("  SIMULATED" if greeting.simulated else "", WARNING)
    if not greeting.session:
        lost = ("  DEVICE LOST" if view.state == "lost" else "", BAD)
        return styled(("○ MONITOR", "bold $primary"), "  nothing is recorded", lost, simulated)
    state = {"recording": "● REC", "lost": "✗ LOST", "sealing": "■ SEALING", "ended": "■ ENDED"}
    seconds = clock(view.samples / greeting.rate_hz)
    return styled(
        (state[view.state], BAD),
        (f" {seconds}", STRONG),
        f" of {clock(greeting.duration_s)}" if greeting.duration_s else "",
        f"  {view.saved:,} saved",
        "" if view.disk_s is None else f"  disk {roughly(view.disk_s)}",
        ("  PAUSED" if view.paused else "", WARNING),
        ("  REPLAY" if greeting.source == "replay" else "", WARNING),
        simulated,
    )


def step_heading(greeting: Greeting, view: View, width: int) -> Content:
    """The title, with a sign for every step if they fit."""
    assert greeting.protocol
    steps = greeting.protocol.steps
    place = styled((f" {view.order.index(view.step) + 1}/{len(steps)}", MUTED))
    if len(steps) <= width // 3:
        place = styled(*(_sign(view, index) for index in range(len(steps)))) + place
    title = view.phase.label if view.phase and view.phase.label else steps[view.step].title
    return styled((to_width(title, width - place.cell_length), "bold $primary")) + place


def step_list(greeting: Greeting, view: View, width: int, height: int) -> Content:
    assert greeting.protocol
    steps = [(place, greeting.protocol.steps[index]) for place, index in enumerate(view.order)]
    here = view.order.index(view.step)
    first = max(min(here - height // 2, len(steps) - height), 0)
    return lines(
        styled(
            _sign(view, index),
            (f" {to_width(step.title, width - 2)}", STRONG if index == here else MUTED),
        )
        for index, step in steps[first : first + height]
    )


def warnings(greeting: Greeting, view: View) -> list[str]:
    """Notices, then alarms. Alarms of one kind on several channels become one message."""
    short = dict(zip(greeting.sensors, shortened(greeting.sensors), strict=True))
    short[greeting.force or ""] = "force"
    texts = list(view.notices)
    for kind in dict.fromkeys(alarm.kind for alarm in view.alarms):
        alarms = [alarm for alarm in view.alarms if alarm.kind == kind]
        first = replace(
            alarms[0],
            channel=short[alarms[0].channel],
            detail=short.get(alarms[0].detail, alarms[0].detail) if alarms[0].detail else "",
        )
        others = [short[alarm.channel] for alarm in alarms[1:]]
        named = ", ".join(others) if len(others) <= 3 else f"{len(others)} others"
        texts.append(f"{first.text} Also {named}." if others else first.text)
    return texts


def warning_lines(texts: list[str], width: int, height: int) -> Content:
    """As many warnings as fit in `height` lines."""
    if not texts:
        return styled(("✓", GOOD), (" No signal faults", MUTED))
    rows = [
        row
        for text in texts
        for row in styled(("! ", WARNING), (text, "$warning")).wrap(max(width, 10))
    ]
    if len(rows) > height:
        more = " … w: all"
        last = rows[height - 1].truncate(width - len(more), pad=True)
        rows[height - 1 :] = [last + styled((more, STRONG))]
    return lines(rows)


def _sign(view: View, place: int) -> Part:
    if view.order[place] == view.step and view.phase and view.phase.name != "finish":
        return _HERE
    return _SIGNS[view.outcomes[place]] if place < len(view.outcomes) else _TO_COME
