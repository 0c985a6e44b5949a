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
_this_thread = threading.local()


class DriverWarnings:
    """What the session's log should hear. A warning that comes with every read is told once."""

    def __init__(self) -> None:
        self._waiting: deque[str] = deque()
        self._codes: set[int] = set()

    def listen(self) -> None:
        """Take the driver's warnings on the calling thread, for as long as it lives."""
        _this_thread.driver_warnings = self
        warnings.filterwarnings("always", category=DaqWarning)
        if not isinstance(warnings.showwarning, _Router):
            warnings.showwarning = _Router(warnings.showwarning)

    def add(self, text: str) -> None:
        self._waiting.append(text)

    def hear(self, warning: DaqWarning) -> None:
        if warning.error_code not in self._codes:
            self._codes.add(warning.error_code)
            self.add(f"NI-DAQmx: {one_line(warning)}")

    def take(self) -> list[str]:
        return [self._waiting.popleft() for _ in range(len(self._waiting))]

    @contextmanager
    def refusing_unsettled_rate(self) -> Iterator[None]:
        """To the driver it is only a warning, but each channel would hold part of the last.

        It outranks an error: the gRPC client crashes on a warning from a set-up call.
        """
        try:
            yield
        finally:
            for code in self._codes & _RATE_WARNINGS:
                raise GriplineError(f"{RATE_TOO_HIGH} (NI-DAQmx warning {code})")


class _Router:
    def __init__(self, show_others: Any) -> None:
        self._show_others = show_others

    def __call__(self, message: Any, *where: Any, **named: Any) -> None:
        driver_warnings = getattr(_this_thread, "driver_warnings", None)
        if driver_warnings is not None and isinstance(message, DaqWarning):
            driver_warnings.hear(message)
        else:
            self._show_others(message, *where, **named)
