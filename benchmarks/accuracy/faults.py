"""Every fault against every figure: each must be right, withheld, or qualified with its cause.

A figure is right if it is as near the sound recording's as `TOLERANCES` says, or if it names the
planted motor point. A refusal counts as withheld.
"""

import re
import sys
import tempfile
from collections import Counter, defaultdict
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from benchmarks.accuracy.tables import heading, row
from processing.analysis import examine
from processing.core.runtime.work import Work, one_thread
from processing.recipes.catalog import RecipeFile
from processing.report.verdicts import summarise
from protocols.base.errors import GriplineError
from protocols.rigs.layout import Layout
from store.session import open_session
from tests.support.faults import FAULTS
from tests.support.recordings import (
    GRID_RATE_HZ,
    GRIP_RATE_HZ,
    SUBJECTS,
    Spread,
    grid_trial,
    planted_array,
)
from tests.support.sessions import make_session

TOLERANCES = {"force": 3.0, "fatigue": 5.0, "delay": 25.0, "strength": 2.0, "innervation": 0.4}
FIGURES = ("force", "motor_point", "fatigue", "delay", "strength", "innervation")
NEED_SEVERAL = ("one signal on two inputs", "an unlogged move")
SEED = 7000


@dataclass(frozen=True)
class Recording:
    name: str
    trials: list
    rate: float
    layout: Layout
    faulty: int
    truth: int | None = None


def cross(folder, subjects=SUBJECTS):
    cells, decisions, findings = defaultdict(Counter), Counter(), 0
    for recording in _recordings(folder, subjects):
        sound, _, summary = _analysed(recording, recording.trials)
        findings += len(summary.faults)
        decisions["sound"] += recording.truth is not None
        decisions["sound, decided"] += (
            recording.truth is not None and sound["motor_point"] is not None
        )
        for name, (inject, cause) in FAULTS.items():
            if name in NEED_SEVERAL and (recording.layout.count < 2 or len(recording.trials) < 2):
                continue
            trials = inject(recording.trials, recording.faulty, recording.rate)
            figures, reasons, _ = _analysed(recording, trials)
            for figure in FIGURES:
                if figure == "motor_point" and recording.truth is not None:
                    right = (
                        figures[figure] == f"emg{recording.truth + 1}" and name != NEED_SEVERAL[1]
                    )
                    outcome = (
                        "withheld" if figures[figure] is None else "right" if right else "WRONG"
                    )
                    decisions[outcome] += 1
                elif figure == "motor_point" or sound[figure] is None:
                    continue
                else:
                    outcome = _outcome(
                        figure,
                        figures[figure],
                        sound[figure],
                        re.search(cause, reasons.get(figure, "")),
                    )
                cells[name, figure][outcome] += 1
                if outcome == "WRONG":
                    print(recording.name, name, figure, figures[figure], sep=": ", file=sys.stderr)
    heading("right / withheld / qualified / WRONG", *(f.replace("_", " ") for f in FIGURES))
    outcomes = ("right", "withheld", "qualified", "WRONG")
    for name in FAULTS:
        row(name, *(" / ".join(str(cells[name, f][o]) for o in outcomes) for f in FIGURES))
    totals = [sum((cells[name, f] for name in FAULTS), Counter()) for f in FIGURES]
    row("**all**", *(" / ".join(str(total[o]) for o in outcomes) for total in totals))
    print(f"\nMotor point: {dict(decisions)}. Findings in the sound recordings: {findings}.")


def _outcome(figure, found, sound, explained):
    if found is None:
        return "withheld"
    if np.abs(np.subtract(found, sound)).max() <= TOLERANCES[figure]:
        return "right"
    return "qualified" if explained else "WRONG"


def _recordings(folder, subjects):
    """Each subject on one sensor and on an array, with the fault mostly on the true sensor."""
    for subject in subjects:
        alone, _ = planted_array(folder, subject, Spread(Layout.line(1), 0.0), SEED)
        yield Recording(f"subject {subject}", alone, GRIP_RATE_HZ, Layout.line(1), 0)
        layout = Layout.line(3 if subject % 2 else 5)
        trials, truth = planted_array(folder, subject, Spread(layout, 0.2, noise=0.02), SEED)
        faulty = truth if subject % 4 else (truth + 2) % layout.count
        yield Recording(f"array {subject}", trials, GRIP_RATE_HZ, layout, faulty, truth)
    emg, force = grid_trial(folder)
    column = Layout(positions=tuple((n,) for n in range(1, 14)), pitch_mm=8, fibres="along_columns")
    for faulty in (4, 9):
        yield Recording(f"grid {faulty}", [(emg[:, 25:38], force)], GRID_RATE_HZ, column, faulty)


def _analysed(recording, trials):
    """The figures, their reasons and the summary. The first grip stands in for an MVC."""
    emg, force = (own[: round(6 * recording.rate)] for own in trials[0])
    if len(recording.trials) > 1:
        trials = [*trials, (emg, force, {"kind": "mvc"})]
    with tempfile.TemporaryDirectory() as scratch, one_thread():
        path = Path(scratch) / "s.h5"
        make_session(path, trials, recording.rate, layout=recording.layout, line_stated=True)
        with open_session(path) as session:
            try:
                summary = summarise(
                    *examine(session, RecipeFile.find("default").load(), Work()), None
                )
            except GriplineError:
                return dict.fromkeys(FIGURES), {}, None
    found, point = summary.physiology, summary.motor_point
    zone = found.innervation
    figures = {
        "force": summary.scores.fit,
        "motor_point": point and point.sensor,
        "fatigue": found.fatigue and found.fatigue.frequency and found.fatigue.frequency.change_pct,
        "delay": found.delay and found.delay.median_ms,
        "strength": found.strength and 100 * found.strength.mvc / np.ptp(recording.trials[0][1]),
        "innervation": (zone.zone or 0, zone.velocity_m_s or 0)
        if zone and zone.velocity_m_s
        else None,
    }
    return figures, summary.reasons, summary
