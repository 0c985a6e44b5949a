"""Following a slip, on amplitudes that are made from a closed form."""

import numpy as np
import pytest

from processing.motor_point.following import ArrayAsTrained, SensorFollower
from protocols.rigs.layout import Layout

GRIP = np.repeat([0.0, 1.0, 0.0], [50, 100, 50])
NOISE = 0.05


class Array:
    """A muscle under sensor `truth`. Its signal falls to `fade` at each step."""

    def __init__(self, layout, truth, candidates=None, fade=0.6):
        self.cells, self.fade = np.array(layout.cells, float), fade
        self.random = np.random.default_rng(0)
        self.gains = self.random.uniform(0.5, 2, len(self.cells))
        rest, grip = self.amplitudes(truth, np.array([0, 1]))
        self.follower = SensorFollower(
            ArrayAsTrained(self.cells, candidates or (truth,), rest, grip)
        )

    def amplitudes(self, under, efforts):
        signals = self.fade ** np.hypot(*(self.cells - self.cells[under]).T)
        return self.gains * np.hypot(np.outer(efforts, signals), NOISE)

    def hear(self, frames):
        """Every state that the follower was in, in order."""
        states = []
        for frame in frames * self.random.lognormal(0, 0.2, frames.shape):
            self.follower.push(frame)
            states.append((self.follower.best, self.follower.has_slipped))
        return list(dict.fromkeys(states))

    def grips(self, under, effort=1.0):
        return self.amplitudes(under, effort * np.tile(GRIP, 3))


@pytest.mark.parametrize("fade", [0.3, 0.6, 0.7])
@pytest.mark.parametrize(
    ("layout", "old", "new"),
    [(Layout.line(2), 0, 1), (Layout.line(5), 2, 1), (Layout.grid(3, 3), 4, 7)],
)
def test_a_slip_and_the_way_back_are_each_followed_within_three_grips(layout, old, new, fade):
    array = Array(layout, old, fade=fade)
    assert array.hear(array.grips(old)) == [(old, False)]
    assert array.hear(array.grips(new)) == [(old, False), (new, True)]
    assert array.hear(array.grips(old)) == [(new, True), (old, False)]


def test_a_slip_from_the_second_candidate_to_the_first_is_told():
    array = Array(Layout.line(3), 1, candidates=(2, 1))
    assert array.hear(array.grips(1)) == [(2, False)]
    assert array.hear(array.grips(2)) == [(2, False), (2, True)]


@pytest.mark.parametrize(
    "spoil",
    [
        pytest.param(lambda frames: 2 * frames, id="stronger grips"),
        pytest.param(lambda frames: np.hypot(frames, (0, 0, 1)), id="a noisy neighbour"),
        pytest.param(lambda frames: frames * (1, np.nan, 1), id="the best sensor lost"),
        pytest.param(lambda frames: frames * np.nan, id="no EMG"),
    ],
)
def test_other_changes_are_no_slip(spoil):
    array = Array(Layout.line(3), 1)
    frames = np.vstack([array.grips(1), spoil(array.grips(1)), array.grips(1)])
    assert array.hear(frames) == [(1, False)]


def test_light_grips_are_no_slip_beside_a_muscle_that_joins_in_at_any_effort():
    array = Array(Layout.line(3), 0, fade=0.2)

    def with_crosstalk(efforts):
        crosstalk = np.outer(np.greater(efforts, 0), 0.3 * array.gains)
        return np.hypot(array.amplitudes(0, efforts), crosstalk)

    # Trained on grips without a pause, so that what it knows as rest holds the crosstalk.
    rest, grip = with_crosstalk(np.array([0.1, 1]))
    array.follower = SensorFollower(ArrayAsTrained(array.cells, (0,), rest, grip))
    assert array.hear(with_crosstalk(0.5 * np.tile(GRIP, 30))) == [(0, False)]
