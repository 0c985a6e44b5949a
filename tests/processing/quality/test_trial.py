import numpy as np
import pytest

from processing.judging import judge
from processing.quality import (
    ChannelSpec,
    Finding,
    SignalSpec,
    find_repeats,
    judge_trial,
    looks_like_envelope,
)
from protocols.log import TrialCheck
from store.session import amend, open_session
from tests.support import faults
from tests.support.muscles import RATE_HZ, interference, trial
from tests.support.recordings import (
    GRID_RATE_HZ,
    GRIP_RATE_HZ,
    SUBJECTS,
    bridged,
    grid_trial,
    grip_trials,
)
from tests.support.sessions import make_session

SOUND = trial(0, (1, 0.7, 0.5), seconds=18)


def judged(emg, force, rate=RATE_HZ, envelope=False):
    sensors = [ChannelSpec(f"emg{n + 1}", "emg") for n in range(emg.shape[1])]
    spec = SignalSpec(rate, (*sensors, ChannelSpec("force", "force")), envelope=envelope)
    return judge_trial(emg, force, spec)


def kinds(findings):
    return {(finding.channel, finding.kind) for finding in findings}


def test_a_sound_trial_has_no_finding_whatever_its_gains_and_gaps():
    emg, force = SOUND
    emg = emg * [1, 1000, -0.01] + 7
    emg[4000:5500] = np.nan
    assert judged(emg, -force) == []


@pytest.mark.parametrize(
    ("fault", "channel", "kind"),
    [
        ("a flat sensor", "emg2", "flat"),
        ("a weak sensor", "emg2", "weak"),
        ("a sensor that drops out", "emg2", "dropout"),
        ("5 % of samples saturated", "emg2", "clipping"),
        ("hum", "emg2", "hum"),
        ("motion artefact", "emg2", "motion"),
        ("one signal on two inputs", "emg2", "duplicate"),
        ("a counter as EMG", "emg2", "counter"),
        ("repeated rows", "EMG", "repeated_rows"),
        ("glitches in force", "force", "glitch"),
        ("hum on the force", "force", "force_noise"),
        ("saturated force", "force", "saturation"),
        ("an unplugged force sensor", "force", "no_force"),
    ],
)
def test_each_fault_is_found_on_its_channel_and_nothing_else_is(fault, channel, kind):
    (changed,) = faults.FAULTS[fault][0]([SOUND], 1, RATE_HZ)
    assert kinds(judged(*changed)) == {(channel, kind)}


def test_a_flat_span_is_covered_to_within_half_a_second():
    emg = SOUND[0].copy()
    emg[6100:9900, 2] = 3.0
    (found,) = judged(emg, SOUND[1])
    assert 5600 <= found.start <= 6100
    assert 9900 <= found.stop <= 10_400


def test_a_coarse_converter_may_rest_at_a_constant():
    assert judged(np.round(4 * SOUND[0]), SOUND[1]) == []


def test_just_the_glitches_are_found_and_a_step_is_none():
    force = np.where(SOUND[1] > 20, 80.0, 0.0) + np.random.default_rng(0).normal(0, 0.3, 18_000)
    assert "glitch" not in {found.kind for found in judged(SOUND[0], force)}
    force[[700, 4400, 4401]] = [900, -60, 0]
    spans = [(f.start, f.stop) for f in judged(SOUND[0], force) if f.kind == "glitch"]
    assert spans == [(700, 701), (4400, 4402)]


def test_an_envelope_is_told_from_raw_emg_and_may_saturate():
    ((envelope, force),) = faults.envelopes([SOUND], 0, RATE_HZ)
    drifting = SOUND[0] + np.linspace(0, 30, 18_000)[:, None]
    assert looks_like_envelope(np.hstack((envelope, np.abs(SOUND[0]))), RATE_HZ).all()
    assert not looks_like_envelope(np.hstack((SOUND[0], drifting)), RATE_HZ).any()
    assert judged(envelope, force, envelope=True) == []
    wander = 1 + 0.01 * np.random.default_rng(0).normal(size=len(force))
    envelope[:, 0] = np.minimum(envelope[:, 0], np.quantile(envelope[:, 0], 0.7) * wander)
    assert kinds(judged(envelope, force, envelope=True)) == {("emg1", "clipping")}


def test_an_overlap_is_found_under_another_gain_and_rounding():
    first, second = interference((8000, 2), 0).T
    second[:3000] = np.round(1000 * first[5000:]) + 5
    (repeat,) = find_repeats([first, second], RATE_HZ)
    assert (repeat.later, repeat.earlier, repeat.start) == (1, 0, 0)
    assert repeat.stop == pytest.approx(3000, abs=250)
    assert find_repeats([first, first * (1.5 + np.sin(np.arange(8000) / 300))], RATE_HZ) == []


def test_what_the_recorder_stored_counts_and_follows_a_swap_of_cables(tmp_path):
    said = Finding("emg1", "noise", " (31 µV)").text
    path = make_session(
        tmp_path / "s.h5",
        [(*SOUND, {"check": TrialCheck(peak_emg=(1, 1, 1), problems=(said,))})],
        RATE_HZ,
        source={"kind": "nidaq"},
    )
    amend.amend(path, amend.swap_cables("emg1", "emg3"))
    with open_session(path) as session:
        assert judge(session, session.trials)[1] == (
            Finding("emg3", "noise", " (31 µV)", 0, 18_000),
        )


def test_clean_real_recordings_gain_no_finding(shared_data):
    trials = [own for subject in SUBJECTS for own in grip_trials(shared_data, subject)]
    for emg, force in trials:
        assert judged(emg[:, None], force, GRIP_RATE_HZ) == []
        assert not looks_like_envelope(emg[:, None], GRIP_RATE_HZ)
    assert find_repeats([bridged(emg) for emg, _ in trials], GRIP_RATE_HZ) == []
    emg, force = grid_trial(shared_data)
    assert judged(emg[:, 25:38], force, GRID_RATE_HZ) == []


def test_noise_in_the_force_is_given_as_a_share_of_its_spread():
    time = np.arange(len(SOUND[0])) / RATE_HZ
    hum = 0.75 * SOUND[1].std() * np.sqrt(2) * np.sin(2 * np.pi * 50 * time)
    (found,) = [f for f in judged(SOUND[0], SOUND[1] + hum) if f.kind == "force_noise"]
    assert int(found.detail.removesuffix(" %")) == pytest.approx(100 * 0.75 / 1.25, abs=1)
