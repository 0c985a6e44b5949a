"""The private, local channel between a recorder and its viewers. It carries JSON, never pickle."""

from acquisition.ipc.client import (
    Client,
    RecorderGone,
    connect,
    interrupted,
    nothing_running,
    running,
)
from acquisition.ipc.messages import (
    BIN_S,
    TOO_LATE,
    Command,
    Ending,
    Greeting,
    Levels,
    Request,
    Response,
    State,
    Trace,
    Verb,
    View,
)
from acquisition.ipc.registry import Listing, new_token, registry_folder
from acquisition.ipc.server import Server

__all__ = [
    "BIN_S",
    "TOO_LATE",
    "Client",
    "Command",
    "Ending",
    "Greeting",
    "Levels",
    "Listing",
    "RecorderGone",
    "Request",
    "Response",
    "Server",
    "State",
    "Trace",
    "Verb",
    "View",
    "connect",
    "interrupted",
    "new_token",
    "nothing_running",
    "registry_folder",
    "running",
]
