import numpy as np
import pytest
from scipy.signal import lfilter

from gripline import identify
from processing.models.identification.hammerstein_wiener.curves import BASES, Curve
from processing.models.identification.nonlinear_arx.output_function import CODES, OutputFunction
from tests.support.planted import fit_pct
from tests.support.planted_systems import CURVES, RECURSIONS, hammerstein_wiener, noisy, recursion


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


@pytest.mark.parametrize("kind", BASES)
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
    initial = OutputFunction.initial(kind, r, np.abs(r[:, 0]), 3, seed=0)
    function = initial.with_theta(random.normal(size=len(initial.theta)))
    _, by_regressor, by_theta = function.linearised(r)
    numeric = differences(lambda h: function.linearised(r + h)[0], np.zeros(3))
    assert pytest.approx(numeric, abs=1e-5) == by_regressor.T
    numeric = differences(lambda theta: function.with_theta(theta).linearised(r)[0], function.theta)
    assert pytest.approx(numeric, abs=1e-5) == by_theta.T
