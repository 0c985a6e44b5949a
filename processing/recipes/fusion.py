"""The `fusion` kind: models for each sensor, fused by an information criterion.

It runs both Anugolu's dissertation and the nonlinear fusion of Kumar, Potluri, Sebastian et al.
"""

from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from processing.conditioning.chain import Conditioning, Frontend
from processing.evidence.locating import Evidence, locate
from processing.evidence.sensor_estimates import SensorEstimates
from processing.fusion.adaptive import AdaptiveFusion, WindowSearch
from processing.fusion.bank import Bank
from processing.fusion.criteria import CRITERIA, Criterion
from processing.fusion.fused import Fused
from processing.fusion.weights import frozen
from processing.heldout import cross_validate
from processing.identification.linear import LinearSpec
from processing.identification.structures import NamedSpec
from processing.motor_point import MotorPoint
from processing.pieces import Dataset
from processing.recipes import fusion_report
from processing.recipes.bayes_search import BayesSearch, tune
from processing.recipes.recipe import Findings, Recipe, Study
from processing.scores import PaperScore
from processing.wording import listed
from processing.work import Work
from protocols.base.errors import GriplineError
from protocols.base.toml_files import Table


class Weighing(Table):
    """`window` counts samples at the model rate."""

    criterion: Criterion = "kic"
    window: int = Field(default=30, ge=4, le=100_000)


class FusionRecipe(Recipe[Fused]):
    """`models` are fused; those under `compare` are only fitted and shown beside them."""

    kind: Literal["fusion"] = "fusion"
    conditioning: Conditioning = Conditioning()
    models: tuple[NamedSpec, ...] = Field(
        default=(LinearSpec(structure="oe"),), min_length=1, max_length=50
    )
    compare: tuple[NamedSpec, ...] = Field(default=(), max_length=50)
    fusion: Weighing = Weighing()
    evidence: Evidence = Evidence()
    window_search: WindowSearch | None = None
    bayes_search: BayesSearch | None = None

    estimator_type = Fused

    @model_validator(mode="after")
    def _has_what_it_tunes(self) -> Self:
        if self.bayes_search and self.conditioning.envelope.kind != "bayes":
            raise ValueError("bayes_search needs conditioning.envelope.kind = 'bayes'")
        return self

    @property
    def slow_to_fit(self) -> bool:
        nonlinear = any(not isinstance(spec, LinearSpec) for spec in (*self.models, *self.compare))
        return nonlinear or bool(self.bayes_search or self.window_search)

    def fit(self, training: Dataset, work: Work) -> Fused:
        frontend, pieces = Frontend.of(self.conditioning, training), training.pieces
        criterion, window = self.fusion.criterion, self.fusion.window
        bayes_search = window_search = None
        if self.bayes_search:
            frontend, bayes_search = tune(frontend, pieces, self.bayes_search, work.part(0, 0.4))
            work = work.part(0.4, 1)
        bank = Bank.fit(frontend, (*self.models, *self.compare), pieces, work.part(0, 0.8))
        if np.isnan(bank.parameters[:, : len(self.models)]).all():
            raise GriplineError(" ".join(["No model could be fitted.", *bank.faults[:3]]))
        adaptive = AdaptiveFusion.of(bank, len(self.models), pieces)
        if self.window_search:
            part = work.part(0.8, 1)
            window_search = adaptive.search_window(criterion, window, self.window_search, part)
            window = int(window_search.best[0])
        weights = {str(name): frozen(adaptive.weights(name, window)) for name in CRITERIA}
        return Fused(bank, weights, criterion, window, window_search, bayes_search)

    def explain(self, study: Study[Fused], work: Work) -> Findings:
        final, data = study.validation.final, study.data
        work.tell(0, "Scoring each model")
        adaptive = AdaptiveFusion.of(final.bank, len(self.models), data.pieces)
        paper = adaptive.scores(self.fusion.criterion, final.window)
        labels = [spec.label for spec in (*self.models, *self.compare)]
        sections = fusion_report.sections(study, labels, adaptive)
        work.tell(0.5, "Weighing the evidence")
        if self.conditioning.spatial == "none":
            point = locate(SensorEstimates.of(study.validation), self.evidence)
        else:
            point = locate_plainly(data, self.conditioning, self.evidence, work.part(0.5, 1))
        how = "adaptive fusion on the training data, with weights that read the measured force"
        return Findings(
            self._method(final, data), point, sections, PaperScore(paper.fit, paper.r, how)
        )

    def _method(self, final: Fused, data: Dataset) -> str:
        text = (
            f"{final.bank.frontend.describe(data)} For each channel, force was modelled from the "
            f"envelope by {listed([spec.label for spec in self.models], most=12)}."
        )
        if final.weights[final.criterion].size > 1:
            chosen = ", a length chosen by a genetic algorithm" * bool(self.window_search)
            text += (
                " The estimates were fused with weights frozen from the training data: the mean "
                f"of softmax(−{final.criterion.upper()}) over windows of {final.window} "
                f"samples{chosen}."
            )
        return text + self.evidence.describe(data.sensors)


def locate_plainly(
    data: Dataset, conditioning: Conditioning, evidence: Evidence, work: Work
) -> MotorPoint | None:
    """For a recipe whose own models mix sensors: the evidence of an OE model on each alone."""
    unmixed = conditioning.model_copy(update={"spatial": "none"})
    plain = FusionRecipe(name="plain", conditioning=unmixed)
    return locate(SensorEstimates.of(cross_validate(plain.fit, data, work)), evidence)
