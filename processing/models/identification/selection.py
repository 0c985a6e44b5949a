"""`gripline.identify`: arrays as users have them, and orders chosen by a criterion."""

from collections.abc import Sequence
from itertools import product
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from processing.core.arrays import Floats
from processing.models.identification.criteria import CRITERIA, Criterion, evaluate
from processing.models.identification.data import IdentificationData, IdentificationError, as_finite
from processing.models.identification.structures import STRUCTURES, Model, Spec
from protocols.base.toml_files import suggest, validate

_ORDERS = ("na", "nb", "nc", "nd", "nf", "nk")
_MOST_CANDIDATES = 10_000


def identify(
    u: ArrayLike | Sequence[ArrayLike],
    y: ArrayLike | Sequence[ArrayLike],
    structure: str = "oe",
    *,
    criterion: Criterion = "bic",
    centre: bool = False,
    initial: Literal["zero", "steady"] = "zero",
    **settings: Any,
) -> Model:
    """Fit a model that turns `u` into `y`. Its `simulate(u)` gives the output for other input.

    Parameters
    ----------
    u, y
        One trial, as samples (or samples × inputs) and samples; or two lists of such trials.
    structure
        "arx", "armax", "oe", "bj", "hw" (Hammerstein-Wiener) or "nlarx".
    criterion
        "aic", "bic", "kic" or "mdl": chooses among orders that are given as ranges.
    centre
        Fit a linear model to the signals less their means, which `simulate` then allows for.
        The nonlinear structures always have offsets of their own.
    initial
        "zero": every trial starts from rest. "steady": as if its first input had always held.
    settings
        The orders na, nb, nc, nd, nf and nk, in MATLAB's convention. Each is a number, a `range`
        to choose from, or (nb, nf, nk) a list with a number for each input. "hw" also takes
        `input_curve` and `output_curve`, and "nlarx" `nonlinearity`; both take `units`.

    Returns
    -------
    a fitted model
        It has `simulate(u)`, a `label`, its number of `parameters`, and the `variance` of its error
        in the unit of y squared. All but "nlarx" have the polynomials A, B, C, D and F.

    Notes
    -----
    The linear structures are cases of A·y = (B/F)·u + (C/D)·e, and are fitted by their prediction
    error (Ljung, System Identification: Theory for the User). "hw" and "nlarx" are fitted by their
    simulation error. Delays and orders count samples.

    Examples
    --------
    >>> u = np.random.default_rng(0).normal(size=500)
    >>> y = np.convolve(u, [0, 2, 1])[:500]
    >>> gripline.identify(u, y, "arx", na=0, nb=2, nk=1).B.round(3)
    array([0., 2., 1.])
    """
    _refuse_unknown("structure", structure, list(STRUCTURES))
    _refuse_unknown("criterion", criterion, list(CRITERIA))
    _refuse_unknown("initial", initial, ["zero", "steady"])
    data = IdentificationData.of(*_trials(u, y), steady=initial == "steady")
    models, failure = [], None
    for spec in _candidates(structure, settings, len(data.u)):
        try:
            models.append(spec.fit(data, centre))
        except IdentificationError as error:
            failure = error
    if not models and failure:
        raise failure
    n, energy = len(data.y), float(data.y @ data.y)
    return min(
        models, key=lambda m: float(evaluate(criterion, n, m.parameters, n * m.variance, energy))
    )


def _refuse_unknown(name: str, given: str, allowed: list[str]) -> None:
    if given not in allowed:
        raise IdentificationError(
            f"{name} cannot be {given!r}{suggest(str(given), allowed)}. "
            f"Allowed: {', '.join(allowed)}."
        )


def _trials(u: Any, y: Any) -> tuple[list[Floats], list[Floats]]:
    several = isinstance(y, list | tuple) and any(np.size(trial) > 1 for trial in y[:2])
    if several and not (isinstance(u, list | tuple) and len(u) == len(y)):
        raise IdentificationError(f"y is a list of {len(y)} trials, so u must be one too.")
    inputs, outputs = [], []
    for given_u, given_y in zip(u, y, strict=True) if several else [(u, y)]:
        one_u, one_y = as_finite(given_u, "u"), as_finite(given_y, "y")
        if one_y.shape[1] != 1 or len(one_u) != len(one_y):
            raise IdentificationError(
                f"u has shape {np.shape(given_u)} and y {np.shape(given_y)}. y must be one series, "
                "and u as many samples (or samples × inputs). Give several trials as two lists."
            )
        inputs.append(one_u)
        outputs.append(one_y[:, 0])
    if len({trial.shape[1] for trial in inputs}) > 1:
        raise IdentificationError("Every trial must have the same number of inputs.")
    return inputs, outputs


def _candidates(structure: str, settings: dict[str, Any], inputs: int) -> list[Spec]:
    """With one input, a list can only mean orders to choose from."""
    choices = {}
    for name, given in settings.items():
        value = given.tolist() if isinstance(given, np.ndarray | np.generic) else given
        each_input = inputs > 1 and name in ("nb", "nf", "nk")
        among = isinstance(value, range) or (isinstance(value, list | tuple) and not each_input)
        choices[name] = value if among and name in _ORDERS else [value]
    count = np.prod([float(len(values)) for values in choices.values()])
    if not 1 <= count <= _MOST_CANDIDATES:
        raise IdentificationError(
            f"These orders make {count:,.0f} models to choose from. Give 1 to {_MOST_CANDIDATES:,}."
        )
    tables = (dict(zip(choices, values, strict=True)) for values in product(*choices.values()))
    heading = f"These are not valid settings for '{structure}'"
    kind = STRUCTURES[structure]
    return [validate(kind, {"structure": structure, **table}, heading) for table in tables]
