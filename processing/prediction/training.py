"""A causal model straight from a session, which may still be running. Nothing is written."""

from pathlib import Path

import numpy as np

from processing.core.cross_validation import cross_validate
from processing.core.runtime.work import Work, one_thread
from processing.motor_point.verdict import locate
from processing.prediction.inputs import ModelInputs
from processing.prediction.model import Model
from processing.preparation import prepare
from processing.recipes.catalog import RecipeFile
from processing.recipes.recipe import FittedSession
from store.session import open_session


def train_causal_model(path: Path) -> tuple[Model, float]:
    """The model that `analyze --recipe causal` would store, and its held-out fit in %."""
    recipe = RecipeFile.find("causal").load()
    with open_session(path) as session, one_thread():
        data = prepare(session)
        validation = cross_validate(recipe.fit, data, Work(), recipe.slow_to_fit)
        fitted = FittedSession(recipe, session, data, validation, validation.held_out())
        force = np.concatenate([segment.force for segment in data.segments])
        model = Model(
            validation.final,
            ModelInputs.of(fitted),
            data.force_unit,
            (float(force.min()), float(force.max())),
            session.metadata.source.simulated,
            locate(data),
        )
    return model, fitted.held_out.scores.fit
