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
from protocols.base.text import counted

_CONSTRAINED = (
    "The paper's constrained search only scales a whole mask, and the model absorbs that gain. So "
    "it returns the stock mask by construction: it was not run, and has no result of its own."
)


def method(fitted: FittedSession[MaskWinner]) -> str:
    recipe, data = cast(MaskSearch, fitted.recipe), fitted.data
    frontend = fitted.validation.final.winner.frontend
    then = (
        "The constrained search returns the stock mask by construction, so none was run."
        if recipe.constrained
        else f"A genetic algorithm ({recipe.search.generations} generations, on up to "
        f"{recipe.seconds:g} s) optimised its entries, and the result was kept only if it did "
        "better on the part set aside."
    )
    return (
        f"The model {recipe.model.label} was fitted after "
        f"{counted(len(recipe.masks), 'stock mask')} at {data.sensors.labels[frontend.centres[0]]}"
        f", and the best was chosen on a part of the training data that was set aside. {then} The "
        "model was then refitted to all the training data. This was done in each fold anew; on the "
        f"whole session the choice was {_chosen(fitted)}. {papers.conditioning(frontend, data)}"
        f"{papers.sensor_models(fitted)}"
    )


def sections(
    fitted: FittedSession[MaskWinner], explanation: MaskExplanation
) -> tuple[Section, ...]:
    blocks = _blocks(cast(MaskSearch, fitted.recipe), explanation.comparison)
    return (Section("Mask search", (Text(f"Chosen: {_chosen(fitted)}."), *blocks)),)


def _chosen(fitted: FittedSession[MaskWinner]) -> str:
    final, recipe = fitted.validation.final, cast(MaskSearch, fitted.recipe)
    name = name_of(recipe.masks[final.stock])
    if final.kept_optimised:
        return f"{name}, optimised"
    return f"{name}, as it is" + ("" if recipe.constrained else ": optimising it did not help")


def _blocks(recipe: MaskSearch, rows: list[tuple[MaskScores, MaskScores]]) -> list[Block]:
    names = [name_of(mask) for mask in recipe.masks]

    def table(caption: str, scores: list[list[Scores | None]]) -> DataTable:
        fits = np.array([[one.fit if one else np.nan for one in row] for row in scores])
        return figures(caption, "mask", names, ("stock", "unconstrained"), fits)

    entries = tuple(
        (name, name_of(stock.mask), name_of(free.mask) if free.searched else FAILED)
        for name, (stock, free) in zip(names, rows, strict=True)
    )
    return [
        Text(_CONSTRAINED),
        table(
            "Fit (%) of stock and optimised masks, on data that the search never saw.",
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
            {name: row[1].history for name, row in zip(names, rows, strict=True)},
        ),
    ]
