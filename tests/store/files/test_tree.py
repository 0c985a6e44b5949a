import subprocess
import sys

import numpy as np
import pytest

from protocols.base.errors import GriplineError
from store.files.tree import read_tree, write_tree
from tests.support.planted import grip_session


def test_values_and_any_key_come_back_as_they_went_in(tmp_path):
    plain = {
        "a/b": 1.5,
        ".": None,
        "": True,
        "%2F": "µ\n",
        "texts": ["x", ""],
        "none": [],
        "mixed": [{"k": 1}, [2, None], *range(11)],
    }
    arrays = {"empty": np.empty((0, 4)), "small": np.eye(2), "large": np.arange(1e5)}
    write_tree(tmp_path / "t.h5", {"plain": plain, "arrays": arrays}, "test", 1)
    assert read_tree(tmp_path / "t.h5", "test", 1, "plain") == plain
    for name, array in read_tree(tmp_path / "t.h5", "test", 1, "arrays").items():
        assert np.array_equal(array, arrays[name])


@pytest.mark.parametrize("size", [4, 100_000])
def test_a_changed_bit_in_an_array_is_noticed(tmp_path, size):
    path, value = tmp_path / "t.h5", np.float64(1234.5678).tobytes()
    write_tree(path, {"x": np.full(size, 1234.5678)}, "test", 1)
    path.write_bytes(path.read_bytes().replace(value, b"\0" + value[1:], 1))
    with pytest.raises(GriplineError, match="damaged"):
        read_tree(path, "test", 1, "x")


def test_a_newer_version_asks_for_an_upgrade(tmp_path):
    write_tree(tmp_path / "t.h5", {"x": {}}, "test", 2)
    with pytest.raises(GriplineError, match="Upgrade"):
        read_tree(tmp_path / "t.h5", "test", 1, "x")


def test_a_session_is_never_overwritten(tmp_path):
    path = grip_session(tmp_path / "results.h5")
    before = path.read_bytes()
    with pytest.raises(GriplineError, match="never overwritten"):
        write_tree(path, {}, "test", 1)
    assert path.read_bytes() == before


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no limit on a file's size to set")
def test_a_full_disk_is_an_error_that_leaves_the_earlier_file(tmp_path):
    path = tmp_path / "t.h5"
    write_tree(path, {"x": {"kept": True}}, "test", 1)
    code = (
        "import pathlib, resource, sys, numpy; from store.files.tree import write_tree;"
        "resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000));"
        "tree = {str(n): {'a': numpy.ones(n), 't': ['text']} for n in range(0, 9000, 9)};"
        "write_tree(pathlib.Path(sys.argv[1]), tree, 'test', 1)"
    )
    done = subprocess.run([sys.executable, "-c", code, path], capture_output=True, text=True)
    assert (done.returncode, "GriplineError: Cannot write" in done.stderr) == (1, True)
    assert list(tmp_path.iterdir()) == [path]
    assert read_tree(path, "test", 1, "x") == {"kept": True}
