import numpy as np
import pytest

from processing.core.genetic import Genetics, evolve
from processing.core.runtime.work import Work

BOUNDS = np.full(3, -5.0), np.full(3, 5.0)
LOWEST = np.array([1.0, -2.0, 3.0])


def rastrigin(genes):
    away = genes - LOWEST
    return float(np.sum(away**2 + 3 * (1 - np.cos(2 * np.pi * away))))


def search(cost=rastrigin, **settings):
    return evolve(cost, BOUNDS, np.zeros(3), Genetics(**settings), Work(), "")


def test_it_finds_the_lowest_of_many_minima_and_never_loses_its_best():
    found = search()
    assert found.best == pytest.approx(LOWEST, abs=0.05)
    assert len(found.costs) == 50
    assert (np.diff(found.costs) <= 0).all()


def test_a_seed_fixes_the_search():
    first, again, other = (search(generations=3, seed=seed).best for seed in (1, 1, 2))
    assert (first == again).all()
    assert (first != other).any()


def test_the_start_wins_a_tie_and_failures_lose():
    assert (search(lambda genes: np.inf if genes[0] > 0 else 1.0, generations=5).best == 0).all()
