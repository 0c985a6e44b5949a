"""Every screen as plain text, at both sizes, with 3, 9 and 64 sensors.

The text is all that is left with no colour, so these also show that nothing is said by colour
alone. After a change, run `pytest tests/tui --update-snapshots` and read the diff.
"""

from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pytest

from processing.core.scores import Scores
from processing.motor_point.result import MotorPoint
from processing.results.summary import Analysis, AnalysisSummary, Provenance, TrialEstimate, Verdict
from protocols.rigs.rig import RIGS
from store.metadata import SourceRecord
from tests.support.processes import simulated
from tests.support.rehearsal import Rehearsal
from tests.support.screens import display, driven, terminal
from tests.support.sessions import header, make_session
from tui.screens import routes
from tui.screens.live.traces import LiveTraces

HERE = Path(__file__).parent
SMALL, LARGE = (80, 24), (160, 50)
each_rig = pytest.mark.parametrize("rig", ["line3", "grid9", "grid64"])


class Album:
    """Each picture is taken at both sizes, so every screen is also resized."""

    def __init__(self, text):
        self.expected = dict(page[:-1].split("\n", 1) for page in text.split("═══ ")[1:])
        self.pages = []

    async def take(self, screen, title, sizes=(SMALL, LARGE)):
        # Start with the size that the terminal has now, to save a resize.
        pages = {}
        for size in sorted(sizes, key=lambda size: size != tuple(screen.app.size)):
            if size != tuple(screen.app.size):
                await screen.pilot.resize_terminal(*size)
            pages[size] = await screen.settled(self.expected.get(f"{title}, {size[0]}×{size[1]}"))
            assert_footer_fits(screen)
            if screen.app.no_color:
                assert_grey(screen)
        self.pages += [f"═══ {title}, {w}×{h}\n{pages[w, h]}\n" for w, h in sizes]


def assert_footer_fits(screen):
    keys = [key for key in screen.app.screen.query("FooterKey") if key.display]
    assert all(key.region.right <= screen.app.size.width for key in keys)


def assert_grey(screen):
    styles = {segment.style for strip in screen.strips for segment in strip if segment.style}
    colours = {colour.triplet for s in styles for colour in (s.color, s.bgcolor) if colour}
    assert all(len(set(triplet)) == 1 for triplet in colours if triplet)


@pytest.fixture
def album(request, monkeypatch):
    """The nine-sensor pictures are taken with NO_COLOR, and the others in colour."""
    monkeypatch.delenv("NO_COLOR", raising=False)
    if "grid9" in request.node.name:
        monkeypatch.setenv("NO_COLOR", "1")
    monkeypatch.setattr("tui.screens.live.connection._FRAME_S", 0.05)
    name = request.node.name.removeprefix("test_").replace("[", "-").rstrip("]")
    file = HERE / "snapshots" / f"{name}.txt"
    expected = "" if request.config.getoption("--update-snapshots") else file.read_text("utf-8")
    yield (taken := Album(expected))
    if expected:
        assert "".join(taken.pages) == expected
    else:
        file.write_text("".join(taken.pages), encoding="utf-8")


@each_rig
@driven
async def test_guided_session(album, rig, tmp_path):
    session = Rehearsal(HERE / "tour.toml", rig=rig, seed=3, faults=("hum:emg1@15",))
    # These look the same whatever the rig.
    plain = rig == "line3"
    async with terminal(tmp_path, session) as screen:
        await screen.sees("Subject code")
        if plain:
            await album.take(screen, "fields")
            session.go_to("stimulator")
            await album.take(screen, "questions")
            await screen.press("n", "enter", "y", "enter")
            await album.take(screen, "blocked", [SMALL])
            await screen.press("s")
            await album.take(screen, "skip", [SMALL])
            await screen.press("escape", "r")
            await screen.sees("[YES]")
            session.go_to(phase="sites")
            session.go_on()
            await album.take(screen, "sites", [SMALL])
        session.go_to(phase="mark")
        await album.take(screen, "mark", [SMALL])
        session.go_to("placement")
        session.play(2)
        await album.take(screen, "checklist")
        session.go_to("check", "review")
        await album.take(screen, "activity map")
        session.go_to(phase="load")
        if plain:
            session.play(2)
            await album.take(screen, "load", [SMALL])
        session.go_to(phase="curve")
        if plain:
            await album.take(screen, "calibration")
        session.go_to("tracking", "trial")
        await screen.sees("GO")
        session.play(4.5)
        await album.take(screen, "tracking")
        if plain:
            session.go_to(phase="review")
            await album.take(screen, "verdict", [SMALL])
            await screen.press("question_mark")
            await album.take(screen, "help", [SMALL])
            await screen.press("escape", "enter")
            notice = "Dev1 was unplugged or lost power. Plug it in again: the recording goes on."
            session.changes = {"state": "lost", "notices": (notice,), "alarms": ()}
            await album.take(screen, "rest, device lost", [SMALL])


@each_rig
@driven
async def test_monitor(album, rig, tmp_path):
    session = Rehearsal(rig=rig, recorded=False, faults=("flat:emg3", "noise:emg1", "noise:emg2"))
    session.play(8)
    async with terminal(tmp_path, session) as screen:
        await screen.sees("MONITOR")
        await album.take(screen, "monitor")
        await screen.pilot.resize_terminal(*SMALL)
        await screen.press("v")
        if rig == "line3":
            # A zoom starts from the automatic scale, which the first envelope sets.
            await screen._until(lambda: screen.app.screen.query_one(LiveTraces)._scaled_at, 60)
            await screen.press("plus", "less_than_sign")
            await album.take(screen, "envelope, set by hand", [SMALL])
        await screen.press("v")
        await album.take(screen, "spectrum", [SMALL])
        if rig == "line3":
            await screen.press("question_mark")
            await album.take(screen, "help", [SMALL])


@driven
async def test_display(album):
    session = Rehearsal(HERE / "tour.toml", seed=3)
    async with display(session) as screen:
        await album.take(screen, "a form", [SMALL])
        session.go_to("mvc", "trial")
        session.play(1.2)
        await album.take(screen, "maximum", [SMALL])
        session.go_to("tracking", "trial")
        session.play(4.5)
        await screen.pilot.pause(0.15)
        await album.take(screen, "tracking")


@each_rig
@driven
async def test_stored_session(album, rig, tmp_path, monkeypatch):
    monkeypatch.setattr("tui.screens.archive.screen.shown_path", lambda path: "archive")
    layout = RIGS.load(rig).layout
    samples = simulated(16_000, 3, rig)
    trial = samples[:, : layout.count], samples[:, layout.count]
    for day, subject in enumerate(["S01", "[b]é👍"], 1):
        make_session(
            tmp_path / f"{day}.h5",
            [trial, (*trial, {"status": "redone", "note": "sneezed"})],
            layout=layout,
            subject=subject,
            protocol={"name": "grip3"},
            source=SourceRecord(kind="simulator", simulated=True),
            created=datetime(2026, 3, day, 9, 30, tzinfo=UTC),
        )
    (tmp_path / "cut.h5").write_bytes((tmp_path / "1.h5").read_bytes()[:999])
    async with terminal(tmp_path) as screen:
        await screen.sees("DAMAGED")
        if rig == "line3":
            await album.take(screen, "archive")
            await screen.press("n")
            await album.take(screen, "new session", [SMALL])
            await screen.press("escape")
        await screen.press("enter")
        await screen.sees("sneezed")
        await album.take(screen, "session")
        await screen.press("plus", "plus", "plus", "left")
        await album.take(screen, "zoomed in", [SMALL])


@driven
async def test_empty_archive(album, tmp_path, monkeypatch):
    monkeypatch.setattr("tui.screens.archive.screen.shown_path", lambda path: "archive")
    async with terminal(tmp_path) as screen:
        await screen.sees("no sessions")
        await album.take(screen, "empty", [SMALL])


@each_rig
@driven
async def test_results(album, rig, tmp_path):
    layout = RIGS.load(rig).layout
    metadata = header(layout.count, layout=layout)
    async with terminal(tmp_path) as screen:
        screen.app.post_message(
            routes.ShowResults(made_up_analysis(metadata.names("emg")), metadata)
        )
        await screen.sees("Results")
        await album.take(screen, "results")
        if rig == "line3":
            await screen.press("plus", "right", "v")
            await album.take(screen, "zoomed in, apart", [SMALL])


def made_up_analysis(sensors):
    """So that these pictures do not change with the methods."""
    time_s = np.arange(500) / 50
    measured = 40 * np.maximum(np.sin(2 * time_s), 0)
    scores = Scores(81.2, 0.98, 0.96, 3.41)
    trial = TrialEstimate(
        1, "Free grips 1 of 2", scores, time_s, measured, 0.9 * np.roll(measured, 4)
    )
    belief = dict.fromkeys(sensors, 0.0) | {"emg1": 0.2, "emg2": 0.7}
    point = MotorPoint("emg2", ("emg2",), belief, {s: b + 0.1 for s, b in belief.items()}, 0.1)
    verdicts = (
        Verdict("Session", "Check", "2 of 2 grip trials were used, with 1 warning.", "check"),
        Verdict("Force", "81 %", "Force was estimated with a held-out fit of 81.2 %.", "good"),
        Verdict("Motor point", "emg2", f"{point.verdict()} {point.against('emg2')}", "good"),
    )
    summary = AnalysisSummary(
        subject="[b]é👍",
        recorded="2026-03-01T09:30",
        simulated=True,
        verdicts=verdicts,
        scores=scores,
        scheme="Each trial was left out in turn.",
        force_unit="N",
        trials=(trial, trial),
        paper=None,
        motor_point=point,
        mark="emg2",
        warnings=("emg3 clipped in trial 2.",),
        departures=(),
        provenance=Provenance("S.h5", *[""] * 3, "default", *[""] * 4, {}, ""),
    )
    return Analysis(Path("S.h5"), Path("results.h5"), summary)
