import numpy as np
import pytest

from processing.models.identification.criteria import CRITERIA, evaluate

REFERENCE = {"aic": 16.647208, "kic": 22.108863, "bic": 18.900201, "mdl": -26.299994}


@pytest.mark.parametrize("name", CRITERIA)
def test_reference_values(name):
    assert evaluate(name, 30, 4, 2, 50) == pytest.approx(REFERENCE[name], abs=1e-6)


@pytest.mark.parametrize("name", CRITERIA)
@pytest.mark.parametrize("case", [(6, 4, 2, 50), (3, 40, 2, 50), (30, 4, 0, 50), (30, 4, 0, 0)])
def test_too_few_samples_and_an_exact_fit_stay_finite(name, case):
    assert np.isfinite(evaluate(name, *case))


def test_mdl_never_rewards_a_worse_model():
    assert (np.diff(evaluate("mdl", 30, 4, np.linspace(0.1, 500, 2000), 50)) >= -1e-12).all()
