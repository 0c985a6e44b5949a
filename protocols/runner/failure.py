"""When a hold to failure is over."""

from protocols.protocol import TrialsStep
from protocols.runner.phases import ProtocolHost

_TIME_TO_RISE_S = 10.0


class FailureWatch:
    """The subject has failed once the force has stayed too low for `failure_s` on end.

    The count starts when the force has first been high enough, or else after 10 s.
    """

    def __init__(self, step: TrialsStep, level_pct: float, host: ProtocolHost) -> None:
        self._host, self._start = host, host.now
        self._least_pct = level_pct * (1 - step.failure_pct / 100)
        self._patience = step.failure_s * host.rate_hz
        self._held_until = host.now + round(_TIME_TO_RISE_S * host.rate_hz)

    def failure(self) -> str:
        """How the subject failed, or nothing while they hold. Ask after every block."""
        force_pct, now = self._host.force_pct(), self._host.now
        if force_pct is None:
            return ""
        if force_pct >= self._least_pct:
            self._held_until = now
        if now - self._held_until < self._patience:
            return ""
        held_s = (self._held_until - self._start) / self._host.rate_hz
        return f"the force stayed below {self._least_pct:.3g} % MVC from {held_s:.1f} s on"
