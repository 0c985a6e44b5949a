import pytest
from hypothesis import given
from hypothesis import strategies as st

from gripline import GriplineError, combine_evidence

SETS = [frozenset(names.split()) for names in ("s1", "s2", "s3", "s1 s2", "s2 s3", "s1 s2 s3")]
# The dissertation's Tables 7.4 and 7.7 in tenths, then s1, s2, s3 and the conflict.
SUBJECTS = [
    ("253", "131212", (0.1613, 0.6452, 0.1935, 0.3800)),
    ("163", "121123", (0.0704, 0.6761, 0.2535, 0.2900)),
    ("343", "111233", (0.2400, 0.4800, 0.2800, 0.3182)),
    ("253", "111332", (0.1600, 0.6000, 0.2400, 0.3182)),
    ("172", "122122", (0.0615, 0.7538, 0.1846, 0.3500)),
    ("253", "231112", (0.1754, 0.6140, 0.2105, 0.4300)),
    ("362", "122122", (0.1818, 0.6364, 0.1818, 0.4000)),
    ("154", "121213", (0.0909, 0.6061, 0.3030, 0.3400)),
    ("343", "121213", (0.2769, 0.4923, 0.2308, 0.3500)),
    ("154", "111222", (0.0833, 0.5833, 0.3333, 0.3333)),
]


def masses(tenths):
    return {focal: int(digit) / 10 for focal, digit in zip(SETS, tenths, strict=False)}


@pytest.mark.parametrize(("kic", "fuzzy", "expected"), SUBJECTS)
def test_the_ten_subjects_combined_masses(kic, fuzzy, expected):
    combined = combine_evidence(masses(kic), masses(fuzzy))
    found = (*(combined.masses[focal] for focal in SETS[:3]), combined.conflict)
    assert found == pytest.approx(expected, abs=5e-5)


def test_belief_and_plausibility_of_one_source():
    combined = combine_evidence(masses("131212"))
    assert combined.belief({"s1", "s2"}) == pytest.approx(0.6)
    assert combined.plausibility({"s1"}) == combined.plausibility("s1") == pytest.approx(0.5)


def test_total_conflict_is_an_answer():
    combined = combine_evidence({SETS[0]: 1.0}, {SETS[1]: 1.0})
    assert (combined.conflict, combined.masses, combined.belief({"s1"})) == (1, {}, 0)


@given(st.lists(st.text("123456789", min_size=6, max_size=6), min_size=2, max_size=4))
def test_the_order_of_sources_does_not_matter(sources):
    forwards = combine_evidence(*map(masses, sources))
    backwards = combine_evidence(*map(masses, reversed(sources)))
    assert forwards.masses == pytest.approx(backwards.masses)
    assert forwards.conflict == pytest.approx(backwards.conflict)


@pytest.mark.parametrize(
    "source", [{}, {SETS[0]: -1}, {SETS[0]: float("nan")}, {frozenset(): 1}, {SETS[0]: "1"}, [1]]
)
def test_what_is_no_mass_function_is_refused(source):
    with pytest.raises(GriplineError, match="Source 2"):
        combine_evidence(masses("111"), source)
