"""What a student would write: ridge regression on each sensor's envelope and its square root."""

from dataclasses import dataclass

import numpy as np
from scipy import signal

from processing.core.cross_validation import cross_validate
from processing.core.runtime.work import Work

RATE_HZ = 50


@dataclass
class Ridge:
    causal: bool
    envelope: bool
    mean: np.ndarray = None
    spread: np.ndarray = None
    coefficients: np.ndarray = None
    intercept: float = 0.0

    def fit(self, segments):
        terms = np.vstack([self.terms(one.emg) for one in segments])
        force = np.concatenate([one.force[_kept(one.emg)] for one in segments])
        self.mean, self.spread = terms.mean(axis=0), terms.std(axis=0) + 1e-12
        self.intercept, scaled = force.mean(), (terms - self.mean) / self.spread
        gram = scaled.T @ scaled + (10 if self.causal else 100) * np.eye(terms.shape[1])
        self.coefficients = np.linalg.solve(gram, scaled.T @ (force - self.intercept))
        return self

    def predict(self, emg):
        force = (self.terms(emg) - self.mean) / self.spread @ self.coefficients + self.intercept
        return np.interp(np.arange(len(emg)), _kept(emg), force)

    def terms(self, emg):
        return emg.derived(("ridge", self.causal), lambda: self._terms(emg))

    def _terms(self, emg):
        x, rate, kept = emg.samples, emg.rate_hz, _kept(emg)
        run = _forwards if self.causal else _both_ways
        if not self.envelope:
            band = signal.butter(4, (20, min(450, 0.45 * rate)), "bandpass", fs=rate, output="sos")
            x = np.abs(run(band, x))
        if self.causal:
            filters, delays_s = [(1, 0.5), (1, 2)], [0.03]
        else:
            filters, delays_s = [(2, 2)], [-0.25, 0, 0.25, 0.5, 0.75]
        smooth = [run(signal.butter(*one, fs=rate, output="sos"), x) for one in filters]
        columns = np.hstack(
            [
                one.take(kept - round(delay_s * rate), axis=0, mode="clip")
                for one in smooth
                for delay_s in delays_s
            ]
        )
        return np.hstack((columns, np.sqrt(np.maximum(columns, 0))))


def validated_ridge(data, causal):
    """On the folds of `gripline analyze`."""

    def fit(training, _):
        return Ridge(causal, data.envelope).fit(training.segments)

    return cross_validate(fit, data, Work())


def _kept(emg):
    return np.arange(0, len(emg) - 1, emg.rate_hz / RATE_HZ).round().astype(int)


def _forwards(sections, x):
    return signal.sosfilt(sections, x, axis=0, zi=signal.sosfilt_zi(sections)[..., None] * x[0])[0]


def _both_ways(sections, x):
    return signal.sosfiltfilt(sections, x, axis=0)
