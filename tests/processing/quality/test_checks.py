from contextlib import suppress

import numpy as np
import pytest
from scipy import signal

from acquisition.sources.interface import SourceEnded
from acquisition.sources.replay import Replay
from acquisition.sources.simulator import Simulator
from processing.quality import SignalChecker
from protocols.rigs.rig import RIGS
from protocols.runner import Cue
from store.importers import ImportOptions, import_files
from store.session import open_session
from tests.support.sessions import make_session

GRIP_AT_S = 4


def first_alarms(source, seconds=np.inf, cues=()):
    """When each (kind, channel) was first raised, and the checker as it ended."""
    checker, first, now, rate = (
        SignalChecker(source.setup.signal_spec()),
        {},
        0,
        source.setup.rate_hz,
    )
    with suppress(SourceEnded):
        while now < seconds * rate:
            for cue in cues:
                if cue.sample == now:
                    source.cue(cue)
            now += len(block := source.read(100))
            checker.feed(block)
            for alarm in checker.alarms:
                first.setdefault((alarm.kind, alarm.channel), now / rate)
    return first, checker


def rest_then_grip(*faults, seconds=8):
    source = Simulator(RIGS.load("line3"), 3, faults)
    return first_alarms(source, seconds, [Cue(0), Cue(GRIP_AT_S * 2000, "mvc", 8000)])


@pytest.mark.parametrize(
    ("fault", "kind", "at_s"),
    [
        *((kind, kind, 1.6) for kind in ("flat", "lifted", "hum", "noise", "motion", "duplicate")),
        *((kind, kind, 5.1) for kind in ("flat", "hum", "motion", "duplicate", "clipping", "weak")),
        ("hum60", "hum", 1.6),
    ],
)
def test_a_fault_on_one_sensor_is_named_within_two_seconds(fault, kind, at_s):
    first, _ = rest_then_grip(f"{fault}:emg2@{at_s}")
    assert at_s < first[kind, "emg2"] <= at_s + 2
    assert {channel for _, channel in first} == {"emg2"}


@pytest.mark.parametrize(
    ("fault", "kind"), [("no-force", "no_force"), ("saturation", "saturation")]
)
def test_a_fault_in_the_force_is_named_within_two_seconds_of_a_grip(fault, kind):
    first, _ = rest_then_grip(f"{fault}@{GRIP_AT_S}")
    assert list(first) == [(kind, "force")]
    assert GRIP_AT_S < first[kind, "force"] <= GRIP_AT_S + 2


def test_an_alarm_names_the_channel_the_finding_and_the_remedy():
    _, checker = rest_then_grip("hum60:emg3", "duplicate:emg2", seconds=3)
    assert [alarm.text for alarm in checker.alarms] == [
        "emg2 carries the same signal as emg1. Check the pins, and dry the skin between.",
        "emg3 has 60 Hz hum. Check the reference; move power cables away.",
    ]


def test_an_alarm_clears_once_the_fault_is_mended():
    first, checker = rest_then_grip("flat:emg1@0-1", "hum:emg2@0-1.5", seconds=GRIP_AT_S)
    assert {("flat", "emg1"), ("hum", "emg2")} <= set(first)
    assert checker.alarms == ()


@pytest.mark.parametrize(("rig", "seed"), [("line3", 0), ("line3", 1), ("grid9", 2), ("grid64", 3)])
def test_a_clean_run_raises_nothing(rig, seed):
    assert first_alarms(Simulator(RIGS.load(rig), seed), 25)[0] == {}


def test_clipping_is_found_where_the_limits_and_units_are_unknown(tmp_path):
    emg = np.random.default_rng(0).standard_normal((6000, 2)) * 300
    emg[:, 1] = np.clip(emg[:, 1], -500, 500)
    first, _ = first_alarms(Replay(make_session(tmp_path / "s.h5", [(emg, None)]), loop=False))
    assert list(first) == [("clipping", "emg2")]


def has_hum(emg, rate):
    """In some second, a line at 50 Hz with a hundred times the power beside it."""
    frequencies, _, power = signal.spectrogram(emg, rate, "hann", round(rate), round(rate * 0.75))
    away = np.abs(frequencies - 50)
    beside = np.median(power[(away > 2) & (away < 9)], axis=0)
    return (power[away < 1].max(axis=0) > 100 * beside).any()


def has_motion(emg, rate):
    """A swing between 2 and 12 Hz that is larger than the muscle's RMS over the recording."""
    slow, muscle = (
        signal.sosfiltfilt(signal.butter(2, band, "bandpass", fs=rate, output="sos"), emg)
        for band in ((2, 12), (20, 450))
    )
    return np.abs(slow).max() > muscle.std()


@pytest.mark.parametrize("subject", range(1, 14))
def test_real_recordings_raise_only_the_faults_that_they_have(shared_data, tmp_path, subject):
    for file in sorted((shared_data / "grip").glob(f"s{subject:02}_*.csv")):
        import_files([file], path := tmp_path / f"{file.stem}.h5", ImportOptions())
        with open_session(path) as session:
            emg, rate = session.trials[0].emg[:, 0], session.rate
        known = np.flatnonzero(np.isfinite(emg))
        emg = np.interp(np.arange(len(emg)), known, emg[known])
        # Their two channels are one signal, recorded twice.
        real = {"duplicate": True, "hum": has_hum(emg, rate), "motion": has_motion(emg, rate)}
        raised = {kind for kind, _ in first_alarms(Replay(path, loop=False))[0]}
        assert "duplicate" in raised
        assert raised <= {kind for kind, present in real.items() if present}, file.name


def test_the_real_grid_raises_nothing(shared_data, tmp_path):
    file, path = shared_data / "grid" / "otb_testfile.mat", tmp_path / "grid.h5"
    import_files([file], path, ImportOptions(rig=RIGS.load("grid64")))
    assert first_alarms(Replay(path, loop=False))[0] == {}


@pytest.mark.parametrize(("lost", "alarms"), [(slice(None), set()), (0, {("flat", "emg1")})])
def test_a_lost_device_is_no_fault_of_a_sensor_but_one_lost_channel_is(lost, alarms):
    source = Simulator(RIGS.load("line3"), 3, ())
    samples = np.concatenate([source.read(100) for _ in range(200)]).astype(float)
    samples[6100:12100, lost] = np.nan
    hops = SignalChecker(source.setup.signal_spec()).feed(samples)
    assert {(alarm.kind, alarm.channel) for _, seen in hops for alarm in seen} == alarms
