"""Nonlinear systems of each kind that gripline fits, as two noisy trials each."""

import numpy as np
from scipy.signal import lfilter

# An input and an output curve of each kind.
CURVES = {
    "piecewise_linear": (lambda u: np.abs(u) - 0.4 * u, lambda x: np.maximum(x, 0.3 * x)),
    "saturation": (lambda u: np.clip(u, -0.7, 0.9), lambda x: np.clip(x, -1, 1.2)),
    "dead_zone": (lambda u: u - np.clip(u, -0.5, 0.6), lambda x: x - np.clip(x, -0.4, 0.4)),
    "sigmoid_network": (lambda u: 1 / (1 + np.exp(-3 * u)), lambda x: np.tanh(0.8 * x)),
    "wavelet_network": (
        lambda u: u + (1 - u**2) * np.exp(-(u**2) / 2),
        lambda x: x + 0.3 * (1 - x**2) * np.exp(-(x**2) / 2),
    ),
    "polynomial": (lambda u: u + 0.3 * u**3, lambda x: x + 0.1 * x**2),
    "none": (lambda u: u, lambda x: x),
}
# y(t) from y(t−1), y(t−2), u(t−1) and u(t−2).
RECURSIONS = {
    "sigmoid_network": lambda a, b, u, v: 0.5 * a - 0.2 * b + np.tanh(1.5 * u - a) + np.tanh(v + a),
    "wavelet_network": lambda a, b, u, v: (
        0.5 * (a + u) + (1 - (z := 0.4 * (a * a + b * b + u * u + v * v)) / 4) * np.exp(-z / 2)
    ),
    "tree_partition": lambda a, b, u, v: 0.7 * a - 0.2 * b + u if u < 0.2 else 0.2 * a + 0.5 * v,
}


def noisy(random, clean):
    return [y + 0.05 * y.std() * random.normal(size=len(y)) for y in clean]


def hammerstein_wiener(kind, seed):
    """Inputs and outputs of two trials, with 5 % noise: no fit can be much above 95 %."""
    random = np.random.default_rng(seed)
    pole = random.uniform(0.5, 0.95) * np.exp(1j * random.uniform(0.05, 0.8))
    b, f = [0, 1, random.uniform(-0.5, 0.8)], np.poly([pole, pole.conjugate()]).real
    inputs = np.repeat(random.uniform(-2, 2, (2, 1500 // (hold := 1 + 4 * (seed % 2)))), hold, 1)
    x = lfilter(b, f, CURVES[kind][0](inputs))
    return inputs, noisy(random, CURVES[kind][1]((x - x.mean()) / x.std()))


def recursion(kind, seed=0):
    random = np.random.default_rng(seed)
    inputs, outputs = (
        np.pad(random.uniform(-2, 2, (2, 1000)), ((0, 0), (2, 0))),
        np.zeros((2, 1002)),
    )
    for u, y in zip(inputs, outputs, strict=True):
        for t in range(2, len(y)):
            y[t] = RECURSIONS[kind](y[t - 1], y[t - 2], u[t - 1], u[t - 2])
    return inputs[:, 2:], noisy(random, outputs[:, 2:])
