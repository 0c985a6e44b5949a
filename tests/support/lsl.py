"""Lab Streaming Layer, confined. It broadcasts by default, and no test or benchmark may.

There are two walls. The calling thread moves into a network namespace that has only loopback, and
the threads and processes that it then starts are born there. And `LSLAPICFG` names a configuration
that stays on 127.0.0.1, which `guarded_pylsl` proves to have been read.

A thread that was started earlier is outside the namespace, and must make no LSL call.
"""

import ctypes
import gc
import json
import os
import socket
import struct
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from functools import cache
from pathlib import Path
from unittest.mock import patch

CONFINEMENT = """\
[ports]
IPv6 = disable
[multicast]
ResolveScope = machine
ListenAddress = 127.0.0.1
AddressesOverride = {127.0.0.1}
MachineAddresses = {127.0.0.1}
Interfaces = {127.0.0.1}
[lab]
KnownPeers = {127.0.0.1}
"""
# So that a search and a clock's first offset take a fraction of a second.
_HURRIED = "[tuning]\nMulticastMinRTT = 0.05\nUnicastMinRTT = 0.1\nTimeProbeInterval = 0.01\n"
_CLONE_NEWNET, _SIOCSIFFLAGS, _IFF_UP = 0x40000000, 0x8914, 1
_ROOT = Path(__file__).parents[2]


class CannotConfine(Exception):
    pass


@contextmanager
def confined(folder):
    """A `Lab`. One process must give the same folder every time: liblsl reads its file once."""
    configuration = folder / "lsl_api.cfg"
    configuration.write_text(confinement_for(folder))
    with (
        _loopback_only(),
        patch.dict(os.environ, LSLAPICFG=str(configuration)),
        ExitStack() as stack,
    ):
        stack.callback(gc.collect)
        yield Lab(guarded_pylsl(), stack)


def confinement_for(folder, settings=CONFINEMENT):
    log = folder / "liblsl.log"
    return f"{settings}SessionID = gripline-test-{os.getpid()}\n{_HURRIED}[log]\nfile = {log}\n"


def guarded_pylsl():
    """pylsl, once it is sure that both walls stand. A bad file would restore the defaults."""
    assert [name for _, name in socket.if_nameindex()] == ["lo"], "not in the namespace"
    return _configured(Path(os.environ["LSLAPICFG"]))


@cache
def _configured(configuration):
    assert set(CONFINEMENT.splitlines()) <= set(configuration.read_text().splitlines())
    try:
        import pylsl
    except RuntimeError as error:
        raise CannotConfine("pylsl has no liblsl for this system") from error
    log = configuration.with_name("liblsl.log")
    before = log.stat().st_size if log.exists() else 0
    pylsl.protocol_version()  # It reads the file, and opens no socket.
    said = log.read_bytes()[before:].decode() if log.exists() else ""
    assert f"Configuration loaded from {configuration}" in said, said
    return pylsl


@contextmanager
def _loopback_only():
    if sys.platform != "linux":
        raise CannotConfine("LSL is tested only in a Linux network namespace")
    import fcntl

    libc = ctypes.CDLL(None, use_errno=True)
    with Path("/proc/thread-self/ns/net").open("rb") as outside:
        # The way back is tried first, since it needs a right of its own.
        if libc.setns(outside.fileno(), _CLONE_NEWNET) or libc.unshare(_CLONE_NEWNET):
            raise CannotConfine("no network namespace can be made: try `unshare -rn pytest`")
        try:
            if [name for _, name in socket.if_nameindex()] != ["lo"]:
                raise CannotConfine("a new network namespace has more than loopback here")
            with socket.socket() as handle:
                fcntl.ioctl(handle, _SIOCSIFFLAGS, struct.pack("16sH22x", b"lo", _IFF_UP))
            yield
        finally:
            assert libc.setns(outside.fileno(), _CLONE_NEWNET) == 0


class Lab:
    def __init__(self, pylsl, stack):
        self.pylsl, self._stack = pylsl, stack

    def send(self, *streams):
        """Another process, which sends these streams of `lsl_sender` until it is killed."""
        command = [sys.executable, "-P", "-m", "tests.support.lsl_sender", json.dumps(streams)]
        environment = os.environ | {"PYTHONPATH": str(_ROOT)}
        sender = subprocess.Popen(command, stdout=subprocess.PIPE, env=environment)
        self._stack.enter_context(sender)
        self._stack.callback(sender.kill)
        assert sender.stdout.readline().strip() == b"ready"
        return sender

    def inlet(self, name):
        """Subscribed to the stream of this name."""
        (found,) = self.pylsl.resolve_byprop("name", name, timeout=30)
        inlet = self.pylsl.StreamInlet(found, as_numpy=True)
        inlet.open_stream(30)
        return inlet
