"""Who is watching, and whether the operator still is."""

import time

from acquisition.link.messages import Request

_OPERATOR_GONE_S = 3.0


class Attendance:
    """The operator is the screen that last steered the protocol, or else the first to come."""

    def __init__(self) -> None:
        self.asked_at = self._operator_at = time.monotonic()
        self._operator = ""

    def note(self, request: Request) -> None:
        self.asked_at = time.monotonic()
        steers = request.command is not None and request.command.verb not in ("mark", "note")
        if request.viewer and (steers or self._operator in ("", request.viewer)):
            self._operator_at, self._operator = self.asked_at, request.viewer

    def operator_has_gone(self) -> bool:
        """True once for each time that they go."""
        gone = bool(self._operator) and time.monotonic() - self._operator_at > _OPERATOR_GONE_S
        if gone:
            self._operator = ""
        return gone
