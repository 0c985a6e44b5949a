"""One long file, cut into trials."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from protocols.base.errors import GriplineError
from store.importers import ImportOptions, TrialDesign, preview_files
from tests.support.imports import COUNT, NAMES, SAMPLES, imported, rows, text

ROWS = rows()
SPANS = [(0, 1000), (1000, 1600), (1600, COUNT)]


def with_column(name, cells, table=ROWS):
    return text([[*NAMES, name], *([*row, cell] for row, cell in zip(table, cells, strict=True))])


def by_span(*values):
    return [v for v, (start, stop) in zip(values, SPANS, strict=True) for _ in range(start, stop)]


def retimed(offsets_s):
    return [[f"{float(t) + s:.3f}", *rest] for (t, *rest), s in zip(ROWS, offsets_s, strict=True)]


def test_a_column_cuts_where_it_changes_and_gives_conditions(tmp_path):
    content = with_column("ball", by_span("soft", "stiff", "soft"))
    session = imported(tmp_path, content, split="ball", design=TrialDesign(mvc="2"))
    assert session.trials == SPANS
    assert [(t.label, t.kind, t.conditions) for t in session.metadata.trials[:2]] == [
        ("soft", "grip", {"ball": "soft"}),
        ("stiff", "mvc", {"ball": "stiff"}),
    ]
    assert_array_equal(session.samples, SAMPLES)


def test_a_column_of_trials_is_offered_until_it_is_used(tmp_path):
    content = with_column("trial", by_span(0, 1, 2))
    assert "--split trial starts" in imported(tmp_path, content).warnings
    session = imported(tmp_path, content, split="trial")
    assert (session.trials, session.warnings) == (SPANS, "")


def test_rows_with_an_empty_cell_are_kept_outside_the_trials(tmp_path):
    session = imported(tmp_path, with_column("trial", by_span(1, "", 2)), split="trial")
    assert (session.trials, len(session.samples)) == ([SPANS[0], SPANS[2]], COUNT)


@pytest.mark.parametrize("split", ["trial", "pauses"])
@pytest.mark.parametrize("offsets_s", [(0, -1, -1.6), (0, 100, 200)])
def test_a_clock_may_start_again_or_pause_between_trials(tmp_path, split, offsets_s):
    content = with_column("trial", by_span(1, 2, 3), retimed(by_span(*offsets_s)))
    session = imported(tmp_path, content, split=split)
    assert (session.trials, session.gaps, len(session.metadata.segments)) == (SPANS, [], 3)
    assert_array_equal(session.samples, SAMPLES)
    (preview,) = preview_files([tmp_path / "input0-0.txt"], ImportOptions(split=split), print)
    assert (preview.trials, preview.samples, preview.columns[1].samples) == (3, COUNT, COUNT)


def test_a_gap_does_not_shift_the_trials_after_it(tmp_path):
    cells = by_span(1, 2, 3)
    content = with_column("trial", cells[:200] + cells[300:], ROWS[:200] + ROWS[300:])
    assert imported(tmp_path, content, split="trial").trials == SPANS


def test_each_pulse_of_a_trigger_starts_a_trial(tmp_path):
    pulses = np.isin(np.arange(COUNT) // 10, [100, 160]).astype(int)
    assert imported(tmp_path, with_column("TTL", pulses), split="TTL").trials == SPANS[1:]


@pytest.mark.parametrize(
    ("split", "trials"),
    [
        ("marks", [(100, 900), (900, 1200), (1200, 2000), (2000, COUNT)]),
        ("marks:go", [(100, 1200), (1200, COUNT)]),
        ("marks:go,stop", [(100, 900), (1200, 2000)]),
    ],
)
def test_marks_start_and_end_trials(tmp_path, split, trials):
    marks = {100: "Go 1", 900: "stop", 1200: "Go 2", 2000: "stop"}
    session = imported(
        tmp_path, with_column("marker", [marks.get(n, "") for n in range(COUNT)]), split=split
    )
    assert (session.trials, session.metadata.trials[0].label) == (trials, "Go 1")


@pytest.mark.parametrize(
    ("split", "cause"),
    [
        ("emg1", "keeps its value"),
        ("marks:start", "Its marks are 'go'"),
        ("run", "no column 'run'"),
    ],
)
def test_a_cut_that_cannot_be_made_is_explained(tmp_path, split, cause):
    with pytest.raises(GriplineError, match=cause):
        imported(tmp_path, with_column("marker", by_span("", "go", "")), split=split)
