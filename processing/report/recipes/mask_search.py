"""The `mask-search` kind of recipe in the report."""

from typing import cast

import numpy as np

from processing.conditioning.spatial import name_of
from processing.core.scores import Scores
from processing.recipes.mask_genetics import MaskScores
from processing.recipes.mask_search import MaskExplanation, MaskSearch, MaskWinner
from processing.recipes.recipe import FittedSession
from processing.report.recipes import papers
from processing.report.tables import FAILED, convergence, figures
from processing.results.blocks import Block, DataTable, Section, Text


def method(fitted: FittedSession[MaskWinner]) -> str:
    recipe, data = cast(MaskSearch, fitted.recipe), fitted.data
    frontend = fitted.validation.final.winner.frontend
    return (
        f"A genetic algorithm ({recipe.search.generations} generations) optimised the best of "
        f"{len(recipe.masks)} spatial masks at {data.sensors.labels[frontend.centres[0]]}, for "
        f"the fit of the model {recipe.model.label}. This was done in each fold anew; on the "
        f"whole session the choice was {_chosen(fitted)}. {papers.conditioning(frontend, data)}"
        f"{papers.sensor_models(fitted)}"
    )


def sections(
    fitted: FittedSession[MaskWinner], explanation: MaskExplanation
) -> tuple[Section, ...]:
    blocks = _blocks(cast(MaskSearch, fitted.recipe), explanation.comparison)
    return (Section("Mask search", (Text(f"Chosen: {_chosen(fitted)}."), *blocks)),)


def _chosen(fitted: FittedSession[MaskWinner]) -> str:
    final, masks = fitted.validation.final, cast(MaskSearch, fitted.recipe).masks
    how = "optimised" if final.kept_optimised else "as it is: optimising it did not help"
    return f"{name_of(masks[final.stock])}, {how}"


def _blocks(
    recipe: MaskSearch, rows: list[tuple[MaskScores, MaskScores, MaskScores]]
) -> list[Block]:
    names = [name_of(mask) for mask in recipe.masks]

    def table(caption: str, scores: list[list[Scores | None]]) -> DataTable:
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
        DataTable(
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
