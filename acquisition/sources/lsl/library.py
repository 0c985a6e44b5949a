"""The one place where liblsl is loaded and configured. Left to itself, it would broadcast."""

import os
import sys
import tempfile
import threading
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any

from protocols.base.errors import GriplineError

QUIET = "[log]\nlevel = -3\n"
# Without KnownPeers, only one of several senders on this computer would be found.
THIS_COMPUTER = """\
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
NETWORK = "[lab]\nKnownPeers = {127.0.0.1}\n"
_SEARCHED = ("lsl_api.cfg", "~/lsl_api/lsl_api.cfg", "/etc/lsl_api/lsl_api.cfg")
_STDERR = 2

_lock = threading.Lock()
_refusals: dict[object, str] = {}
"""For the library, once it has read its configuration: why it cannot be used, or nothing."""


def load_lsl(*, network: bool = False) -> Any:
    """pylsl, configured. liblsl reads its configuration once, so a process's first call decides.

    A user's own configuration is honoured. Without one, LSL stays on this computer unless
    `network` is set.
    """
    own = own_configuration()
    try:
        pylsl = import_module("pylsl")
    except (ImportError, RuntimeError) as error:
        raise GriplineError(
            "The library of Lab Streaming Layer cannot be loaded. Install liblsl 1.17.7 or newer, "
            f"and set PYLSL_LIB to its file. pylsl says: {' '.join(str(error).split())}"
        ) from error
    with _lock:
        if pylsl not in _refusals:
            _refusals[pylsl] = _configure(pylsl, own, network)
    if refusal := _refusals[pylsl]:
        raise GriplineError(refusal)
    return pylsl


def own_configuration() -> Path | None:
    """The user's file, looked for where liblsl looks."""
    if named := os.environ.get("LSLAPICFG"):
        if not _readable(Path(named)):
            raise GriplineError(
                f"LSLAPICFG names {named}, which cannot be read. Correct it, or unset it."
            )
        return Path(named)
    paths = (Path(os.path.expanduser(name)) for name in _SEARCHED)  # noqa: PTH111 - never raises
    return next(filter(_readable, paths), None)


def describe_scope(*, network: bool) -> str:
    """Where streams are looked for."""
    if own := own_configuration():
        return f"with the settings in {own}"
    return "on the network" if network else "on this computer"


def _readable(path: Path) -> bool:
    return os.access(path, os.R_OK) and not path.is_dir()


def _configure(pylsl: Any, own: Path | None, network: bool) -> str:
    """Have liblsl read its configuration now, by a call that opens no socket."""
    if own is None:
        try:
            pylsl.set_config_content((NETWORK if network else THIS_COMPUTER) + QUIET)
        except NotImplementedError:
            return "This liblsl is too old to be kept on one computer. Install 1.17.7 or newer."
    if "rolling back to defaults" not in _logged_by(pylsl.protocol_version):
        return ""
    return (
        f"liblsl cannot read {own or 'its settings'}, and would broadcast to the network instead. "
        "Correct the file: a comment begins with ';', not '#', and no key may appear twice."
    )


def _logged_by(call: Callable[[], object]) -> str:
    """What a call into liblsl writes on stderr, which is its only report of a bad configuration."""
    if sys.stderr:
        sys.stderr.flush()
    with tempfile.TemporaryFile() as log:
        stderr = os.dup(_STDERR)
        try:
            os.dup2(log.fileno(), _STDERR)
            call()
        finally:
            os.dup2(stderr, _STDERR)
            os.close(stderr)
        log.seek(0)
        return log.read().decode(errors="replace")
