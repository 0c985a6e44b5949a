"""A connection to the driver, on this computer or behind NI's gRPC device server."""

import re
import threading
from collections.abc import Callable
from concurrent.futures import Future
from importlib import import_module
from typing import Any, TypeVar

import nidaqmx
from nidaqmx import errors

from acquisition.sources.nidaq.driver.errors import explain, stalled
from protocols.base.errors import GriplineError

DEFAULT_PORT = 31763
_CHANNEL_OPTIONS = (
    # The rig is on the lab's own network, whatever proxy the web goes through.
    ("grpc.enable_http_proxy", 0),
    # A new channel must not inherit the back-off of one that failed.
    ("grpc.use_local_subchannel_pool", 1),
    ("grpc.max_receive_message_length", -1),
)

Answer = TypeVar("Answer")


class Driver:
    """Making one never waits. A call through it may wait for ever."""

    def __init__(self, server: str) -> None:
        self.server = server
        self._channel = _open_channel(server) if server else None

    def system(self) -> Any:
        return nidaqmx.system.System(self._options(""))

    def task(self, name: str) -> Any:
        """A new task. One of this name that a lost connection left on the server is cleared."""
        if self._channel is None:
            return nidaqmx.Task()
        task = nidaqmx.Task(name, grpc_options=self._options(name))
        # Nothing public tells a new task from one that the server already had.
        if not task._close_on_exit:
            task.close()
            task = nidaqmx.Task(name, grpc_options=self._options(name))
        return task

    def close(self) -> None:
        """From any thread. It frees a call that waits on a server; nothing frees a local one."""
        if self._channel is not None:
            self._channel.close()

    def _options(self, name: str) -> Any:
        return None if self._channel is None else nidaqmx.GrpcSessionOptions(self._channel, name)


def call_driver(server: str, question: Callable[[Driver], Answer], timeout_s: float) -> Answer:
    """The answer over a connection of its own, or a `GriplineError` within `timeout_s`."""
    driver = Driver(server)
    answer: Future[Answer] = Future()

    def work() -> None:
        try:
            answer.set_result(question(driver))
        except Exception as error:  # noqa: BLE001
            answer.set_exception(GriplineError(explain(error, server)))

    threading.Thread(target=work, name="nidaq question", daemon=True).start()
    try:
        return answer.result(timeout_s)
    except TimeoutError:
        raise GriplineError(stalled(server, timeout_s)) from None
    finally:
        driver.close()


def optional(owner: Any, attribute: str) -> Any:
    """A property, such as `timing.ai_conv_rate`, or None where a device or server lacks it."""
    try:
        for name in attribute.split("."):
            owner = getattr(owner, name)
    except errors.RpcError as error:
        if error.rpc_code.name in ("UNAVAILABLE", "CANCELLED"):
            raise
        return None
    except (errors.DaqError, errors.DaqFunctionNotSupportedError, ValueError):
        # ValueError: a newer driver's value for an enumeration.
        return None
    return owner


def _open_channel(server: str) -> Any:
    address = re.fullmatch(r"([\w.-]+|\[[\w:.%]+\])(?::(\d{1,5}))?", server, re.ASCII)
    if not address or int(address[2] or 0) > 65535:
        raise GriplineError(
            f"'{server}' is not the address of a gRPC device server. "
            f"Write it like 'rig-pc' or '192.168.1.20:{DEFAULT_PORT}'."
        )
    try:
        import grpc

        import_module("nidaqmx._grpc_interpreter")
    except ImportError as error:
        raise GriplineError(
            f"Reaching the server at {server} needs gripline's grpc extra ({error}). "
            "Install it with `pip install 'nidaqmx[grpc]'`."
        ) from error
    return grpc.insecure_channel(f"{address[1]}:{address[2] or DEFAULT_PORT}", _CHANNEL_OPTIONS)
