"""A viewer's end: finding recorders, and talking to one."""

import threading
import time
from collections.abc import Callable
from contextlib import suppress
from multiprocessing import AuthenticationError, connection
from pathlib import Path
from typing import Self

from acquisition.ipc.messages import (
    MAX_TEXT_LENGTH,
    TOO_LATE,
    Command,
    Greeting,
    Request,
    Response,
    View,
)
from acquisition.ipc.registry import Listing, listings
from protocols.base.errors import GriplineError
from store.files import has_journal, is_live, journal_path, session_path

_GREETING_S, _ANSWER_S = 5.0, 30.0
_POLL_S = 0.05


class RecorderGone(GriplineError):
    """Nothing listens there any more."""


class Client:
    """A connection to one recorder. Several threads may share it."""

    def __init__(self, listing: Listing) -> None:
        self.listing = listing
        self._lock = threading.Lock()
        self._last: Response | None = None
        try:
            self._link = connection.Client(listing.address)
            self._await(_GREETING_S)
            connection.answer_challenge(self._link, listing.key.encode())
            connection.deliver_challenge(self._link, listing.key.encode())
            self.greeting = Greeting.model_validate_json(self._link.recv_bytes())
        except (OSError, EOFError, AuthenticationError) as error:
            raise self._gone() from error

    def ask(self, request: Request) -> Response:
        """Once the recording has ended, every answer is the last one."""
        if request.command and len(request.command.text) > MAX_TEXT_LENGTH:
            raise GriplineError(f"The text is over {MAX_TEXT_LENGTH:,} characters long.")
        with self._lock:
            if self._last:
                return self._last
            try:
                # A recorder that has ended takes no question, but has left its last answer.
                with suppress(BrokenPipeError, ConnectionResetError):
                    self._link.send_bytes(request.model_dump_json().encode())
                self._await(_ANSWER_S)
                response = Response.model_validate_json(self._link.recv_bytes())
            except (OSError, EOFError) as error:
                raise self._gone() from error
            if response.view.state == "ended":
                if request.command and request.command.verb not in ("stop", "next"):
                    response = Response(view=response.view, refusal=TOO_LATE)
                self._last = Response(view=response.view, refusal=TOO_LATE)
            return response

    def view(self) -> View:
        return self.ask(Request()).view

    def send(self, command: Command) -> View:
        response = self.ask(Request(command=command))
        if response.refusal:
            raise GriplineError(response.refusal)
        return response.view

    def wait_until(self, reached: Callable[[View], bool]) -> View:
        """The first view for which `reached` is true, or else the view after the recording ends."""
        while not reached(view := self.view()) and view.state != "ended":
            time.sleep(_POLL_S)
        return view

    def close(self) -> None:
        with self._lock:
            self._link.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _await(self, seconds: float) -> None:
        if not self._link.poll(seconds):
            self._link.close()
            raise GriplineError(
                f"The recorder (process {self.listing.pid}) does not answer. It may be suspended."
            )

    def _gone(self) -> RecorderGone:
        session = self.listing.session
        if session and has_journal(session):
            return RecorderGone(f"The recorder has died. What it saved is safe. {_remedy(session)}")
        return RecorderGone("The recorder has ended.")


def running() -> list[Listing]:
    """The recorders that answer now. Monitors are not among them."""
    alive = []
    for listing in listings():
        if _listens(listing):
            alive += [listing] if listing.session else []
        elif not (listing.session and has_journal(listing.session)):
            listing.clear_away()
    return alive


def interrupted() -> list[Path]:
    """The sessions whose recorder died, and which have not been recovered since."""
    sessions = {listing.session for listing in listings() if listing.session}
    return sorted(s for s in sessions if has_journal(s) and not is_live(journal_path(s)))


def connect(session: Path | None = None) -> Client:
    """The recorder of `session`, or the only one."""
    found = running()
    if session:
        wanted = session_path(session).resolve()
        found = [listing for listing in found if listing.session == wanted]
    if len(found) > 1:
        names = "".join(f"\n  {listing.session}" for listing in found)
        raise GriplineError(f"Several recordings are running. Name one of them:{names}")
    if not found:
        raise nothing_running(session)
    return Client(found[0])


def nothing_running(session: Path | None = None) -> GriplineError:
    hints = "".join(f"\nA recording was interrupted. {_remedy(path)}" for path in interrupted())
    return GriplineError(
        (f"{session} is not being recorded." if session else "No recording is running.") + hints
    )


def _remedy(session: Path) -> str:
    return (
        f"`gripline run --resume` carries on with a guided session, or else `gripline recover` "
        f"seals it: {session}"
    )


def _listens(listing: Listing) -> bool:
    try:
        connection.Client(listing.address).close()
    except OSError:
        return False
    return True
