import sys
from contextlib import ExitStack, closing

import pytest

from acquisition.sources.nidaq import NidaqSource
from tests.support import nidaqmx_library
from tests.support.board import Board
from tests.support.fake_daq import FakeDaq, usb_6211
from tests.support.sources import PATIENT


@pytest.fixture
def stack():
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def serve(stack):
    """`serve(pci_6024e("Dev1"), pci_6024e("Dev2"))` is a running server with those cards."""
    return lambda *cards, **options: stack.enter_context(FakeDaq(*cards, **options))


@pytest.fixture
def daq(serve):
    """A server with one USB-6211, as Dev1."""
    return serve(usb_6211())


@pytest.fixture(scope="session")
def built_ni_library(tmp_path_factory):
    return nidaqmx_library.build(tmp_path_factory.mktemp("nidaqmx"))


@pytest.fixture
def ni_library(built_ni_library, monkeypatch):
    """A driver on this computer, with one USB-6211 as Dev1."""
    return nidaqmx_library.install(built_ni_library, monkeypatch)


@pytest.fixture
def board(stack, tmp_path_factory):
    if sys.platform == "win32":
        pytest.skip("a pseudo-terminal stands in for the board, and Windows has none")
    return stack.enter_context(closing(Board(tmp_path_factory.mktemp("board"))))


@pytest.fixture
def connect(stack):
    def open_source(rig, session_id="s1", timeouts=PATIENT):
        return stack.enter_context(closing(NidaqSource(rig, session_id, timeouts)))

    return open_source
