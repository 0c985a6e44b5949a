import numpy as np
import pytest
from numpy.testing import assert_allclose

from processing.models.identification import IdentificationData
from processing.models.identification.hammerstein_wiener.curves import Curve
from processing.models.identification.hammerstein_wiener.fit import (
    Cascade,
    cascade_residuals,
    objective_for,
)


@pytest.mark.parametrize("steady", [True, False])
@pytest.mark.parametrize("first", ["piecewise_linear", "none"])
@pytest.mark.parametrize(("f", "nk"), [([-0.9, 0.2], 2), ([], 0)])
def test_the_compiled_cascade_agrees_with_the_general_one(steady, first, f, nk):
    u, y = np.random.default_rng(0).normal(size=(2, 90))
    data = IdentificationData.of([u[:40], u[40:]], [y[:40], y[40:]], steady)
    curve = Curve.through(first, u, np.tanh(u), 3)
    output = Curve.through("piecewise_linear", u, u**2, 4)
    cascade = Cascade((curve,), (np.array([0.5, -0.2, 0.1]),), (np.array(f),), (nk,), output)
    residual, jacobian = objective_for(data, cascade)(cascade.theta)
    expected, its_jacobian = cascade_residuals(data, cascade, cascade.theta)
    assert_allclose(residual, expected, atol=1e-12)
    assert_allclose(jacobian(), its_jacobian(), atol=1e-12)
