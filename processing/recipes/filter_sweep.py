"""The `filter-sweep` kind, after Sebastian, Kumar and Schoen: IIR against spatial filters."""

from dataclasses import dataclass, replace
from typing import Literal, Self, get_args

import numpy as np
from pydantic import Field, model_validator

from processing.conditioning.chain import Frontend
from processing.conditioning.filters import BandPass, Family
from processing.conditioning.spatial import (
    CENTRE,
    AnyFilter,
    SpatialName,
)
from processing.core.arrays import Floats
from processing.core.runtime.work import Work
from processing.core.scores import PaperScore
from processing.core.trial_data import Dataset, Emg
from processing.models.envelope_models import WindowModel
from processing.recipes.fusion import locate_by_models
from processing.recipes.recipe import Explanation, FittedSession
from processing.recipes.sweep import Sweep, SweepResult
from processing.recipes.window_recipe import WindowRecipe
from protocols.base.errors import GriplineError

FINALISTS = 3


@dataclass(frozen=True, eq=False)
class SweepWinner:
    winner: WindowModel
    filter: int
    result: SweepResult

    def predict(self, emg: Emg) -> Floats:
        return self.winner.predict(emg)


class FilterSweep(WindowRecipe[SweepWinner]):
    """Each of `iir` replaces the band-pass on the centre sensor; each of `spatial` follows it."""

    kind: Literal["filter-sweep"] = "filter-sweep"
    iir: tuple[BandPass, ...] = Field(
        default=tuple(BandPass(family=family) for family in get_args(Family)), max_length=50
    )
    spatial: tuple[AnyFilter, ...] = Field(default=get_args(SpatialName), max_length=50)
    sweep: Sweep = Sweep()

    estimator_type = SweepWinner

    @model_validator(mode="after")
    def _has_a_filter(self) -> Self:
        if not (self.iir or self.spatial):
            raise ValueError("name at least one filter, under iir or spatial")
        return self

    def frontends(self, data: Dataset) -> list[Frontend]:
        plain = self.centre_alone(data)
        return [
            *(
                replace(plain, settings=self.conditioning.model_copy(update={"band_pass": band}))
                for band in self.iir
            ),
            *(self.spatially(data, spatial) for spatial in self.spatial),
        ]

    def fit(self, training: Dataset, work: Work) -> SweepWinner:
        frontends = self.frontends(training)
        result = self.sweep.run(frontends, training, work)
        if np.isnan(result.fit).all():
            raise GriplineError(
                "No model of the sweep could be fitted: its time windows are too short for these "
                "orders, or the force is constant in them. Try the recipe 'default'."
            )
        # A single cell can lead by chance, so filters are ranked by their median over the orders.
        # So can a filter on a few seconds of plateau, so all the training data then decide.
        fits = np.nan_to_num(result.typical_fit, nan=-np.inf)
        fitted = [index for index, row in enumerate(fits) if np.isfinite(row).any()]
        fitted.sort(key=lambda index: -np.nanmedian(result.typical_fit[index]))
        finalists = {}
        for index in fitted[:FINALISTS]:
            spec = self.sweep.spec(*self.sweep.orders[fits[index].argmax()])
            finalists[index] = WindowModel.fit(frontends[index], spec, training.segments)
        best = min(finalists, key=lambda index: finalists[index].model.variance)
        return SweepWinner(finalists[best], best, result)

    def explain(self, fitted: FittedSession[SweepWinner], work: Work) -> Explanation:
        result = fitted.validation.final.result
        best = np.unravel_index(np.nanargmax(result.fit), result.fit.shape)
        how = (
            f"the best of {result.fit.size:,} models, scored as in the paper, on a window that "
            "overlaps the one they were fitted to"
        )
        point = locate_by_models(fitted.data, self.conditioning, self.evidence, work)
        return Explanation(point, PaperScore(float(result.fit[best]), float(result.r[best]), how))

    def centre_alone(self, data: Dataset) -> Frontend:
        every = list(range(len(data.sensors.names)))
        centre = self.window(data)[CENTRE] if self.spatial else self.pick_centre(data, every)
        return replace(Frontend.of(self.conditioning, data), channels=((centre,),))
