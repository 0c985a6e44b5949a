"""The recorder's end. Each viewer has a thread, so that a frozen one holds up only itself."""

import threading
from collections.abc import Callable
from contextlib import suppress
from multiprocessing import AuthenticationError
from multiprocessing.connection import (
    Client,
    Connection,
    Listener,
    answer_challenge,
    deliver_challenge,
)

from pydantic import ValidationError

from acquisition.ipc.messages import MAX_REQUEST_BYTES, Greeting, Request, Response
from acquisition.ipc.registry import Listing

_LINGER_S, _POLL_S = 2.0, 0.1
_BACKLOG = 16


class Server:
    def __init__(
        self, listing: Listing, greeting: Greeting, respond: Callable[[Request], Response]
    ) -> None:
        self._listing, self._greeting, self._respond = listing, greeting, respond
        # The listener would check the key itself, and a silent caller would then block the rest.
        self._listener = Listener(listing.address, backlog=_BACKLOG)
        self._closing = False
        self._viewer_count = 0
        self._viewer_left = threading.Condition()
        threading.Thread(target=self._accept, daemon=True).start()
        listing.publish()

    def close(self) -> None:
        """Give the viewers a moment to learn how the recording ended."""
        self._listing.withdraw()
        self._closing = True
        with suppress(OSError):
            Client(self._listing.address).close()  # Wakes the thread that waits in `accept`.
        with self._viewer_left:
            self._viewer_left.wait_for(lambda: not self._viewer_count, _LINGER_S)
        with suppress(OSError):
            self._listener.close()

    def _accept(self) -> None:
        while not self._closing:
            with suppress(OSError):
                viewer = self._listener.accept()
                threading.Thread(target=self._serve, args=(viewer,), daemon=True).start()

    def _serve(self, viewer: Connection) -> None:
        self._count(+1)
        try:
            # A viewer may go at any moment, and the recording must not notice.
            with viewer, suppress(OSError, EOFError, AuthenticationError, ValidationError):
                deliver_challenge(viewer, self._listing.key.encode())
                answer_challenge(viewer, self._listing.key.encode())
                viewer.send_bytes(self._greeting.model_dump_json().encode())
                while self._answer(viewer):
                    pass
        finally:
            self._count(-1)

    def _answer(self, viewer: Connection) -> bool:
        while not (asking := viewer.poll(_POLL_S)) and not self._closing:
            pass
        # The last answer is sent unasked, so that it is waiting for a viewer however slow.
        request = viewer.recv_bytes(MAX_REQUEST_BYTES) if asking else b"{}"
        response = self._respond(Request.model_validate_json(request))
        viewer.send_bytes(response.model_dump_json().encode())
        return asking and response.view.state != "ended"

    def _count(self, change: int) -> None:
        with self._viewer_left:
            self._viewer_count += change
            self._viewer_left.notify_all()
