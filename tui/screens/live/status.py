"""What is always in view while recording: the state, the place in the protocol, and warnings."""

from dataclasses import replace

from textual.content import Content

from acquisition.ipc import Greeting, View
from protocols.base.text import clock, roughly, shortened
from protocols.log import Outcome
from tui.widgets.text import BAD, DOUBTFUL, GOOD, MUTED, STRONG, Part, fitted, lines, styled

_SIGNS: dict[Outcome, Part] = {
    "done": ("✓", "$success"),
    "skipped": ("–", "$warning"),
    "not_confirmed": ("–", "$warning"),
    "unfinished": ("●", "bold $primary"),
}
_TO_COME = ("·", MUTED)


def state_line(greeting: Greeting, view: View) -> Content:
    simulated = ("  SIMULATED" * greeting.simulated, DOUBTFUL)
    if not greeting.session:
        lost = ("  DEVICE LOST" * (view.state == "lost"), BAD)
        return styled(("○ MONITOR", "bold $primary"), "  nothing is recorded", lost, simulated)
    state = {"recording": "● REC", "lost": "✗ LOST", "sealing": "■ SEALING", "ended": "■ ENDED"}
    seconds = clock(view.samples / greeting.rate_hz)
    return styled(
        (state[view.state], BAD),
        (f" {seconds}", STRONG),
        f" of {clock(greeting.duration_s)}" if greeting.duration_s else "",
        f"  {view.saved:,} saved",
        "" if view.disk_s is None else f"  disk {roughly(view.disk_s)}",
        ("  PAUSED" * view.paused, DOUBTFUL),
        ("  REPLAY" * (greeting.source == "replay"), DOUBTFUL),
        simulated,
    )


def step_heading(greeting: Greeting, view: View, width: int) -> Content:
    """The title, with a sign for every step if they fit."""
    assert greeting.protocol
    steps = greeting.protocol.steps
    place = styled((f" {view.step + 1}/{len(steps)}", MUTED))
    if len(steps) <= width // 3:
        place = styled(*(_sign(view, index) for index in range(len(steps)))) + place
    title = view.phase.label if view.phase and view.phase.label else steps[view.step].title
    return styled((fitted(title, width - place.cell_length), "bold $primary")) + place


def step_list(greeting: Greeting, view: View, width: int, height: int) -> Content:
    assert greeting.protocol
    steps = list(enumerate(greeting.protocol.steps))
    first = max(min(view.step - height // 2, len(steps) - height), 0)
    return lines(
        styled(
            _sign(view, index),
            (f" {fitted(step.title, width - 2)}", STRONG if index == view.step else MUTED),
        )
        for index, step in steps[first : first + height]
    )


def warnings(greeting: Greeting, view: View) -> list[str]:
    """Notices, then alarms. Those of one kind on many channels are told once."""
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
        texts.append(first.text + f" Also {named}." * bool(others))
    return texts


def warning_lines(texts: list[str], width: int, height: int) -> Content:
    """As many as fit."""
    if not texts:
        return styled(("✓", GOOD), (" No signal faults", MUTED))
    rows = [
        row
        for text in texts
        for row in styled(("! ", DOUBTFUL), (text, "$warning")).wrap(max(width, 10))
    ]
    if len(rows) > height:
        more = " … w: all"
        last = rows[height - 1].truncate(width - len(more), pad=True)
        rows[height - 1 :] = [last + styled((more, STRONG))]
    return lines(rows)


def _sign(view: View, index: int) -> Part:
    return _SIGNS[view.outcomes[index]] if index < len(view.outcomes) else _TO_COME
