import numpy as np
import pytest

from processing.report.departures import departures
from protocols.log import Event
from store.session import open_session
from tests.support.rehearsal import Rehearsal
from tests.support.sessions import make_session


@pytest.fixture
def stored(tmp_path):
    """Two trials of unequal length, the first with samples lost."""
    random = np.random.default_rng(1)
    trials = [(random.standard_normal((n, 2)), random.random(n)) for n in (3000, 4321)]
    trials[0][0][100:150] = np.nan
    trials[0][0][700:710, 1] = np.nan
    path = make_session(tmp_path / "stored.h5", trials, rate=1000.0)
    return path, [np.column_stack(trial) for trial in trials]


def replayed(cli, path, *arguments):
    out = path.with_name("replayed.h5")
    outcome = cli("record", "--source", f"replay:{path}", "--out", out, "--speed", 0, *arguments)
    assert outcome.code == 0, outcome.err
    with open_session(out) as session:
        return session.read(0, session.sample_count), session.metadata


def test_a_replay_and_its_replay_keep_what_limits_the_figures(cli, tmp_path):
    known = "The force lost samples."
    path = make_session(
        tmp_path / "stored.h5",
        [(np.ones((500, 2)), np.ones(500))],
        source={"kind": "import", "details": {"files": [{"rates_hz": [2000, 2000, 10]}]}},
        signal="envelope",
        events=[Event(sample=9, kind="warning", text=known)],
    )
    for name in ("stored.h5", "again.h5"):
        _, metadata = replayed(cli, path)
        assert (metadata.force_rate_hz, metadata.stated_signal) == (10, "envelope")
        assert metadata.layout_assumed
        assert metadata.warnings == (f"In the replayed session: {known}",)
        assert departures(metadata)[0].text == f"This is no new recording, but a replay ({name})."
        path = path.with_name("replayed.h5").replace(path.with_name("again.h5"))


def test_uncued_it_plays_straight_through_with_its_rate_and_its_gaps(cli, stored):
    samples, metadata = replayed(cli, stored[0])
    np.testing.assert_array_equal(samples, np.concatenate(stored[1]))
    assert metadata.rate_hz == 1000
    gaps = [(gap.start, gap.stop, gap.channels) for gap in metadata.gaps]
    assert gaps == [(100, 150, ("emg1", "emg2")), (700, 710, ("emg2",))]


def test_it_loops_to_fill_a_duration_and_says_so(cli, stored):
    samples, metadata = replayed(cli, stored[0], "--duration", 20)
    np.testing.assert_array_equal(samples, np.concatenate(stored[1] * 3)[:20_000])
    assert "looped" in metadata.warnings[0]


def test_under_a_protocol_each_cue_plays_the_next_stored_trial(stored):
    session = Rehearsal("demo", source=f"replay:{stored[0]}")
    session.go_to("grips", "review")
    session.do("redo")
    session.go_to()
    played = [session.samples[trial.start : trial.stop] for trial in session.metadata.trials]
    for trial, expected in zip(played, [stored[1][0], *stored[1]], strict=True):
        np.testing.assert_array_equal(trial, expected)
    assert session.metadata.steps[-1].reason == "the replayed session has no more grip trials"


def test_a_replay_of_a_simulation_is_still_marked_simulated(cli, tmp_path):
    path = tmp_path / "simulated.h5"
    cli("record", "--source", "simulator", "--duration", 1, "--speed", 0, "--out", path)
    source = replayed(cli, path)[1].source
    assert (source.kind, source.simulated) == ("replay", True)
