"""Keeping the computer from sleeping. Work on the disk and the processor does not."""

import sys
import threading
from pathlib import Path

_SLEEP_STATES = Path("/sys/power/state")
_RELEASE_S = 2.0
_MAY_SLEEP = (
    "gripline could not keep this computer awake, and sleep would leave a gap in the recording. "
    "Turn off automatic sleep in the power settings."
)


class KeepAwake:
    """It works on a thread of its own, so a desktop that does not answer holds up no sample."""

    def __init__(self) -> None:
        self.warning = ""
        """Set, some time after `start`, if the computer may still go to sleep."""
        self._released = threading.Event()
        self._thread = threading.Thread(target=self._hold, name="keep awake", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def release(self) -> None:
        self._released.set()
        if self._thread.is_alive():
            self._thread.join(_RELEASE_S)

    def _hold(self) -> None:
        try:
            from wakepy import keep

            with keep.running(on_fail="error"):
                self._released.wait()
        except Exception:  # noqa: BLE001 - whatever went wrong, the recording goes on
            self.warning = _MAY_SLEEP if _can_sleep() else ""


def _can_sleep() -> bool:
    """False for a Linux that has no state to sleep in, as on some servers."""
    try:
        return sys.platform != "linux" or bool(_SLEEP_STATES.read_text().strip())
    except OSError:
        return False
