"""A real-coded, elitist, seeded genetic algorithm, as the papers use it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from processing.core.arrays import Floats
from processing.core.runtime.work import Work
from protocols.base.toml_files import Table


class Genetics(Table):
    """The defaults are the papers' settings. `mutation` is the share of genes drawn afresh."""

    generations: int = Field(default=50, ge=1, le=10_000)
    first_population: int = Field(default=96, ge=2, le=10_000)
    population: int = Field(default=48, ge=3, le=10_000)
    kept: int = Field(default=24, ge=2)
    mutation: float = Field(default=0.04, ge=0, le=1)
    seed: int = Field(default=0, ge=0)

    @model_validator(mode="after")
    def _room_for_offspring(self) -> Self:
        if self.kept >= self.population or self.kept > self.first_population:
            raise ValueError("kept must be below population, and at most first_population")
        return self


@dataclass(frozen=True, eq=False)
class SearchResult:
    best: Floats
    costs: Floats
    """The best of each generation, which never rises."""


def evolve(
    cost: Callable[[Floats], float],
    bounds: tuple[Floats, Floats],
    start: Floats,
    settings: Genetics,
    work: Work,
    label: str,
) -> SearchResult:
    """Minimise `cost` over vectors of genes that lie within `bounds` (lowest, highest).

    Parents are drawn by rank, and a child is mother + b·(father − mother), with b uniform from
    −0.25 to 1.25. The settings follow Sebastian, Kumar and Schoen's search for spatial masks.

    `start` is in the first generation, and wins any tie. A cost may be infinite, and is computed
    only once for each individual.
    """
    random = np.random.default_rng(settings.seed)
    genes = random.uniform(*bounds, (settings.first_population, len(start)))
    genes[0] = start
    known: dict[bytes, float] = {}
    history = []
    for generation in work.each(range(settings.generations), label):
        if generation:
            genes = _next_generation(genes[: settings.kept], bounds, settings, random)
        for individual in genes:
            if (key := individual.tobytes()) not in known:
                known[key] = cost(individual)
        genes = genes[np.argsort([known[one.tobytes()] for one in genes], kind="stable")]
        history.append(known[genes[0].tobytes()])
    return SearchResult(genes[0], np.array(history))


def _next_generation(
    parents: Floats, bounds: tuple[Floats, Floats], settings: Genetics, random: np.random.Generator
) -> Floats:
    """The parents, best first, then their blended offspring. All but the best may mutate."""
    count = settings.population - len(parents)
    rank = np.arange(len(parents), 0, -1)
    mothers, fathers = parents[random.choice(len(parents), (2, count), p=rank / rank.sum())]
    # A child may lie beyond its parents. Otherwise the range of the genes could only shrink.
    blend = random.uniform(-0.25, 1.25, mothers.shape)
    genes = np.concatenate((parents, np.clip(mothers + blend * (fathers - mothers), *bounds)))
    mutated = random.random(genes.shape) < settings.mutation
    mutated[0] = False
    return np.where(mutated, random.uniform(*bounds, genes.shape), genes)
