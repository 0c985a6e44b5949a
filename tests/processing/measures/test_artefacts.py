"""A planted artefact is passed over or flagged, and the same signal without it is not flagged."""

import numpy as np
import pytest
from pytest import approx

import gripline
from tests.support.contractions import RATE, grip, measured, noise, times, trapezoid

T = times(8)
FAST = {"task": "fast_squeeze"}


def imported_with_hole(folder, column, start, stop):
    """Force and angle are sampled at 200 Hz. The force rises at 500 N/s from 2.05 s."""
    emg, force = grip(ramp=0.2)
    force = force + 0.3 * np.random.default_rng(2).normal(size=len(T))
    lines = ["time,emg,Force (N),angle"]
    for index, t in enumerate(T):
        cells = {"force": f"{force[index]:.5f}", "angle": f"{np.sin(t):.5f}"}
        if index % 10:
            cells = dict.fromkeys(cells, "")
        elif start < t < stop:
            cells[column] = ""
        lines.append(f"{t:.4f},{emg[index]:.5f},{cells['force']},{cells['angle']}")
    source = folder / "grip.csv"
    source.write_text("\n".join(lines), "utf-8")
    roles = {"emg": 2, "force": 3, "aux": 4}
    with pytest.warns(UserWarning):
        session = gripline.import_files(source, folder / "grip.h5", **roles)
    (row,) = gripline.measure(session)
    return row


def test_a_hole_that_the_import_bridged_flags_the_onset_in_it(tmp_path):
    row = imported_with_hole(tmp_path, "force", 2.031, 2.069)
    assert "its onset and that delay are uncertain by up to 40 ms" in row["flags"]
    assert "holes of up to 40 ms" in row["flags"]
    assert "its offset" not in row["flags"]
    assert (row["rfd_0_50_ms"], row["rfd_0_200_ms"]) == (None, approx(500, rel=0.1))
    assert row["force_onset_s"] == approx(2.05, abs=0.04)


@pytest.mark.parametrize(("column", "start"), [("force", 4.031), ("angle", 2.031)])
def test_a_hole_on_the_plateau_or_in_another_channel_leaves_the_onset_unflagged(
    tmp_path, column, start
):
    row = imported_with_hole(tmp_path, column, start, start + 0.038)
    assert "lost" not in row["flags"]
    assert row["rfd_0_50_ms"] == approx(500, rel=0.1)


@pytest.mark.parametrize("mains_hz", [50, 60])
def test_hum_that_grows_before_a_burst_gives_no_onset(tmp_path, mains_hz):
    level = trapezoid(T, 2, 6, 0.05)
    hum = 0.15 * trapezoid(T, 1.75, 2.1, 0.1) * np.sin(2 * np.pi * mains_hz * T)
    (row,) = measured(tmp_path, [((0.01 + level) * noise(len(T), 0) + hum, grip()[1])])
    assert (row["delay_ms"], "no EMG onset: the change" in row["flags"]) == (None, True)
    assert row["emg_offset_s"] == approx(6, abs=0.01)


def test_an_offset_in_a_faint_tail_is_kept_and_flagged(tmp_path):
    level = 0.002 + trapezoid(T, 2, 6, 0.05) + 0.02 * trapezoid(T, 5, 6.4, 0)
    (row,) = measured(tmp_path, [(level * noise(len(T), 0), grip(ramp=0.05)[1])])
    assert 6 < row["emg_offset_s"] < 6.8
    assert ("offset is uncertain" in row["flags"], "onset is" in row["flags"]) == (True, False)


def test_a_force_that_rings_keeps_its_onset_and_has_no_rfd_until_it_is_smoothed(tmp_path):
    emg, force = grip(ramp=0.25, delay=0.1)
    ringing = 20 * np.sin(2 * np.pi * 30 * (T - 2.03)) * trapezoid(T, 2.03, 2.13, 0)
    trials = [(emg, force + ringing, FAST)]
    (row,) = measured(tmp_path, trials)
    assert row["force_onset_s"] == approx(2.03, abs=0.005)
    assert (row["rfd_peak"], "rings" in row["flags"]) == (None, True)
    (row,) = measured(tmp_path, trials, "force_low_pass_hz = 10")
    assert (row["rfd_peak"] is None, "rings" in row["flags"]) == (False, False)


def test_a_jolt_on_the_plateau_is_not_the_steepest_rise(tmp_path):
    emg, force = grip(ramp=0.25)
    (row,) = measured(tmp_path, [(emg, force + 15 * trapezoid(T, 4, 4.2, 0.01), FAST)])
    assert (row["rfd_peak"], row["force_peak"]) == approx((400, 115), rel=0.03)


def test_a_spike_is_not_the_peak(tmp_path):
    emg, force = grip()
    force[round(4 * RATE) :][:4] += 10
    (row,) = measured(tmp_path, [(emg, force)])
    assert (row["force_peak"], "spike" in row["flags"]) == (approx(100, abs=0.2), True)


def test_bursts_that_overlap_across_muscles_are_flagged_as_no_steady_contraction(tmp_path):
    steps = np.sin(2 * np.pi * T) > 0
    levels = 0.03 + np.column_stack([steps, ~steps]) * trapezoid(T, 1, 7, 0)[:, None]
    emg = levels * np.column_stack([noise(len(T), seed) for seed in (0, 1)])
    rows = measured(tmp_path, [(emg, None)])
    assert ["not one steady contraction" in row["flags"] for row in rows] == [True, True]
    assert [row["median_frequency_slope_hz_s"] for row in rows] == [None, None]


@pytest.mark.parametrize("ramp", [0.05, 0.3, 1])
@pytest.mark.parametrize("hum", [0, 0.1])
def test_a_sound_grip_has_no_flag_of_an_artefact_even_with_steady_hum(tmp_path, ramp, hum):
    emg, force = grip(ramp=ramp)
    (row,) = measured(tmp_path, [(emg + hum * np.sin(2 * np.pi * 50 * T), force, FAST)])
    words = ("mains hum", "uncertain", "rings", "spike", "bursts", "holes")
    assert [word for word in words if word in row["flags"]] == []
