import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal

from acquisition.sources.simulator import Simulator
from protocols.base.errors import UsageError
from protocols.log import Target
from protocols.rigs.rig import RIGS, Auxiliary
from protocols.runner import Cue

LINE3 = RIGS.load("line3")
CUES = {0: Cue(0), 1234: Cue(1234, "mvc", 4000), 5234: Cue(5234)}


def cued(sizes):
    simulator, blocks, now = Simulator(LINE3, 5), [], 0
    while now < 7000:
        if now in CUES:
            simulator.cue(CUES[now])
        stop = min(at for at in (*CUES, 7000) if at > now)
        blocks.append(simulator.read(min(sizes[len(blocks) % len(sizes)], stop - now)))
        now += len(blocks[-1])
    return np.concatenate(blocks)


def held(rig, seed, level_pct, seconds):
    simulator = Simulator(rig, seed)
    target = Target(times_s=(0, 1, seconds), levels_pct=(0, level_pct, level_pct))
    simulator.cue(Cue(0, "grip", round(seconds * rig.rate_hz), target=target))
    samples = simulator.read(round(seconds * rig.rate_hz))[round(2 * rig.rate_hz) :]
    return samples, simulator.setup.provenance.details


def median_frequency(emg):
    frequencies, power = signal.welch(emg, 2000, nperseg=512)
    return frequencies[np.searchsorted(np.cumsum(power), power.sum() / 2)]


@settings(max_examples=8)
@given(st.lists(st.integers(7, 3000), min_size=1, max_size=5))
def test_one_seed_gives_the_same_samples_at_any_block_size(sizes):
    np.testing.assert_array_equal(cued(sizes), cued([7000]))


def test_seeds_differ_and_place_the_motor_point_at_every_sensor():
    assert {Simulator(LINE3, seed).setup.mark for seed in range(12)} == {"emg1", "emg2", "emg3"}


@pytest.mark.parametrize("seed", range(4))
def test_the_muscle_is_loudest_at_its_motor_point(seed):
    samples, truth = held(RIGS.load("grid9"), seed, 50, 4)
    assert f"emg{samples[:, :9].std(axis=0).argmax() + 1}" == truth["motor_point"]


def test_action_potentials_travel_along_the_fibres_at_the_stated_velocity():
    layout = LINE3.layout.model_copy(update={"positions": (tuple(range(1, 9)),), "pitch_mm": 5})
    emg = LINE3.emg.model_copy(update={"pins": ()})
    rig = LINE3.model_copy(update={"layout": layout, "emg": emg, "rate_hz": 10_000})
    samples, truth = held(rig, 1, 30, 4)
    away_mm = np.arange(8) * 5 - truth["innervation_zone_mm"]
    near, far = sorted(np.flatnonzero(np.abs(away_mm) > 10), key=lambda n: -away_mm[n])[:2][::-1]
    match = signal.correlate(samples[:, far], samples[:, near])
    delay_ms = (match.argmax() - len(samples) + 1) / 10
    assert abs(5 / delay_ms) == pytest.approx(truth["conduction_velocity_m_s"], rel=0.2)


def test_a_long_hold_lowers_the_spectrum_and_raises_the_amplitude():
    samples, truth = held(LINE3, 3, 50, 60)
    early, late = samples[:16_000, 1], samples[-16_000:, 1]
    assert truth["motor_point"] == "emg2"
    assert median_frequency(late) < 0.95 * median_frequency(early)
    assert late.std() > 1.03 * early.std()


def test_values_lie_on_the_steps_of_a_12_bit_card_and_sync_pulses_come_each_second():
    rig = LINE3.model_copy(update={"auxiliary": (Auxiliary(name="sync"),)})
    samples = Simulator(rig, 0).read(6000)
    steps = samples / (10 / 4096)
    np.testing.assert_allclose(steps, np.round(steps))
    assert np.flatnonzero(np.diff(samples[:, 4]) > 1).tolist() == [1999, 3999]


@pytest.mark.parametrize(
    ("fault", "said"), [("humm", "did you mean 'hum'"), ("hum:x", "emg1, emg2")]
)
def test_a_wrong_fault_lists_the_right_ones(fault, said):
    with pytest.raises(UsageError, match=said):
        Simulator(LINE3, 0, (fault,))


def test_after_a_slip_another_sensor_is_the_loudest():
    def loudest(*faults):
        source = Simulator(LINE3, 1, faults)
        return source.read(12_000)[:, :3].std(axis=0).argmax()

    assert Simulator(LINE3, 1).setup.provenance.details["motor_point"] == "emg1"
    assert [loudest(), loudest("slip"), loudest("slip:emg3"), loudest("slip@9")] == [0, 1, 2, 0]
