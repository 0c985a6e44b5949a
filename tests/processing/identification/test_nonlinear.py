import numpy as np
import pytest
from scipy.signal import lfilter

from gripline import identify
from processing.identification.curves import SHAPES, Curve
from processing.identification.mappings import CODES, Mapping
from tests.support.planted import fit_pct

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


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", CURVES)
def test_the_default_curves_recover_a_system_of_any_kind(kind, seed):
    u, y = hammerstein_wiener(kind, seed)
    assert fit_pct(y[1], identify(u[0], y[0], "hw").simulate(u[1])) >= 93


@pytest.mark.parametrize("kind", CURVES)
def test_each_curve_recovers_a_system_of_its_own_kind(kind):
    u, y = hammerstein_wiener(kind, seed=4)
    model = identify(u[0], y[0], "hw", input_curve=kind, output_curve=kind)
    assert fit_pct(y[1], model.simulate(u[1])) >= 93


def test_a_model_is_its_three_blocks_in_series():
    u, y = hammerstein_wiener("saturation", seed=0)
    model = identify(u[0], y[0], "hw", input_curve="pwlinear", output_curve="sigmoidnet")
    x = lfilter(model.B, model.F, model.input_curve(u[1]))
    assert model.output_curve(x) == pytest.approx(model.simulate(u[1]))


def test_a_higher_order_fits_no_worse():
    u, y = hammerstein_wiener("sigmoid_network", seed=1)
    assert fit_pct(y[1], identify(u[0], y[0], "hw", nb=7, nf=9).simulate(u[1])) >= 93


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


@pytest.mark.parametrize("kind", RECURSIONS)
def test_each_nonlinear_arx_type_recovers_its_own_kind_in_free_run(kind):
    u, y = recursion(kind)
    assert fit_pct(y[1], identify(u[0], y[0], "oe", centre=True).simulate(u[1])) < 85
    assert fit_pct(y[1], identify(u[0], y[0], "nlarx", nonlinearity=kind).simulate(u[1])) >= 93


@pytest.mark.parametrize("initial", ["zero", "steady"])
@pytest.mark.parametrize("structure", ["hw", "nlarx"])
def test_several_inputs_and_trials(structure, initial):
    random = np.random.default_rng(0)
    inputs = list(np.pad(random.uniform(-2, 2, (3, 400, 2)), ((0, 0), (5, 0), (0, 0))))
    clean = [lfilter([0, 1], [1, -0.6], np.tanh(2 * u[:, 0]) + 0.5 * u[:, 1]) for u in inputs]
    own = {"nf": 1} if structure == "hw" else {"na": 1, "nonlinearity": "sigmoid_network"}
    model = identify(inputs[:2], noisy(random, clean[:2]), structure, nb=1, initial=initial, **own)
    assert fit_pct(clean[2], model.simulate(inputs[2])) > 96


@pytest.mark.parametrize("structure", ["arx", "armax", "oe", "bj", "hw", "nlarx"])
def test_a_fit_does_not_depend_on_units(structure):
    u, y = hammerstein_wiener("saturation", seed=1)
    plain = identify(u[0], y[0], structure).simulate(u[1])
    rescaled = identify(1e-6 * u[0], 3e4 * y[0], structure).simulate(1e-6 * u[1])
    assert fit_pct(plain, rescaled / 3e4) > 99.9


def test_on_the_cascaded_tanks_a_model_chosen_on_the_estimation_record_beats_oe(shared_data):
    path = shared_data / "sysid" / "dataBenchmark.csv"
    u, u_new, y, y_new = np.loadtxt(path, delimiter=",", skiprows=1, usecols=range(4)).T

    def rmse(model):
        return np.sqrt(np.mean((model.simulate(u_new) - y_new) ** 2))

    assert rmse(identify(u, y, "oe", centre=True)) == pytest.approx(0.592, abs=5e-4)
    assert rmse(identify(u, y, "hw", nb=range(1, 4), nf=range(1, 4))) < 0.55


def differences(function, theta):
    steps = 1e-6 * np.eye(len(theta))
    return np.array([(function(theta + step) - function(theta - step)) / 2e-6 for step in steps])


@pytest.mark.parametrize("kind", SHAPES)
def test_a_curves_derivatives_agree_with_finite_differences(kind):
    x, new = np.random.default_rng(0).normal(size=(2, 200))
    curve = Curve.through(kind, x, np.tanh(x) + 0.1 * x**2)
    slope, by_theta = curve.linearised(new)
    assert slope == pytest.approx(differences(lambda h: curve(new + h), np.zeros(1))[0], abs=1e-5)
    assert by_theta == pytest.approx(
        differences(lambda theta: curve.with_theta(theta)(new), curve.theta), abs=1e-5
    )


@pytest.mark.parametrize("kind", CODES)
def test_a_mappings_derivatives_agree_with_finite_differences(kind):
    random = np.random.default_rng(0)
    r = random.normal(size=(200, 3))
    silent = Mapping.silent(kind, r, np.abs(r[:, 0]), 3, seed=0)
    mapping = silent.with_theta(random.normal(size=len(silent.theta)))
    _, by_regressor, by_theta = mapping.linearised(r)
    numeric = differences(lambda h: mapping.linearised(r + h)[0], np.zeros(3))
    assert pytest.approx(numeric, abs=1e-5) == by_regressor.T
    numeric = differences(lambda theta: mapping.with_theta(theta).linearised(r)[0], mapping.theta)
    assert pytest.approx(numeric, abs=1e-5) == by_theta.T
