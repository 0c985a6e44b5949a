"""Tuning the Bayesian filter's α and β for model fit, on a log scale."""

from dataclasses import replace

import numpy as np
from pydantic import Field

from processing.conditioning.chain import Frontend
from processing.conditioning.envelopes.bayes import BayesEnvelope
from processing.core.arrays import Floats
from processing.core.genetic import Genetics, SearchResult, evolve
from processing.core.runtime.work import Work
from processing.core.scores import correlation, score
from processing.core.trial_data import TrialSegment, first_seconds
from processing.models.envelope_models import identification_data
from processing.models.identification import IdentificationError, LinearSpec

_LOG_BOUNDS = np.array([-6.0, -30.0]), np.array([3.0, -1.0])
_JUDGE = LinearSpec(structure="oe")


class BayesSearch(Genetics):
    """A pair is judged by an OE fit to the best channel, over the first `seconds` of training."""

    seconds: float = Field(default=20.0, ge=2)


def tune(
    frontend: Frontend, segments: tuple[TrialSegment, ...], settings: BayesSearch, work: Work
) -> tuple[Frontend, SearchResult]:
    """The frontend with the best pair found. The search's costs are 100 − fit %."""
    envelope = frontend.settings.envelope
    assert isinstance(envelope, BayesEnvelope)
    segments = first_seconds(segments, settings.seconds)
    forces = [frontend.force(segment) for segment in segments]
    measured = np.concatenate(forces)
    envelopes = np.concatenate([frontend.envelopes(segment.emg) for segment in segments])
    best = int(np.argmax([correlation(measured, channel) for channel in envelopes.T]))
    one = frontend.only(best)
    series = [one.first_output(segment.emg) for segment in segments]

    def tuned(base: Frontend, genes: Floats) -> Frontend:
        alpha, beta = (10**genes).tolist()
        changed = envelope.model_copy(update={"alpha": alpha, "beta": beta})
        return replace(base, settings=base.settings.model_copy(update={"envelope": changed}))

    def cost(genes: Floats) -> float:
        trial = tuned(one, genes)
        inputs = [trial.envelope(*given) for given in series]
        try:
            model = _JUDGE.fit(identification_data(frontend, inputs, forces))
        except IdentificationError:
            return np.inf
        return 100 - score(measured, np.concatenate([model.simulate(u) for u in inputs])).fit

    start = np.log10([envelope.alpha, envelope.beta])
    search = evolve(cost, _LOG_BOUNDS, start, settings, work, "Tuning the Bayesian filter")
    return tuned(frontend, search.best), search
