"""`cross_validate`: a user's own model, on the folds of `analyze` and with its scores."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from processing.core.arrays import Floats
from processing.core.cross_validation import Fold, checked_folds, estimates_by, held_out_scores
from processing.core.scores import Scores
from processing.core.trial_data import Emg
from processing.preparation import prepare
from protocols.base.errors import GriplineError
from protocols.base.text import quantity
from store.session import open_session

Predict = Callable[[Floats], ArrayLike]
Fit = Callable[[list[tuple[Floats, Floats]]], Predict]


@dataclass(frozen=True, eq=False, repr=False)
class CrossValidation(Scores):
    """Held-out scores. Each is the mean over the trials, as in `Analysis.force`.

    Attributes
    ----------
    fit, r, r2, rmse
        The fit in %, Pearson's r, R², and the root mean square error in `unit`.
    by_trial
        The same four scores for each trial, by its number.
    scheme
        How the samples were held out, in words.
    sensors
        The names of the EMG's columns. A dead sensor is not among them.
    warnings
        What was left out, and what is wrong with the signals.
    """

    unit: str
    by_trial: dict[int, Scores]
    scheme: str
    sensors: tuple[str, ...]
    warnings: tuple[str, ...]

    def __repr__(self) -> str:
        return "\n".join(
            [
                f"Held-out fit {self.fit:.1f} %, r {self.r:.3f}, "
                f"RMSE {quantity(self.rmse, self.unit)} ({self.scheme})",
                *(f"  trial {number}: {own.fit:.1f} %" for number, own in self.by_trial.items()),
                *(f"Warning: {text}" for text in self.warnings),
            ]
        )


def cross_validate(path: str | os.PathLike[str], fit: Fit) -> CrossValidation:
    """Score your own model as `analyze` scores a recipe, so that the two can be compared.

    The trials, the folds and the scores are the same. So is the cleaning: dead sensors are left
    out, short gaps are bridged, and a trial is split at a long one. Nothing is filtered.

    Parameters
    ----------
    path
        The session file.
    fit
        Your function. It is called once for each fold, with a list of that fold's training trials
        as `(emg, force)`. `emg` is samples × sensors, at the session's `rate`. It returns a second
        function, which takes EMG alone and gives the force at each of its samples.

    Returns
    -------
    CrossValidation
        It has `fit` in %, `r`, `r2`, `rmse`, `by_trial`, `scheme`, `sensors` and `warnings`.

    Examples
    --------
    >>> def envelope(emg):
    ...     return np.convolve(abs(emg).mean(axis=1), np.ones(200) / 200, "same")
    >>> def fit(trials):
    ...     sizes = np.concatenate([envelope(emg) for emg, _ in trials])
    ...     line = np.polyfit(sizes, np.concatenate([force for _, force in trials]), 1)
    ...     return lambda emg: np.polyval(line, envelope(emg))
    >>> gripline.cross_validate("S.h5", fit)
    Held-out fit 9... %, r 0.99..., RMSE ... N (3 trials, each left out in turn)
      trial 1: 9... %
      trial 2: 9... %
      trial 3: 9... %
    """
    if not callable(fit):
        raise GriplineError(
            f"fit must be a function that takes a list of (emg, force), not a {type(fit).__name__}."
        )
    with open_session(path) as session:
        try:
            data = prepare(session)
            folds = checked_folds(data.segments)
        except GriplineError as error:
            raise GriplineError(f"Cannot score a model on {session.path}. {error}") from error
    # One fold at a time: `fit` may train the same object again, which would change the last model.
    estimates = estimates_by(data, folds, (_trained(fit, fold) for fold in folds))
    held_out = held_out_scores(data, estimates, len(folds))
    return CrossValidation(
        **vars(held_out.scores),
        unit=data.force_unit,
        by_trial=held_out.by_trial,
        scheme=held_out.scheme,
        sensors=data.sensors.names,
        warnings=data.warnings,
    )


def _trained(fit: Fit, fold: Fold) -> Callable[[Emg], Floats]:
    """The user gets copies: a view would show the held-out samples, and could be changed."""
    predict = fit([(one.emg.samples.copy(), one.force.copy()) for one in fold.training])
    if not callable(predict):
        raise GriplineError(
            f"fit returned a {type(predict).__name__}. It must return a function from EMG to "
            "force, such as `lambda emg: model.predict(features(emg))`."
        )
    return partial(_checked_force, predict)


def _checked_force(predict: Predict, emg: Emg) -> Floats:
    returned = predict(emg.samples.copy())
    try:
        if returned is None or np.iscomplexobj(returned):
            raise TypeError
        force = np.array(returned, np.float64)
    except (TypeError, ValueError):
        raise GriplineError(
            f"Your model returned a {type(returned).__name__}, not an array of real numbers."
        ) from None
    if force.shape not in ((len(emg),), (len(emg), 1)):
        raise GriplineError(
            f"Your model returned the shape {force.shape} for EMG of {len(emg):,} samples. It must "
            "give one force for each sample. If it works on windows, fill in with numpy.interp."
        )
    if len(bad := np.flatnonzero(~np.isfinite(force.ravel()))):
        raise GriplineError(
            f"Your model returned NaN or infinity for {len(bad):,} of {len(emg):,} samples, first "
            f"at sample {bad[0]}. Every sample is scored, so each needs a force."
        )
    return force.ravel()
