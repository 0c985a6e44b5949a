import numpy as np
import pytest

from protocols.base.errors import GriplineError
from protocols.log import now
from protocols.rigs.calibration import fit_calibration

LOADS = [0.0, 5.0, 20.0, 50.0, 100.0]


def divider(force_n):
    """An ideal FSR, whose conductance is proportional to force: V = Vs·Rm / (Rm + Rfsr)."""
    ratio = np.asarray(force_n) / 40
    return 5 * ratio / (1 + ratio)


def test_an_ideal_sensor_is_recovered_between_its_loads():
    calibration = fit_calibration(LOADS, divider(LOADS), 5.0, now())
    forces = np.linspace(0, 100, 41)
    np.testing.assert_allclose(calibration.newtons(divider(forces)), forces, rtol=0.005)
    assert calibration.worst_residual_n == pytest.approx(0, abs=1e-9)


def test_a_misread_load_shows_in_its_residual():
    calibration = fit_calibration(LOADS, divider([0, 5, 26, 50, 100]), 5.0, now())
    assert calibration.residuals_n[2] == pytest.approx(6)


def test_the_curve_rises_everywhere_and_keeps_gaps():
    calibration = fit_calibration(LOADS, divider(LOADS), 5.0, now())
    assert (np.diff(calibration.newtons(np.linspace(-1, 6, 500))) > 0).all()
    assert np.isnan(calibration.newtons(np.array([np.nan]))).all()


@pytest.mark.parametrize(
    ("readings", "said"),
    [
        ([0, 1, 0.9, 2, 3], "20 N read 0.900 V, no more than 5 N"),
        ([0, 1, 2, 3, 5], "saturated at 100 N"),
    ],
)
def test_readings_that_make_no_curve_are_refused(readings, said):
    with pytest.raises(GriplineError, match=said):
        fit_calibration(LOADS, readings, 5.0, now())
