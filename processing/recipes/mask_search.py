"""The `mask-search` kind, after Sebastian, Kumar and Schoen's genetic optimisation of masks."""

from dataclasses import dataclass
from functools import partial
from typing import Literal, get_args

from pydantic import Field

from processing.conditioning.spatial import (
    AnyMask,
    LinearFilter,
    Mask,
    as_mask,
    weights_of,
)
from processing.core.arrays import Floats
from processing.core.genetic import Genetics
from processing.core.runtime.work import Work
from processing.core.scores import PaperScore
from processing.core.trial_data import Dataset, Emg
from processing.models.envelope_models import WindowModel
from processing.models.identification import HammersteinWienerSpec
from processing.recipes.fusion import locate_by_models
from processing.recipes.mask_genetics import MaskProblem, MaskScores
from processing.recipes.recipe import Explanation, FittedSession
from processing.recipes.window_recipe import WindowRecipe
from protocols.base.errors import GriplineError


@dataclass(frozen=True, eq=False)
class MaskWinner:
    winner: WindowModel
    stock: int
    """Which of the recipe's masks the search began from."""
    optimised: MaskScores
    kept_optimised: bool

    def predict(self, emg: Emg) -> Floats:
        return self.winner.predict(emg)


@dataclass(frozen=True, eq=False, kw_only=True)
class MaskExplanation(Explanation):
    comparison: list[tuple[MaskScores, MaskScores]]
    """For each of the recipe's masks: as it is, and after the unconstrained search."""


class MaskSearch(WindowRecipe[MaskWinner]):
    """A search sees at most `seconds` of the training data.

    The paper's `constrained` search scales the whole mask. The model absorbs such a gain, so that
    search returns the stock mask by construction, and is not run.
    """

    kind: Literal["mask-search"] = "mask-search"
    masks: tuple[AnyMask, ...] = Field(default=get_args(LinearFilter), min_length=1, max_length=20)
    constrained: bool = False
    model: HammersteinWienerSpec = HammersteinWienerSpec(units=4)
    seconds: float = Field(default=20.0, ge=2)
    search: Genetics = Genetics()

    estimator_type = MaskWinner

    @property
    def slow_to_fit(self) -> bool:
        return True

    def problem(self, data: Dataset) -> MaskProblem:
        frontend = self.spatially(data, self.masks[0])
        return MaskProblem.of(frontend, self.model, data.segments, self.seconds)

    def fit(self, training: Dataset, work: Work) -> MaskWinner:
        """Optimise the best stock mask, and keep whichever of the two does better unseen."""
        problem = self.problem(training)
        stock = [problem.judge(as_mask(weights_of(mask))) for mask in self.masks]
        best = max(range(len(stock)), key=lambda index: stock[index].unseen_fit)
        if stock[best].searched is None:
            raise GriplineError(
                "No model could be fitted after any mask: a search needs longer trials, in which "
                "the force varies and the sensors differ. Try the recipe 'default'."
            )
        optimised = stock[best]
        if not self.constrained:
            optimised = problem.optimise(optimised.mask, self.search, work)
        keep = optimised.unseen_fit > stock[best].unseen_fit
        frontend = problem.masked((optimised if keep else stock[best]).mask)
        return MaskWinner(
            WindowModel.fit(frontend, self.model, training.segments), best, optimised, keep
        )

    def explain(self, fitted: FittedSession[MaskWinner], work: Work) -> MaskExplanation:
        compare = partial(_compare, self.problem(fitted.data), self.search)
        rows = work.part(0, 0.9).map(compare, self.masks, "Optimising every mask")
        reached = [one.searched for row in rows for one in row if one.searched]
        best = max(reached, key=lambda scores: scores.fit)
        how = "the best of any mask, on the data that the search and the model both saw"
        point = locate_by_models(fitted.data, self.conditioning, self.evidence, work.part(0.9, 1))
        return MaskExplanation(point, PaperScore(best.fit, best.r, how), comparison=rows)


def _compare(
    problem: MaskProblem, settings: Genetics, mask: LinearFilter | Mask
) -> tuple[MaskScores, MaskScores]:
    stock = problem.judge(as_mask(weights_of(mask)))
    return stock, problem.optimise(stock.mask, settings, Work()) if stock.searched else stock
