"""What a screen asks of the application. No screen needs to know another."""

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
