from processing.results.code_checksum import code_checksum

CODE = {"processing/fit.py": b"a = 1\n", "store/session/read.py": b"b = 2\n"}


def installed(root, files):
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_bytes(text)
    return code_checksum(root)


def test_it_follows_the_code_and_not_its_installation(tmp_path):
    leftovers = {
        "processing/fit.py": b"a = 1\r\n",
        "processing/__pycache__/fit.pyc": b"0",
        "store/._read.py": b"0",
        "store/.ipynb_checkpoints/read.py": b"0",
    }
    first = installed(tmp_path / "a", CODE)
    assert installed(tmp_path / "b", CODE | leftovers) == first
    assert installed(tmp_path / "c", CODE | {"store/session/read.py": b"b = 3\n"}) != first
