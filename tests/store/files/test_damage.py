"""One damaged byte never hangs a command, crashes it, or changes a sample in silence."""

import gzip
import random
import shutil
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest

from store.session import open_session, verify_file
from tests.support.damage import damaged, no_hang, read_results, read_session, small_session
from tests.support.sessions import make_session

OLD_RESULTS = Path(__file__).parents[2] / "processing/stored/results-1-dissertation.h5.gz"


@pytest.fixture(autouse=True)
def ends():
    with no_hang(120):
        yield


@pytest.fixture
def path(tmp_path):
    return small_session(tmp_path / "s.h5")


def changed(path, signature, offset, value):
    data = bytearray(path.read_bytes())
    data[data.index(signature) + offset] = value
    path.write_bytes(data)


def test_damage_to_a_session_is_refused_or_harmless(path):
    data, chance, (sound, _) = path.read_bytes(), random.Random(0), read_session(path)
    with h5py.File(path) as file:
        table = file["trials"].id.get_offset()
    unguarded = [(data.index(b"GCOL"), 500), (data.index(b"TREE"), 140), (table, 112)]
    places = [start + chance.randrange(n) for start, n in [*unguarded, (0, len(data))] * 25]
    refused = 0
    for place in places:
        path.write_bytes(damaged(data, place, chance))
        content, verified = read_session(path)
        assert content == sound or (content is None and not verified), place
        refused += not verified
    assert refused > len(places) / 2


def test_a_heap_that_would_be_walked_for_ever_spoils_only_its_own_file(cli, path):
    shutil.copy(path, path.with_name("sound.h5"))
    changed(path, b"GCOL", 25, 8)  # The first text now ends among the zeros of the free space.
    assert [line["ok"] for line in cli("verify", path.parent, "--json").lines] == [False, True]
    assert [s["state"] for s in cli("list", path.parent, "--json").lines] == ["damaged", "sealed"]
    assert "damaged" in cli("analyze", path).err


@pytest.mark.parametrize(
    ("offset", "value"),
    [(6, 1), (28, 1), (27, 127), (24 + 40 + 9, 8), (24 + 80 + 9, 0)],
    ids=["entries", "filter mask", "size", "key", "last key"],
)
def test_a_damaged_index_of_chunks_never_gives_zeros_for_samples(tmp_path, offset, value):
    path = small_session(tmp_path / "s.h5")
    changed(path, b"TREE", offset, value)
    assert read_session(path) == (None, False)


@pytest.mark.parametrize(("signature", "offset"), [(b"\x89HDF", 2), (b"gripline-session", 3)])
def test_a_damaged_session_is_not_taken_for_another_kind_of_file(cli, path, signature, offset):
    changed(path, signature, offset, ord("x"))
    assert cli("list", path.parent, "--json").lines[0]["state"] == "damaged"


@pytest.mark.parametrize("compression", [None, "gzip"])
def test_a_copy_with_a_deep_index_or_compression_is_sound(tmp_path, compression):
    path = make_session(tmp_path / "s.h5", [(np.arange(9000.0), None)])
    with h5py.File(path, "r+") as file:
        samples, checksum = file["samples"][()], file["samples"].attrs["sha256"]
        del file["samples"]
        layout = {"chunks": (2, 1), "fletcher32": True, "compression": compression}
        file.create_dataset("samples", data=samples, **layout).attrs["sha256"] = checksum
    assert verify_file(path) == checksum


def test_a_session_that_a_script_leaves_open_does_not_crash_it_at_exit(path):
    script = "import gc, gripline, sys; s = gripline.open_session(sys.argv[1]); gc.freeze()"
    done = subprocess.run([sys.executable, "-P", "-c", script, path], capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")


def test_damage_to_the_texts_of_released_results_gives_an_error_and_no_traceback(tmp_path):
    data, chance = gzip.decompress(OLD_RESULTS.read_bytes()), random.Random(0)
    path, found = tmp_path / "results.h5", []
    emg = np.random.default_rng(0).standard_normal((2400, 3))
    with open_session(make_session(tmp_path / "s.h5", [(emg, None)])) as session:
        for _ in range(8):
            path.write_bytes(damaged(data, data.index(b"GCOL") + chance.randrange(600), chance))
            found.append(read_results(path, session))
    assert None in found


@pytest.mark.parametrize("inside", [b"gripline-results", b"emg1", b"held-out fit"])
def test_damaged_results_are_refused_by_predict_and_made_again_by_analyze(
    cli, analysed_once, tmp_path, inside
):
    folder = shutil.copytree(analysed_once, tmp_path / "copy")
    session, results = folder / "s.h5", folder / "s.results/default/results.h5"
    assert cli("analyze", session, "--json").lines[0]["cached"]
    changed(results, inside, 3, ord("x"))
    outcome = cli("predict", results, session, "--out", tmp_path / "force.csv")
    assert (outcome.code, "damaged" in outcome.err) == (1, True)
    assert not cli("analyze", session, "--json").lines[0]["cached"]
    assert cli("predict", results, session, "--out", tmp_path / "force.csv").code == 0


@pytest.fixture(scope="module")
def analysed_once(tmp_path_factory):
    from processing.analysis import analyze
    from tests.support.processes import simulated

    folder = tmp_path_factory.mktemp("analysed")
    trials = [(part[:, :1], part[:, 3]) for part in np.split(simulated(24_000, seed=3), 2)]
    analyze(make_session(folder / "s.h5", trials))
    return folder
