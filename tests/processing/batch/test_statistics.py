"""The study's statistics, against published examples and planted effects."""

from pathlib import Path

import numpy as np
from pytest import approx
from scipy import stats

from processing.batch.agreement import agreement
from processing.batch.comparisons import compare
from processing.batch.rows import MarkCheck, RecipeResult, SessionRow, read_row
from processing.batch.statistics import mean_interval, proportion_interval, reliability
from processing.measures.conditions import Condition, Quantity
from protocols.log import StepRecord
from tests.support.sessions import make_session

RMS = Quantity("emg_rms", "mV", "")
SOFT, STIFF = (Condition("free", None, (("ball", ball),)) for ball in ("soft", "stiff"))


def test_the_paired_interval_of_students_sleep_data():
    """As R's `t.test(paired = TRUE)` prints it."""
    first = np.array([0.7, -1.6, -0.2, -1.2, -0.1, 3.4, 3.7, 0.8, 0.0, 2.0])
    second = np.array([1.9, 0.8, 1.1, 0.1, -0.1, 4.4, 5.5, 1.6, 4.6, 3.4])
    found = mean_interval(first - second)
    assert (found.value, found.low, found.high) == approx((-1.58, -2.4598858, -0.7001142))


def test_reliability_of_shrout_and_fleiss_table_2():
    """Their ICC(2,1) is 0.29 and their error mean square 1.02; R's psych gives the interval."""
    ratings = [[9, 2, 5, 8], [6, 1, 3, 2], [8, 4, 6, 8], [7, 1, 2, 6], [10, 5, 6, 9], [6, 2, 4, 7]]
    found = reliability(np.array(ratings, float))
    assert (found.icc.value, found.icc.low, found.icc.high) == approx(
        (0.29, 0.019, 0.761), abs=1e-3
    )
    assert (found.sem**2, found.mdc / found.sem) == approx((1.02, 2.772), abs=1e-3)


def test_wilsons_interval_is_scipys():
    for agreed, count in ((81, 263), (0, 20), (9, 9)):
        found = proportion_interval(agreed, count)
        wanted = stats.binomtest(agreed, count).proportion_ci(method="wilson")
        assert (found.low, found.high) == approx(tuple(wanted))


def study(random, effect):
    """Subjects differ in level and in their response, and some come far more often than others."""
    rows = []
    for subject in range(8):
        level, response = random.normal(10, 3), random.normal(effect, 1)
        for _ in range(1 + 5 * (subject < 2)):
            soft, stiff = level + np.array([0, response]) + random.normal(0, 0.2, 2)
            means = {RMS: {SOFT: soft, STIFF: stiff}}
            rows.append(SessionRow(Path(str(len(rows))), f"s{subject}", means=means))
    return next(compare(rows)[0].differences()).estimate


def test_intervals_hold_the_planted_effect_95_times_in_100():
    random = np.random.default_rng(0)
    for effect in (0, 2):
        found = [study(random, effect) for _ in range(500)]
        assert {one.subjects for one in found} == {8}
        assert np.mean([one.low < effect < one.high for one in found]) == approx(0.95, abs=0.025)


def test_units_are_not_mixed_and_visits_follow_the_dates():
    rows = [
        SessionRow(Path(f"{n}"), "a", started=-n, means={Quantity("emg_rms", unit, ""): {SOFT: n}})
        for n, unit in enumerate(["mV", "mV", "V"])
    ]
    in_mv, in_v = compare(rows)
    assert [pair.estimate.value for pair in in_mv.differences()] == [-1]
    assert in_v.values.tolist() == [[[2]]]


def test_agreement_counts_a_subject_once_and_only_a_confirmed_mark():
    def row(subject, decided, agreed, confirmed=True):
        result = RecipeResult(None, "", 1, "", 0, (), Path(), MarkCheck(decided, agreed, 3))
        return SessionRow(Path(), subject, mark_confirmed=confirmed, results={"a": result})

    rows = [row("x", True, True), row("x", True, True), row("y", True, False)]
    found = agreement([*rows, row("z", False, False), row("w", True, True, False)], "a")
    assert (found.of_all.value, found.of_decided.value, found.chance) == approx((1 / 3, 0.5, 1 / 3))


def test_a_mark_is_confirmed_by_the_operators_steps(tmp_path):
    def confirmed(*outcomes):
        steps = [
            StepRecord(id=kind, title=kind, kind=kind, start=0, stop=0, outcome=outcome)
            for kind, outcome in zip(("stimulator", "form"), outcomes, strict=False)
        ]
        protocol = {"name": "p", "steps": [{"id": "form", "diagram": True, "live": True}]}
        path, trials = tmp_path / f"s{'-'.join(outcomes)}.h5", [(np.ones(9), None)]
        made = make_session(path, trials, mark="emg1", steps=steps, protocol=protocol)
        return read_row(made).mark_confirmed

    assert confirmed("done", "done")
    assert not any((confirmed(), confirmed("not_confirmed", "done"), confirmed("done", "skipped")))
