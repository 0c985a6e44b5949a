"""The real `nidaqmx` package on its ctypes path, with `nidaqmx_library.c` as NI's library."""

import ctypes
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from nidaqmx import _lib


def build(folder):
    """`GRIPLINE_TEST_NIDAQMX` names a library that was built elsewhere, as for Wine."""
    if built := os.environ.get("GRIPLINE_TEST_NIDAQMX"):
        return built
    if sys.platform not in ("linux", "win32"):
        pytest.skip("nidaqmx loads no library on this system")
    if not (compiler := shutil.which("cc") or shutil.which("gcc")):
        pytest.skip("there is no C compiler to build the stand-in for NI's library")
    # Not NI's name: Windows would give a later test the loaded library when it asks for the driver.
    library = str(folder / ("stand_in.dll" if sys.platform == "win32" else "stand_in.so"))
    source = Path(__file__).with_suffix(".c")
    subprocess.run([compiler, "-shared", "-fPIC", "-o", library, source, "-lm"], check=True)
    return library


def install(library, monkeypatch):
    """For this test, nidaqmx finds the stand-in where it looks for the driver."""
    if sys.platform == "win32":
        for loader, kind in ((ctypes.windll, ctypes.WinDLL), (ctypes.cdll, ctypes.CDLL)):
            monkeypatch.setattr(loader, "LoadLibrary", lambda name, kind=kind: kind(library))
    else:
        monkeypatch.setattr(_lib, "find_library", lambda name: library)
    for loaded in ("_windll", "_cdll", "_encoding"):
        monkeypatch.setattr(_lib.lib_importer, loaded, None)
    stand_in = ctypes.CDLL(library)
    stand_in.StandInUnplugAt(-1)
    return stand_in


def pin_ramps(pins, count):
    """What the stand-in gives on these pin numbers, from the start of a task."""
    pins = np.array(pins)
    return pins / 10 + (pins + 1) * np.arange(count)[:, None] / 1e6
