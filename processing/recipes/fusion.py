"""The `fusion` kind: models for each sensor, fused by an information criterion.

It runs both Anugolu's dissertation and the nonlinear fusion of Kumar, Potluri, Sebastian et al.
"""

from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from processing.conditioning.chain import Conditioning, Frontend
from processing.core.cross_validation import Validation, cross_validate
from processing.core.runtime.work import Work
from processing.core.scores import PaperScore
from processing.core.trial_data import Dataset
from processing.models.fusion import AdaptiveFusion, FusedModel, ModelBank, WindowSearch, frozen
from processing.models.identification import CRITERIA, Criterion, LinearSpec, NamedSpec
from processing.motor_point.evidence import Evidence
from processing.motor_point.result import MotorPoint
from processing.motor_point.sources.dissertation import (
    EvidenceSettings,
    SensorEstimates,
    dissertation_evidence,
)
from processing.motor_point.verdict import locate
from processing.recipes.bayes_search import BayesSearch, tune
from processing.recipes.recipe import Explanation, FittedSession, Recipe
from protocols.base.errors import GriplineError
from protocols.base.toml_files import Table


class FusionSettings(Table):
    """`window` counts samples at the model rate."""

    criterion: Criterion = "kic"
    window: int = Field(default=30, ge=4, le=100_000)


@dataclass(frozen=True, eq=False, kw_only=True)
class FusionExplanation(Explanation):
    adaptive: AdaptiveFusion


class FusionRecipe(Recipe[FusedModel]):
    """`models` are fused; those under `compare` are only fitted and shown beside them."""

    kind: Literal["fusion"] = "fusion"
    conditioning: Conditioning = Conditioning()
    models: tuple[NamedSpec, ...] = Field(
        default=(LinearSpec(structure="oe"),), min_length=1, max_length=50
    )
    compare: tuple[NamedSpec, ...] = Field(default=(), max_length=50)
    fusion: FusionSettings = FusionSettings()
    evidence: EvidenceSettings = EvidenceSettings()
    window_search: WindowSearch | None = None
    bayes_search: BayesSearch | None = None

    estimator_type = FusedModel

    @model_validator(mode="after")
    def _has_what_it_tunes(self) -> Self:
        if self.bayes_search and self.conditioning.envelope.kind != "bayes":
            raise ValueError("bayes_search needs conditioning.envelope.kind = 'bayes'")
        return self

    @property
    def slow_to_fit(self) -> bool:
        nonlinear = any(not isinstance(spec, LinearSpec) for spec in (*self.models, *self.compare))
        return nonlinear or bool(self.bayes_search or self.window_search)

    def fit(self, training: Dataset, work: Work) -> FusedModel:
        segments = training.segments
        frontend = Frontend.of(self.conditioning, training).trained_on(segments)
        criterion, window = self.fusion.criterion, self.fusion.window
        bayes_search = window_search = None
        if self.bayes_search:
            frontend, bayes_search = tune(frontend, segments, self.bayes_search, work.part(0, 0.4))
            work = work.part(0.4, 1)
        bank = ModelBank.fit(frontend, (*self.models, *self.compare), segments, work.part(0, 0.8))
        if np.isnan(bank.parameters[:, : len(self.models)]).all():
            raise GriplineError(" ".join(["No model could be fitted.", *bank.failures[:3]]))
        adaptive = AdaptiveFusion.of(bank, len(self.models), segments)
        if self.window_search:
            part = work.part(0.8, 1)
            window_search = adaptive.search_window(criterion, window, self.window_search, part)
            window = int(window_search.best[0])
        weights = {str(name): frozen(adaptive.weights(name, window)) for name in CRITERIA}
        return FusedModel(bank, weights, criterion, window, window_search, bayes_search)

    def explain(self, fitted: FittedSession[FusedModel], work: Work) -> FusionExplanation:
        final, data = fitted.validation.final, fitted.data
        work.set_progress(0, "Weighing the evidence")
        adaptive = AdaptiveFusion.of(final.bank, len(self.models), data.segments)
        paper = adaptive.scores(self.fusion.criterion, final.window)
        own = fitted.validation if self.conditioning.spatial == "none" else None
        point = locate_by_models(data, self.conditioning, self.evidence, work, own)
        how = "adaptive fusion on the training data, with weights that read the measured force"
        return FusionExplanation(point, PaperScore(paper.fit, paper.r, how), adaptive=adaptive)


def locate_by_models(
    data: Dataset,
    conditioning: Conditioning,
    settings: EvidenceSettings,
    work: Work,
    validation: Validation[FusedModel] | None = None,
) -> MotorPoint | None:
    """By the dissertation's evidence on `validation`, whose models must each read one sensor.

    A recipe whose models mix sensors gives none, and an OE model is then fitted to each sensor.
    """
    unmixed = conditioning.model_copy(update={"spatial": "none"})
    plain = FusionRecipe(name="plain", conditioning=unmixed)

    def gather(data: Dataset) -> Evidence:
        models = validation or cross_validate(plain.fit, data, work)
        return dissertation_evidence(SensorEstimates.of(models), settings)

    return locate(data, gather)
