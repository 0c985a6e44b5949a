"""Which settings liblsl gets. A stand-in takes its place wherever they could leave loopback."""

import os
import subprocess
import sys
from types import ModuleType

import pytest

from acquisition.sources.lsl import library, load_lsl
from protocols.base.errors import GriplineError
from tests.support.lsl import CONFINEMENT


@pytest.fixture
def stand_in(monkeypatch, tmp_path):
    module = ModuleType("pylsl")
    module.given = []
    module.set_config_content = module.given.append
    module.protocol_version = lambda: 110
    monkeypatch.setitem(sys.modules, "pylsl", module)
    monkeypatch.setattr(library, "_SEARCHED", library._SEARCHED[:2])
    monkeypatch.delenv("LSLAPICFG")
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path))
    monkeypatch.chdir(tmp_path)
    return module


def test_without_a_configuration_lsl_stays_on_this_computer(stand_in):
    load_lsl()
    load_lsl(network=True)
    assert stand_in.given == [CONFINEMENT + "[log]\nlevel = -3\n"]


def test_a_rig_can_ask_for_the_network(stand_in):
    load_lsl(network=True)
    assert "[multicast]" not in stand_in.given[0]


@pytest.mark.parametrize("place", ["lsl_api.cfg", "lsl_api/lsl_api.cfg", "named.cfg"])
def test_a_users_own_configuration_is_left_to_decide(stand_in, monkeypatch, tmp_path, place):
    (tmp_path / place).parent.mkdir(exist_ok=True)
    (tmp_path / place).write_text(CONFINEMENT)
    if place == "named.cfg":
        monkeypatch.setenv("LSLAPICFG", place)
    load_lsl(network=True)
    assert stand_in.given == []


def test_a_configuration_that_liblsl_rejects_is_refused_every_time(stand_in, tmp_path):
    (tmp_path / "lsl_api.cfg").write_text("# a comment")
    said = b"Error parsing config file 'lsl_api.cfg': 'x', rolling back to defaults\n"
    stand_in.protocol_version = lambda: os.write(2, said)
    for _ in range(2):
        with pytest.raises(GriplineError, match=r"lsl_api\.cfg, and would broadcast"):
            load_lsl()


def test_a_wrong_path_is_refused(stand_in, monkeypatch):
    monkeypatch.setenv("LSLAPICFG", "nowhere.cfg")
    with pytest.raises(GriplineError, match=r"nowhere\.cfg, which cannot be read"):
        load_lsl()


def test_a_missing_library_says_what_to_install(stand_in, monkeypatch):
    monkeypatch.setitem(sys.modules, "pylsl", None)
    with pytest.raises(GriplineError, match="PYLSL_LIB"):
        load_lsl()


def test_no_command_loads_lsl_unasked(tmp_path):
    code = (
        "import sys, acquisition.doctor; from gripline._cli import run; "
        "run('record --source simulator --duration 0.1 --speed 0 --out s.h5'.split()); "
        "sys.exit('pylsl' in sys.modules)"
    )
    subprocess.run([sys.executable, "-Pc", code], cwd=tmp_path, check=True, capture_output=True)
    assert (tmp_path / "s.h5").exists()
