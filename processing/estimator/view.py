"""One way of pooling the sensors, with the regressions that were fitted to it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from processing.arrays import Flags, Floats
from processing.estimator.ensemble import Ensemble, learn_ensemble
from processing.estimator.examples import Example
from processing.estimator.pooling import Pooling
from processing.estimator.terms import Terms, causal_terms, joined, two_sided_terms


@dataclass(frozen=True, eq=False)
class View:
    pooling: Pooling
    ensemble: Ensemble

    def force(self, amplitudes: Floats, causal: bool, live: Flags | None) -> Floats:
        return self.ensemble.force(_terms(self.pooling, amplitudes, causal, live))


@dataclass(frozen=True, eq=False)
class Rehearsal:
    """A view's estimates of its own training force."""

    view: View
    fitted: Floats
    unseen: Floats
    """Each part by a refit that left it out."""


def learn_view(examples: Sequence[Example], pooling: Pooling, causal: bool) -> Rehearsal:
    terms = joined([_terms(pooling, one.amplitudes, causal) for one in examples])
    force = np.concatenate([one.force for one in examples])
    ensemble = learn_ensemble(terms, force)
    return Rehearsal(View(pooling, ensemble), *ensemble.rehearse(terms, force))


def _terms(pooling: Pooling, amplitudes: Floats, causal: bool, live: Flags | None = None) -> Terms:
    return (causal_terms if causal else two_sided_terms)(pooling.drive(amplitudes, live))
