import numpy as np
import pytest
from scipy.signal import lfilter

from gripline import GriplineError, identify
from tests.support.planted import fit_pct

B, F, C, D = [0, 0, 0.5, 0.3], [1, -1.5, 0.7], [1, 0.6], [1, -0.8]
STRUCTURES = {
    "arx": ({"na": 2, "nb": 2, "nk": 2}, ([1], F)),
    "armax": ({"na": 2, "nb": 2, "nc": 1, "nk": 2}, (C, F)),
    "oe": ({"nb": 2, "nf": 2, "nk": 2}, ([1], [1])),
    "bj": ({"nb": 2, "nc": 1, "nd": 1, "nf": 2, "nk": 2}, (C, D)),
}


def planted(structure, samples=4000, seed=0):
    u, e = np.random.default_rng(seed).normal(size=(2, samples))
    return u, lfilter(B, F, u) + lfilter(*STRUCTURES[structure][1], 0.2 * e)


@pytest.mark.parametrize("structure", STRUCTURES)
def test_each_structure_recovers_its_own_system(structure):
    orders, (c, d) = STRUCTURES[structure]
    model = identify(*planted(structure), structure, **orders)
    assert pytest.approx(B, abs=0.02) == model.B
    assert np.convolve(model.A, model.F) == pytest.approx(F, abs=0.02)
    assert pytest.approx(c, abs=0.04) == model.C
    assert np.convolve(model.A, model.D) == pytest.approx(d, abs=0.04)


def test_simulation_is_the_polynomials_run_from_rest():
    u, y = planted("oe")
    model = identify(u, y, "oe", nb=3, nf=6, nk=2)
    assert model.simulate(u) == pytest.approx(lfilter(model.B, model.F, u))


def test_a_steady_start_has_no_transient():
    model = identify(*planted("oe"), "oe", nk=2, initial="steady")
    assert model.simulate(np.full(20, 3.0)) == pytest.approx(3 * model.B.sum() / model.F.sum())


def prediction_cost(u, y, b, f, c=(1,), d=(1,)):
    return np.mean(lfilter(d, c, y - lfilter(b, f, u)) ** 2)


@pytest.mark.parametrize("structure", STRUCTURES)
def test_the_cost_is_no_worse_than_sippys(structure):
    from sippy_unipi import system_identification

    u, y = planted(structure, samples=300)
    orders = STRUCTURES[structure][0]
    theirs = [*(n for name, n in orders.items() if name != "nk"), orders["nk"] - 1]
    name = structure.upper()
    found = system_identification(y, u, name, ARMAX_mod="OPT", **{f"{name}_orders": theirs})

    def in_delays(transfer):
        b, a = transfer.num[0][0], transfer.den[0][0]
        return np.pad(b, (len(a) - len(b), 0)), a

    (b, f), (c, d) = in_delays(found.G), in_delays(found.H)
    sippy = prediction_cost(u, y, b, f, np.trim_zeros(c, "f"), d)
    model = identify(u, y, structure, **orders)
    f, d = np.convolve(model.A, model.F), np.convolve(model.A, model.D)
    assert prediction_cost(u, y, model.B, f, model.C, d) <= sippy * 1.0001 < 0.06


def test_dryer_coefficients_and_errors_are_the_published_ones(shared_data):
    u, y = np.loadtxt(shared_data / "sysid" / "dryer.dat").T
    model = identify(u[:300], y[:300], "arx", na=2, nb=2, nk=3, centre=True)
    assert pytest.approx([1, -1.27374, 0.39355], abs=1e-5) == model.A
    assert pytest.approx([0, 0, 0, 0.06662, 0.04448], abs=1e-5) == model.B
    u, y = u - u.mean(), y - y.mean()
    error = identify(u[:300], y[:300], "arx", na=5, nb=10, nk=2).simulate(u) - y
    rmse = np.sqrt(np.mean(error[:600].reshape(2, 300) ** 2, axis=1))
    assert rmse == pytest.approx([0.1122, 0.0749], abs=1e-4)


def test_gas_furnace_coefficients_are_box_and_jenkins(shared_data):
    u, y = np.loadtxt(shared_data / "sysid" / "gas_furnace.csv", delimiter=",", skiprows=1).T
    model = identify(u, y, "bj", nb=3, nc=0, nd=2, nf=1, nk=3, centre=True)
    assert pytest.approx([0, 0, 0, -0.53, -0.38, -0.52], abs=0.005) == model.B
    assert pytest.approx([1, -0.55], abs=0.005) == model.F
    assert pytest.approx([1, -1.53, 0.63], abs=0.005) == model.D


@pytest.mark.parametrize("structure", STRUCTURES)
def test_a_model_of_an_unstable_system_is_stable(structure):
    u = np.random.default_rng(0).normal(size=300)
    model = identify(u, lfilter([0, 1], [1, -1.02], u), structure)
    assert np.abs(np.roots(np.convolve(model.A, model.F))).max() < 1


def test_a_higher_order_does_not_collapse_on_oversampled_data():
    random = np.random.default_rng(0)
    u = np.abs(np.repeat(random.uniform(size=20), 400) * random.normal(size=8000))
    y = lfilter([0, 1e-4], np.poly([0.99, 0.99]), u) + 0.01 * random.normal(size=8000)
    orders = [(2, 2), (3, 5), (7, 9)]
    fits = [fit_pct(y, identify(u, y, "oe", nb=nb, nf=nf).simulate(u)) for nb, nf in orders]
    assert min(fits) >= fits[0] - 0.01 > 90


def test_several_inputs_and_trials_with_orders_for_each_input():
    trials = [np.random.default_rng(n).normal(size=(400 + n, 2)) for n in range(3)]
    outputs = [lfilter(B, F, u[:, 0]) + lfilter([2], [1, 0.5], u[:, 1]) for u in trials]
    model = identify(trials, outputs, "oe", nb=[2, 1], nf=[2, 1], nk=[2, 0])
    assert pytest.approx(np.array([B, [2, 0, 0, 0]]), abs=1e-4) == model.B
    assert pytest.approx(np.array([F, [1, 0.5, 0]]), abs=1e-4) == model.F


@pytest.mark.parametrize("criterion", ["bic", "mdl"])
def test_a_criterion_finds_the_true_orders(criterion):
    ranges = {"nb": range(1, 4), "nf": [1, 2, 3], "nk": range(1, 4)}
    assert identify(*planted("oe"), "oe", criterion=criterion, **ranges).label == "OE [2 2 2]"


U, Y = planted("oe", 100)


@pytest.mark.parametrize(
    ("arguments", "settings", "cause"),
    [
        ((U, Y, "armaxx"), {}, "did you mean 'armax'"),
        ((U, Y[1:]), {}, "as many samples"),
        ((U, Y * np.nan), {}, "y holds NaN"),
        (("text", Y), {}, "real numbers"),
        (([], []), {}, "must be samples"),
        ((U * 0, Y), {}, "input never changes"),
        ((U, Y * 0 + 1), {}, "output never changes"),
        ((U[:5], Y[:5]), {}, "too few"),
        ((U, [Y, Y]), {}, "u must be one too"),
        ((U, Y), {"nb": 0}, "nb"),
        ((U, Y), {"na": 2}, "oe has no na"),
        ((U, Y), {"nq": 2}, "unknown key 'nq'"),
        ((U, Y), {"nb": range(0)}, "0 models"),
        ((U, Y, "hw"), {"input_curve": "wiggly"}, "input_curve"),
    ],
)
def test_bad_input_names_its_cause(arguments, settings, cause):
    with pytest.raises(GriplineError, match=cause):
        identify(*arguments, **settings)
