"""The `fusion` kind of recipe in the report."""

from collections.abc import Sequence
from functools import partial
from typing import cast

import numpy as np

from processing.core.arrays import Floats
from processing.core.scores import correlation, score
from processing.core.trial_data import Emg
from processing.models.fusion import AdaptiveFusion, FusedModel
from processing.models.identification import CRITERIA
from processing.recipes.fusion import FusionExplanation, FusionRecipe
from processing.recipes.recipe import FittedSession
from processing.report.recipes import papers
from processing.report.tables import FAILED, convergence, figures
from processing.results.blocks import Block, DataTable, Lines, Panel, Section, Series, Text
from protocols.base.text import listed

_CHANNELS_PLOTTED = 4
_LONGEST_PLOT_S = 12


def method(fitted: FittedSession[FusedModel]) -> str:
    recipe, final, data = cast(FusionRecipe, fitted.recipe), fitted.validation.final, fitted.data
    models = listed([spec.label for spec in recipe.models], most=len(recipe.models))
    channels, structures = final.weights[final.criterion].shape
    text = papers.conditioning(final.bank.frontend, data)
    if recipe.bayes_search:
        text += (
            " A genetic algorithm tuned α and β in each fold, for the fit of an OE model to the "
            f"best channel over up to {recipe.bayes_search.seconds:g} s of training data."
        )
    opening = "For each channel, force" if channels > 1 else "Force"
    text += f" {opening} was modelled from the envelope by {models}."
    if channels * structures > 1:
        levels = (
            ", within each channel and then across them," if min(channels, structures) > 1 else ""
        )
        chosen = ", a length chosen by a genetic algorithm" if recipe.window_search else ""
        text += (
            f" The estimates were fused{levels} with weights frozen from the training data: the "
            f"mean of softmax(−{final.criterion.upper()}) over windows of {final.window} "
            f"samples{chosen}."
        )
    if compared := [spec.label for spec in recipe.compare]:
        text += f" Fitted only for comparison: {listed(compared, most=len(compared))}."
    return text if recipe.conditioning.spatial == "none" else text + papers.sensor_models(fitted)


def sections(
    fitted: FittedSession[FusedModel], explanation: FusionExplanation
) -> tuple[Section, ...]:
    recipe, final = cast(FusionRecipe, fitted.recipe), fitted.validation.final
    labels = [spec.label for spec in (*recipe.models, *recipe.compare)]
    names = [fitted.data.sensors.labels[centre] for centre in final.bank.frontend.centres]
    found = [Section("Models", _models(fitted, names, labels))]
    if final.weights[final.criterion].size > 1:
        found.append(Section("Fusion", _fusion(fitted, names, explanation.adaptive)))
    if searches := _searches(final):
        found.append(Section("Searches", searches))
    return tuple(found)


def _models(
    fitted: FittedSession[FusedModel], names: list[str], labels: Sequence[str]
) -> tuple[Block, ...]:
    bank, data = fitted.validation.final.bank, fitted.data
    measured = np.concatenate([bank.frontend.force(segment) for segment in data.segments])
    estimates = np.concatenate([bank.simulate(segment.emg) for segment in data.segments])
    held_out, fits, correlations = np.full((3, len(names), len(labels)), np.nan)
    for channel, structure in np.argwhere(~np.isnan(bank.parameters)).tolist():
        cell, own = (channel, structure), estimates[:, channel, structure]
        fits[cell], correlations[cell] = score(measured, own).fit, correlation(measured, own)
        if all(fold.bank.models[channel][structure] for fold in fitted.validation.estimators):
            held_out[cell] = fitted.validation.held_out(partial(_one_model, cell)).scores.fit
    own_data = "scored as in the papers, on the data that they were fitted to: not held-out"
    blocks: list[Block] = [
        figures("Held-out fit (%) of each model alone.", "sensor", names, labels, held_out),
        figures(f"Fit (%) of the same models, {own_data}.", "sensor", names, labels, fits),
        figures(f"Their correlation r, {own_data}.", "sensor", names, labels, correlations, 3),
    ]
    banks = (bank, *(fold.bank for fold in fitted.validation.estimators))
    if failures := list(dict.fromkeys(failure for one in banks for failure in one.failures)):
        blocks.append(Text(" ".join([f"A model marked “{FAILED}” got no weight.", *failures[:3]])))
    return tuple(blocks)


def _one_model(cell: tuple[int, int], fused: FusedModel, emg: Emg) -> Floats:
    return fused.bank.fuse(emg, fused.bank.only(*cell))


def _by_criterion(criterion: str, fused: FusedModel, emg: Emg) -> Floats:
    return fused.bank.fuse(emg, fused.weights[criterion])


def _fusion(
    fitted: FittedSession[FusedModel], names: list[str], adaptive: AdaptiveFusion
) -> tuple[Block, ...]:
    final, rows = fitted.validation.final, []
    for criterion in CRITERIA:
        frozen = fitted.validation.held_out(partial(_by_criterion, criterion)).scores
        paper = adaptive.scores(criterion, final.window)
        name = criterion.upper() + (" (used)" if criterion == final.criterion else "")
        rows.append(
            (name, f"{frozen.fit:.1f}", f"{frozen.r:.3f}", f"{paper.fit:.1f}", f"{paper.r:.3f}")
        )
    table = DataTable(
        "Frozen weights come from the training data, so they can be deployed. Adaptive weights, "
        "the papers' own, read the measured force: their figures are a diagnostic, not a score.",
        ("criterion", "frozen: held-out fit (%)", "r", "adaptive: papers' fit (%)", "r"),
        tuple(rows),
    )
    return (table, _weights_plot(fitted, names, adaptive)) if len(names) > 1 else (table,)


def _weights_plot(
    fitted: FittedSession[FusedModel], names: list[str], adaptive: AdaptiveFusion
) -> Lines:
    final, segment = fitted.validation.final, fitted.data.segments[0]
    rate_hz = final.bank.frontend.rate_hz
    first = AdaptiveFusion(adaptive.measured[:1], adaptive.estimates[:1], adaptive.parameters)
    weights = first.weights(final.criterion, final.window)[0].sum(axis=2)
    weights = weights[: round(_LONGEST_PLOT_S * rate_hz)]
    time_s = segment.start / fitted.data.rate_hz + np.arange(len(weights)) / rate_hz
    means = final.weights[final.criterion].sum(axis=1)
    series = tuple(
        Series.thinned(f"{names[k]} (frozen at {means[k]:.2f})", time_s, weights[:, k])
        for k in sorted(np.argsort(-means)[:_CHANNELS_PLOTTED])
    )
    which = "each sensor" if len(series) == len(names) else f"the {len(series)} heaviest sensors"
    return Lines(
        f"Adaptive {final.criterion.upper()} weight of {which}, early in trial {segment.trial}.",
        "time (s)",
        "weight (0–1)",
        (Panel("", series),),
    )


def _searches(final: FusedModel) -> tuple[Block, ...]:
    blocks: list[Block] = []
    if search := final.bayes_search:
        alpha, beta = 10**search.best
        caption = f"GA convergence for the Bayesian filter: α = {alpha:.2g}/s, β = {beta:.2g}/s."
        blocks.append(convergence(caption, "training fit (%)", {"best": 100 - search.costs}))
    if search := final.window_search:
        caption = f"GA convergence for the fusion window: {final.window} samples."
        blocks.append(convergence(caption, "cost, λ·Σe² − ν·r (no unit)", {"best": search.costs}))
    return tuple(blocks)
