from dataclasses import dataclass, replace

import numpy as np
import pytest

from processing.core.cross_validation import cross_validate, make_folds
from processing.core.runtime.work import Work
from processing.core.scores import score
from processing.recipes.catalog import RecipeFile
from protocols.base.errors import GriplineError
from tests.support.planted import GRID, RATE, grip, quick_recipe
from tests.support.studies import dataset


def test_scores_are_their_formulas():
    found = score(np.array([0.0, 1, 2, 5]), np.array([1.0, 1, 3, 5]))
    expected = (100 * (1 - (2 / 14) ** 0.5), 12 / (14 * 11) ** 0.5, 1 - 2 / 14, 0.5**0.5)
    assert (found.fit, found.r, found.r2, found.rmse) == pytest.approx(expected)


@pytest.mark.parametrize(("trials", "folds"), [(2, 2), (10, 10), (23, 10)])
def test_every_trial_is_held_out_once_and_never_trains_its_own_fold(trials, folds):
    segments = dataset([grip(n, [1], seconds=2) for n in range(trials)], RATE).segments
    made = make_folds(segments)
    assert len(made) == folds
    assert sorted(index for fold in made for index, _ in fold.held_out) == list(range(trials))
    for fold in made:
        held = {segments[index].trial for index, _ in fold.held_out}
        assert {segment.trial for segment in fold.training} == set(range(1, trials + 1)) - held


def test_the_blocks_of_one_trial_cover_it_and_keep_a_guard_gap():
    (segment,) = segments = dataset([grip(0, [1], seconds=30)], RATE).segments
    covered = []
    for fold in make_folds(segments):
        ((_, span),) = fold.held_out
        covered += range(span.start, span.stop)
        for side in fold.training:
            assert side.start + len(side) <= span.start - RATE or side.start >= span.stop + RATE
    assert covered == list(range(len(segment)))


@dataclass
class Constant:
    level: float

    def predict(self, emg):
        return np.full(len(emg), self.level)


def test_the_headline_is_the_mean_of_the_trials_scores():
    trials = [grip(n, [1]) for n in range(2)]
    validation = cross_validate(
        lambda training, work: Constant(training.segments[0].force.mean()),
        dataset(trials, RATE),
        Work(),
    )
    (_, first), (_, second) = trials
    errors = [np.sqrt(np.mean((a - b.mean()) ** 2)) for a, b in ((first, second), (second, first))]
    assert validation.held_out().scores.rmse == pytest.approx(np.mean(errors))


def test_a_single_grip_cannot_be_scored_and_says_so():
    emg, force = grip(0, [1])
    force[:3500] = 0
    with pytest.raises(GriplineError, match="changes in only one stretch"):
        cross_validate(lambda training, work: Constant(0), dataset([(emg, force)], RATE), Work())


@pytest.mark.parametrize("trials", [1, 2])
@pytest.mark.parametrize("name", ["dissertation", "nonlinear", "sweep", "masks"])
def test_no_recipe_lets_held_out_force_reach_its_estimate(tmp_path, name, trials):
    recipe = RecipeFile.find(
        name if name == "dissertation" else quick_recipe(tmp_path, name)
    ).load()
    shares, layout = ([1] * 9, {"layout": GRID}) if name in ("sweep", "masks") else ([1, 0.5], {})
    data = dataset([grip(n, shares, 12 / trials) for n in range(trials)], RATE, **layout)
    ((_, span),) = make_folds(data.segments)[0].held_out
    force = data.segments[0].force.copy()
    force[span] = 500 - 3 * force[span]
    spoiled = replace(data, segments=(replace(data.segments[0], force=force), *data.segments[1:]))
    honest, other = (
        cross_validate(recipe.fit, one, Work()).held_out().estimates for one in (data, spoiled)
    )
    assert np.array_equal(honest[0][span], other[0][span])
    assert not np.allclose(honest[-1], other[-1])
