"""Messages from a screen to the application, so that no screen has to create another."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from textual.message import Message

if TYPE_CHECKING:
    from acquisition.ipc import Client
    from processing.results.summary import Analysis
    from store.metadata import Metadata
    from tui.screens.session_details import SessionDetails


@dataclass
class ShowLive(Message):
    client: "Client"


@dataclass
class ShowSession(Message):
    details: "SessionDetails"


@dataclass
class ShowResults(Message):
    analysis: "Analysis"
    metadata: "Metadata"


@dataclass
class ExitMessage(Message):
    """What to print if the application ends now."""

    text: str
