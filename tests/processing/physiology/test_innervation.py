import numpy as np
import pytest

from processing.conditioning.frames import band_passed
from processing.core.trial_data import Emg
from processing.physiology.innervation import measure_innervation
from protocols.rigs.layout import Layout
from protocols.rigs.rig import RIGS
from tests.support.muscles import RATE_HZ, interference
from tests.support.recordings import GRID_RATE_HZ, grid_trial


def travelling(zone, velocity_m_s, rows=9, columns=3):
    """Monopolar waves that leave row `zone` both ways, down columns with an 8 mm pitch."""
    spectra = np.fft.rfft(interference((8000, 1), 0), axis=0)
    spectra[round(len(spectra) * 0.4) :] = 0
    delays_s = np.repeat(np.abs(np.arange(1, rows + 1) - zone), columns) * 0.008 / velocity_m_s
    turns = np.outer(np.fft.rfftfreq(8000, 1 / RATE_HZ), delays_s)
    emg = np.fft.irfft(spectra * np.exp(-2j * np.pi * turns), axis=0)
    return emg + 0.05 * interference(emg.shape, 1)


def down_columns(rows=9, columns=3):
    return Layout.grid(rows, columns).model_copy(update={"pitch_mm": 8, "fibres": "along_columns"})


@pytest.fixture(scope="module")
def real_grid(shared_data):
    emg = grid_trial(shared_data)[0][20_000:40_000]
    return band_passed(Emg(emg, GRID_RATE_HZ, np.zeros(emg.shape, bool)))


@pytest.mark.parametrize(("zone", "velocity"), [(3, 3.2), (7, 5.0)])
def test_a_planted_zone_and_velocity_are_found(zone, velocity):
    found = measure_innervation(travelling(zone, velocity), RATE_HZ, down_columns(), monopolar=True)
    assert (found.crossing, found.zone) == ("row", zone)
    assert found.velocity_m_s == pytest.approx(velocity, rel=0.05)


def test_differential_sensors_put_the_zone_between_two_of_them():
    monopolar = travelling(5, 4.0)
    found = measure_innervation(
        monopolar[:, 3:] - monopolar[:, :-3], RATE_HZ, down_columns(8), monopolar=False
    )
    assert found.zone == 4.5
    assert found.velocity_m_s == pytest.approx(4.0, rel=0.05)


def test_a_zone_outside_the_array_is_not_invented():
    found = measure_innervation(travelling(-3, 4.0), RATE_HZ, down_columns(), monopolar=True)
    assert found.zone is None
    assert found.velocity_m_s == pytest.approx(4.0, rel=0.05)


def test_unrelated_channels_give_no_zone_and_no_velocity():
    found = measure_innervation(interference((8000, 27), 0), RATE_HZ, down_columns(), True)
    assert (found.zone, found.velocity_m_s) == (None, None)


def test_the_real_grids_zone_is_row_10(real_grid):
    found = measure_innervation(real_grid, GRID_RATE_HZ, RIGS.load("grid64").layout, True)
    assert (found.crossing, found.zone) == ("row", 10)
    assert 3 < found.velocity_m_s < 5


def test_a_bare_layout_gives_the_zone_but_no_velocity(real_grid):
    turned = Layout(positions=tuple(zip(*RIGS.load("grid64").layout.positions, strict=True)))
    found = measure_innervation(real_grid, GRID_RATE_HZ, turned, monopolar=None)
    assert (found.crossing, found.zone, found.velocity_m_s) == ("column", 10, None)
    assert 8 / 5 < found.step_ms < 8 / 3


@pytest.mark.parametrize(
    ("channels", "zone"),
    [([17, 34, 43, 16, 35, 42, 15, 36, 41], 2), ([22, 29, 48, 21, 30, 47, 20, 31, 46], None)],
)
def test_a_3x3_cut_over_the_zone_and_its_control(real_grid, channels, zone):
    cut = real_grid[:, np.array(channels) - 1]
    assert measure_innervation(cut, GRID_RATE_HZ, Layout.grid(3, 3), None).zone == zone
