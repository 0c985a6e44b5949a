"""The `filter-sweep` kind, after Sebastian, Kumar and Schoen: IIR against spatial filters."""

from dataclasses import dataclass, replace
from typing import Literal, Self, get_args

import numpy as np
from pydantic import Field, model_validator

from processing.arrays import Floats
from processing.conditioning.chain import Frontend
from processing.conditioning.filters import FAMILY_NAMES, BandPass
from processing.conditioning.spatial import (
    CENTRE,
    AnyFilter,
    SpatialName,
    kurtosis_improvement,
    name_of,
)
from processing.pieces import Dataset, Emg
from processing.recipes.fusion import locate_plainly
from processing.recipes.recipe import Findings, Study
from processing.recipes.sweep import Sweep, SweepResult
from processing.recipes.window_recipe import OneModel, WindowRecipe
from processing.report.blocks import Block, HeatMap, Section, Tabulation, Text
from processing.report.tables import FAILED, figure
from processing.scores import PaperScore
from processing.work import Work
from protocols.base.errors import GriplineError

_PAPERS_WAY = (
    "scored as in the paper, on a window that overlaps the one they were fitted to: not held-out"
)


@dataclass(frozen=True, eq=False)
class Swept:
    winner: OneModel
    filter: int
    result: SweepResult

    def predict(self, emg: Emg) -> Floats:
        return self.winner.predict(emg)


class FilterSweep(WindowRecipe[Swept]):
    """Each of `iir` replaces the band-pass on the centre sensor; each of `spatial` follows it."""

    kind: Literal["filter-sweep"] = "filter-sweep"
    iir: tuple[BandPass, ...] = Field(
        default=tuple(BandPass(family=family) for family in FAMILY_NAMES), max_length=50
    )
    spatial: tuple[AnyFilter, ...] = Field(default=get_args(SpatialName), max_length=50)
    sweep: Sweep = Sweep()

    estimator_type = Swept

    @model_validator(mode="after")
    def _has_a_filter(self) -> Self:
        if not (self.iir or self.spatial):
            raise ValueError("name at least one filter, under iir or spatial")
        return self

    @property
    def filter_names(self) -> list[str]:
        bands = [f"{FAMILY_NAMES[b.family]} {b.low_hz:g}–{b.high_hz:g} Hz" for b in self.iir]
        return [*bands, *map(name_of, self.spatial)]

    def frontends(self, data: Dataset) -> list[Frontend]:
        plain = self._centre_alone(data)
        return [
            *(
                replace(plain, settings=self.conditioning.model_copy(update={"band_pass": band}))
                for band in self.iir
            ),
            *(self.spatially(data, spatial) for spatial in self.spatial),
        ]

    def fit(self, training: Dataset, work: Work) -> Swept:
        frontends = self.frontends(training)
        result = self.sweep.run(frontends, training, work)
        if np.isnan(result.fit).all():
            raise GriplineError(
                "No model of the sweep could be fitted: its time windows are too short for these "
                "orders, or the force is constant in them. Try the recipe 'default'."
            )
        best, order = divmod(int(np.nanargmax(result.typical_fit)), len(self.sweep.orders))
        spec = self.sweep.spec(*self.sweep.orders[order])
        return Swept(OneModel.fit(frontends[best], spec, training.pieces), best, result)

    def explain(self, study: Study[Swept], work: Work) -> Findings:
        final, data = study.validation.final, study.data
        result, frontend = final.result, final.winner.frontend
        best = np.unravel_index(np.nanargmax(result.fit), result.fit.shape)
        how = (
            f"the best of {result.fit.size:,} models, {_PAPERS_WAY.removesuffix(': not held-out')}"
        )
        chosen = f"{self.filter_names[final.filter]} with {final.winner.model.label}"
        method = (
            f"Hammerstein-Wiener models of {len(self.sweep.orders)} orders were fitted after each "
            f"of {len(self.filter_names)} filters at {data.sensors.labels[frontend.centres[0]]}. "
            "The pair with the best median fit over the time windows was refitted to all the "
            f"training data, in each fold anew; on the whole session it was {chosen}. "
            f"{frontend.describe(data)}"
            f"{self.evidence.describe(data.sensors)}"
        )
        section = Section("Filter sweep", (Text(f"Chosen: {chosen}."), *self._blocks(study)))
        point = locate_plainly(data, self.conditioning, self.evidence, work)
        paper = PaperScore(float(result.fit[best]), float(result.r[best]), how)
        return Findings(method, point, (section,), paper)

    def _centre_alone(self, data: Dataset) -> Frontend:
        every = list(range(len(data.sensors.names)))
        centre = self.window(data)[CENTRE] if self.spatial else self.pick_centre(data, every)
        return replace(Frontend.of(self.conditioning, data), channels=((centre,),))

    def _blocks(self, study: Study[Swept]) -> list[Block]:
        result, names = study.validation.final.result, self.filter_names
        orders = tuple(f"{nb},{nf}" for nb, nf in self.sweep.orders)
        typical, failed = result.typical_fit, int(np.isnan(result.fit).sum())
        by_window = np.fmax.reduce(result.fit, axis=2).T
        marked = tuple(tuple("×" * bool(np.isnan(fit)) for fit in row) for row in typical)
        return [
            HeatMap(
                f"Median fit of each filter and order over the time windows, {_PAPERS_WAY}. Fits "
                f"below 0 are drawn as 0. Of {result.fit.size:,} fits, {failed:,} {FAILED}"
                + "; × marks a cell where all did" * bool(failed)
                + ".",
                "orders (nb, nf)",
                "filter",
                "paper's fit (%)",
                orders,
                tuple(names),
                np.maximum(typical, 0),
                marked if np.isnan(typical).any() else (),
            ),
            self._by_filter(study, orders),
            HeatMap(
                f"The best fit of any order in each time window, {_PAPERS_WAY}.",
                "time window (trial: start in s)",
                "filter",
                "paper's fit (%)",
                result.windows,
                tuple(names),
                np.maximum(by_window, 0),
                tuple(tuple("×" if np.isnan(x) else f"{x:.0f}" for x in row) for row in by_window),
            ),
        ]

    def _by_filter(self, study: Study[Swept], orders: tuple[str, ...]) -> Tabulation:
        final, emg = study.validation.final, max(study.data.pieces, key=len).emg
        centre = next(self._centre_alone(study.data).filtered(emg))
        rows = []
        for index, frontend in enumerate(self.frontends(study.data)):
            fits = final.result.typical_fit[index]
            order = int(np.nan_to_num(fits, nan=-np.inf).argmax())
            kurtosis = kurtosis_improvement(next(frontend.filtered(emg)), centre)
            wins = sum(fold.filter == index for fold in study.validation.estimators)
            spread = (fits[order], np.fmin.reduce(fits))
            rows.append(
                (
                    self.filter_names[index],
                    orders[order],
                    *map(figure, spread),
                    figure(kurtosis, 2),
                    str(wins),
                )
            )
        head = (
            "filter",
            "best nb,nf",
            "its fit (%)",
            "worst order's fit (%)",
            "kurtosis improvement",
            "folds won",
        )
        caption = (
            "Each filter's median fits, the paper's way. Kurtosis improvement is the excess "
            "kurtosis of the filter's output over that of the centre sensor."
        )
        return Tabulation(caption, head, tuple(rows), ((final.filter, 2),))
