"""The driver's warnings, caught without `catch_warnings`, which is not safe among threads."""

import threading
import warnings
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from nidaqmx.error_codes import DAQmxWarnings
from nidaqmx.errors import DaqWarning

from acquisition.sources.nidaq.driver.errors import RATE_TOO_HIGH, one_line
from protocols.base.errors import GriplineError

_RATE_WARNINGS = {
    DAQmxWarnings.RATE_VIOLATES_SETTLING_TIME.value,
    DAQmxWarnings.RATE_VIOLATES_MAX_ADC_RATE.value,
}
_thread_state = threading.local()


class DriverWarnings:
    """Warnings for the session's log. One that comes with every read is kept only once."""

    def __init__(self) -> None:
        self._waiting: deque[str] = deque()
        self._codes: set[int] = set()

    def listen(self) -> None:
        """Take the driver's warnings on the calling thread, for as long as it lives."""
        _thread_state.driver_warnings = self
        warnings.filterwarnings("always", category=DaqWarning)
        if not isinstance(warnings.showwarning, _WarningRouter):
            warnings.showwarning = _WarningRouter(warnings.showwarning)

    def add(self, text: str) -> None:
        self._waiting.append(text)

    def add_driver_warning(self, warning: DaqWarning) -> None:
        if warning.error_code not in self._codes:
            self._codes.add(warning.error_code)
            self.add(f"NI-DAQmx: {one_line(warning)}")

    def take(self) -> list[str]:
        return [self._waiting.popleft() for _ in range(len(self._waiting))]

    @contextmanager
    def refusing_unsettled_rate(self) -> Iterator[None]:
        """Turn the driver's warning about too high a rate into an error.

        At such a rate, each channel's sample holds part of the previous channel's. This error
        replaces any other, because the gRPC client crashes on a warning from a set-up call.
        """
        try:
            yield
        finally:
            for code in self._codes & _RATE_WARNINGS:
                raise GriplineError(f"{RATE_TOO_HIGH} (NI-DAQmx warning {code})")


class _WarningRouter:
    def __init__(self, show_others: Any) -> None:
        self._show_others = show_others

    def __call__(self, message: Any, *where: Any, **named: Any) -> None:
        driver_warnings = getattr(_thread_state, "driver_warnings", None)
        if driver_warnings is not None and isinstance(message, DaqWarning):
            driver_warnings.add_driver_warning(message)
        else:
            self._show_others(message, *where, **named)
