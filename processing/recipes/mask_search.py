"""The `mask-search` kind, after Sebastian, Kumar and Schoen's genetic optimisation of masks."""

from dataclasses import dataclass
from functools import partial
from typing import Literal, get_args

import numpy as np
from pydantic import Field

from processing.arrays import Floats
from processing.conditioning.spatial import (
    AnyMask,
    LinearFilter,
    Mask,
    as_mask,
    name_of,
    weights_of,
)
from processing.genetic import Genetics
from processing.identification.hammerstein import HammersteinWienerSpec
from processing.pieces import Dataset, Emg
from processing.recipes.fusion import locate_plainly
from processing.recipes.mask_genetics import Bench, Tried
from processing.recipes.recipe import Findings, Study
from processing.recipes.window_recipe import OneModel, WindowRecipe
from processing.report.blocks import Block, Section, Tabulation, Text
from processing.report.tables import FAILED, convergence, figures
from processing.scores import PaperScore, Scores
from processing.work import Work
from protocols.base.errors import GriplineError


@dataclass(frozen=True, eq=False)
class Searched:
    winner: OneModel
    stock: int
    """Which of the recipe's masks the search began from."""
    optimised: Tried
    kept_optimised: bool

    def predict(self, emg: Emg) -> Floats:
        return self.winner.predict(emg)


class MaskSearch(WindowRecipe[Searched]):
    """A search sees at most `seconds` of the training data."""

    kind: Literal["mask-search"] = "mask-search"
    masks: tuple[AnyMask, ...] = Field(default=get_args(LinearFilter), min_length=1, max_length=20)
    constrained: bool = False
    model: HammersteinWienerSpec = HammersteinWienerSpec(units=4)
    seconds: float = Field(default=20.0, ge=2)
    search: Genetics = Genetics()

    estimator_type = Searched

    @property
    def slow_to_fit(self) -> bool:
        return True

    def bench(self, data: Dataset) -> Bench:
        frontend = self.spatially(data, self.masks[0])
        return Bench.of(frontend, self.model, data.pieces, self.seconds)

    def fit(self, training: Dataset, work: Work) -> Searched:
        """Optimise the best stock mask, and keep whichever of the two does better unseen."""
        bench = self.bench(training)
        stock = [bench.judge(as_mask(weights_of(mask))) for mask in self.masks]
        best = max(range(len(stock)), key=lambda index: stock[index].unseen_fit)
        if stock[best].searched is None:
            raise GriplineError(
                "No model could be fitted after any mask: a search needs longer trials, in which "
                "the force varies and the sensors differ. Try the recipe 'default'."
            )
        optimised = bench.optimise(stock[best].mask, self.constrained, self.search, work)
        keep = optimised.unseen_fit > stock[best].unseen_fit
        frontend = bench.masked((optimised if keep else stock[best]).mask)
        return Searched(OneModel.fit(frontend, self.model, training.pieces), best, optimised, keep)

    def explain(self, study: Study[Searched], work: Work) -> Findings:
        final, data = study.validation.final, study.data
        compare = partial(_compare, self.bench(data), self.search)
        rows = work.part(0, 0.9).map(compare, self.masks, "Optimising every mask")
        frontend = final.winner.frontend
        chosen = name_of(self.masks[final.stock]) + (
            ", optimised" if final.kept_optimised else ", as it is: optimising it did not help"
        )
        method = (
            f"A genetic algorithm ({self.search.generations} generations) optimised the best of "
            f"{len(self.masks)} spatial masks at {data.sensors.labels[frontend.centres[0]]}, for "
            f"the fit of the model {self.model.label}. This was done in each fold anew; on the "
            f"whole session the choice was {chosen}. {frontend.describe(data)}"
            f"{self.evidence.describe(data.sensors)}"
        )
        reached = [one.searched for row in rows for one in row if one.searched]
        best = max(reached, key=lambda scores: scores.fit)
        how = "the best of any mask, on the data that the search and the model both saw"
        return Findings(
            method,
            locate_plainly(data, self.conditioning, self.evidence, work.part(0.9, 1)),
            (Section("Mask search", (Text(f"Chosen: {chosen}."), *self._blocks(rows))),),
            PaperScore(best.fit, best.r, how),
        )

    def _blocks(self, rows: list[tuple[Tried, Tried, Tried]]) -> list[Block]:
        names = [name_of(mask) for mask in self.masks]

        def table(caption: str, scores: list[list[Scores | None]]) -> Tabulation:
            fits = np.array([[one.fit if one else np.nan for one in row] for row in scores])
            return figures(caption, "mask", names, ("stock", "constrained", "unconstrained"), fits)

        entries = tuple(
            (name, name_of(stock.mask), name_of(free.mask) if free.searched else FAILED)
            for name, (stock, _, free) in zip(names, rows, strict=True)
        )
        return [
            table(
                "Fit (%) of stock and optimised masks, on data that the search never saw. A "
                "constrained mask is only a gain, which the model absorbs, so it fits as its stock "
                "does.",
                [[one.unseen for one in row] for row in rows],
            ),
            table(
                "Their fit (%) as the paper scores it, on the data searched: not held-out.",
                [[one.searched for one in row] for row in rows],
            ),
            Tabulation(
                "The masks, row by row, with each row along the fibres.",
                ("mask", "stock", "unconstrained"),
                entries,
                numeric=False,
            ),
            convergence(
                "GA convergence of the unconstrained searches.",
                "fit on the data searched (%)",
                {name: row[2].history for name, row in zip(names, rows, strict=True)},
            ),
        ]


def _compare(
    bench: Bench, settings: Genetics, mask: LinearFilter | Mask
) -> tuple[Tried, Tried, Tried]:
    """The stock mask, its constrained optimum and its unconstrained one."""
    stock = bench.judge(as_mask(weights_of(mask)))
    if stock.searched is None:
        return stock, stock, stock
    optimise = partial(bench.optimise, stock.mask, settings=settings, work=Work())
    return stock, optimise(constrained=True), optimise(constrained=False)
