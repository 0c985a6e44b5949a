"""A fusion recipe's tables and plots."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from processing.arrays import Floats
from processing.fusion.adaptive import AdaptiveFusion
from processing.fusion.criteria import CRITERIA
from processing.fusion.fused import Fused
from processing.pieces import Emg
from processing.recipes.recipe import Study
from processing.report.blocks import Block, Lines, Panel, Section, Series, Tabulation, Text
from processing.report.tables import FAILED, convergence, figures
from processing.scores import correlation, score

_CHANNELS_PLOTTED = 4
_LONGEST_PLOT_S = 12


def sections(
    study: Study[Fused], labels: Sequence[str], adaptive: AdaptiveFusion
) -> tuple[Section, ...]:
    final = study.validation.final
    names = [study.data.sensors.labels[centre] for centre in final.bank.frontend.centres]
    found = [Section("Models", _models(study, names, labels))]
    if final.weights[final.criterion].size > 1:
        found.append(Section("Fusion", _fusion(study, names, adaptive)))
    if searches := _searches(final):
        found.append(Section("Searches", searches))
    return tuple(found)


def _models(study: Study[Fused], names: list[str], labels: Sequence[str]) -> tuple[Block, ...]:
    bank, data = study.validation.final.bank, study.data
    measured = np.concatenate([bank.frontend.force(piece) for piece in data.pieces])
    estimates = np.concatenate([bank.simulate(piece.emg) for piece in data.pieces])
    held_out, fits, correlations = np.full((3, len(names), len(labels)), np.nan)
    for channel, structure in np.argwhere(~np.isnan(bank.parameters)).tolist():
        cell, own = (channel, structure), estimates[:, channel, structure]
        fits[cell], correlations[cell] = score(measured, own).fit, correlation(measured, own)
        if all(fold.bank.models[channel][structure] for fold in study.validation.estimators):
            held_out[cell] = study.validation.held_out(partial(_one_model, cell)).scores.fit
    own_data = "scored as in the papers, on the data that they were fitted to: not held-out"
    blocks: list[Block] = [
        figures("Held-out fit (%) of each model alone.", "sensor", names, labels, held_out),
        figures(f"Fit (%) of the same models, {own_data}.", "sensor", names, labels, fits),
        figures(f"Their correlation r, {own_data}.", "sensor", names, labels, correlations, 3),
    ]
    banks = (bank, *(fold.bank for fold in study.validation.estimators))
    if faults := list(dict.fromkeys(fault for one in banks for fault in one.faults)):
        blocks.append(Text(" ".join([f"A model marked “{FAILED}” got no weight.", *faults[:3]])))
    return tuple(blocks)


def _one_model(cell: tuple[int, int], fused: Fused, emg: Emg) -> Floats:
    return fused.bank.fuse(emg, fused.bank.only(*cell))


def _by_criterion(criterion: str, fused: Fused, emg: Emg) -> Floats:
    return fused.bank.fuse(emg, fused.weights[criterion])


def _fusion(study: Study[Fused], names: list[str], adaptive: AdaptiveFusion) -> tuple[Block, ...]:
    final, rows = study.validation.final, []
    for criterion in CRITERIA:
        frozen = study.validation.held_out(partial(_by_criterion, criterion)).scores
        paper = adaptive.scores(criterion, final.window)
        name = criterion.upper() + " (used)" * (criterion == final.criterion)
        rows.append(
            (name, f"{frozen.fit:.1f}", f"{frozen.r:.3f}", f"{paper.fit:.1f}", f"{paper.r:.3f}")
        )
    table = Tabulation(
        "Frozen weights come from the training data, so they can be deployed. Adaptive weights, "
        "the papers' own, read the measured force: their figures are a diagnostic, not a score.",
        ("criterion", "frozen: held-out fit (%)", "r", "adaptive: papers' fit (%)", "r"),
        tuple(rows),
    )
    return (table, _weights_plot(study, names, adaptive)) if len(names) > 1 else (table,)


def _weights_plot(study: Study[Fused], names: list[str], adaptive: AdaptiveFusion) -> Lines:
    final, piece = study.validation.final, study.data.pieces[0]
    rate_hz = final.bank.frontend.rate_hz
    first = AdaptiveFusion(adaptive.measured[:1], adaptive.estimates[:1], adaptive.parameters)
    weights = first.weights(final.criterion, final.window)[0].sum(axis=2)
    weights = weights[: round(_LONGEST_PLOT_S * rate_hz)]
    time_s = piece.start / study.data.rate_hz + np.arange(len(weights)) / rate_hz
    means = final.weights[final.criterion].sum(axis=1)
    series = tuple(
        Series.thinned(f"{names[k]} (frozen at {means[k]:.2f})", time_s, weights[:, k])
        for k in sorted(np.argsort(-means)[:_CHANNELS_PLOTTED])
    )
    which = "each sensor" if len(series) == len(names) else f"the {len(series)} heaviest sensors"
    return Lines(
        f"Adaptive {final.criterion.upper()} weight of {which}, early in trial {piece.trial}.",
        "time (s)",
        "weight (0–1)",
        (Panel("", series),),
    )


def _searches(final: Fused) -> tuple[Block, ...]:
    blocks: list[Block] = []
    if search := final.bayes_search:
        alpha, beta = 10**search.best
        caption = f"GA convergence for the Bayesian filter: α = {alpha:.2g}/s, β = {beta:.2g}/s."
        blocks.append(convergence(caption, "training fit (%)", {"best": 100 - search.costs}))
    if search := final.window_search:
        caption = f"GA convergence for the fusion window: {final.window} samples."
        blocks.append(convergence(caption, "cost, λ·Σe² − ν·r (no unit)", {"best": search.costs}))
    return tuple(blocks)
