"""What the recorder may assume of any source."""

from contextlib import closing

import numpy as np
import pytest

from acquisition.doctor import measure_hardware
from acquisition.job import Job
from acquisition.sources.table import SOURCES, open_source
from protocols.rigs.rig import RIGS
from protocols.runner import Cue
from store.metadata import Metadata
from tests.support.fake_daq import FakeDaq, usb_6211
from tests.support.lsl_sender import ramp
from tests.support.sessions import make_session
from tests.support.sources import take, wait_until


@pytest.fixture(params=[*SOURCES, "nidaq with no server"])
def job(request, tmp_path):
    """Three sensors and force at 2 kHz."""
    if request.param == "nidaq":
        with FakeDaq(usb_6211()) as daq:
            yield Job(out=None, source="nidaq", rig=daq.rig())
    elif request.param == "nidaq with no server":
        request.getfixturevalue("ni_library")
        yield Job(out=None, source="nidaq", rig=RIGS.load("line3"))
    elif request.param == "lsl":
        stream = ramp("amp", 2000, ["EMG", "EMG", "EMG", "Force"], counts=True)
        request.getfixturevalue("lsl").send(stream)
        yield Job(out=None, source="lsl:amp")
    elif request.param == "serial":
        board = request.getfixturevalue("board")
        board.keep_printing(lambda n: f"{n % 256},{n},{2 * n},{3 * n},{n / 4}", 2000)
        rig = board.rig(["counter", "emg", "emg", "emg", "force"], rate_hz=2000)
        yield Job(out=None, source=f"serial:{board.port}", rig=RIGS.load(rig))
    elif request.param == "simulator":
        yield Job(out=None, source="simulator", rig=RIGS.load("line3"))
    else:
        stored = np.random.default_rng(0).standard_normal((3000, 4))
        path = make_session(tmp_path / "stored.h5", [(stored[:, :3], stored[:, 3])])
        yield Job(out=None, source=f"{request.param}:{path}")


@pytest.fixture
def source(job):
    with closing(open_source(job, "s1")) as opened:
        yield opened


def test_the_setup_is_known_before_the_first_sample_and_can_be_stored(job, source):
    setup = source.setup
    header = Metadata(
        source=setup.provenance,
        rate_hz=setup.rate_hz,
        channels=setup.channels,
        layout=setup.layout,
        rig=setup.rig,
    )
    assert Metadata.model_validate_json(header.model_dump_json()) == header
    assert (header.source.kind, header.rate_hz) == (job.source_kind, 2000)
    assert header.source.simulated == (job.source == "simulator")
    assert [channel.role for channel in header.channels] == ["emg", "emg", "emg", "force"]


def test_blocks_are_samples_by_channels_within_their_limits(source):
    source.start(0)
    samples = take(source, 1000)
    assert (samples.shape, samples.dtype) == ((1000, 4), np.float64)
    for column, channel in zip(samples.T, source.setup.channels, strict=True):
        low, high = channel.limits or (-np.inf, np.inf)
        assert low <= column.min() < column.max() <= high


def test_the_size_of_the_reads_changes_no_sample(job, source):
    def steps(limit):
        """Differences, since the fake card's ramps begin a little higher at each start."""
        with closing(open_source(job, "s2")) as again:
            again.start(0)
            return np.diff(take(again, 700, limit), axis=0)

    source.close()
    np.testing.assert_allclose(steps(7), steps(700), rtol=1e-6, atol=0)


def test_a_block_is_not_changed_by_later_reads(source):
    source.start(0)
    block = source.read(50)
    kept = block.copy()
    take(source, 500)
    assert len(block) and np.array_equal(block, kept)


def test_it_can_be_stopped_drained_and_started_again(source):
    source.start(0)
    take(source, 100)
    source.stop()
    wait_until(lambda: not source.clocked or source.read(100_000).shape == (0, 4))
    source.start(500)
    assert np.isfinite(take(source, 100)).all()
    assert source.take_warnings() == []


def test_it_delivers_the_trial_that_it_plans(source):
    source.start(0)
    settings = source.trial_settings("grip", 0, 400)
    source.cue(Cue(0, kind="grip", length=settings.length))
    assert np.isfinite(take(source, settings.length)).all()


def test_doctor_can_measure_it(job):
    source, *_ = (found for found in measure_hardware(job, 0.3) if found.check == "source")
    assert (source.facts["duration_s"], source.facts["lost"]) == (0.3, 0)


def test_closing_twice_is_harmless_and_frees_it_for_another_session(job, source):
    source.start(0)
    source.close()
    source.close()
    with closing(open_source(job, "s2")) as again:
        assert again.setup.channels == source.setup.channels
