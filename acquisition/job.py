"""What to record. A job is checked in full before a recorder is started on it."""

from pathlib import Path
from typing import Any

from pydantic import Field, field_serializer

from protocols.log import Record
from protocols.protocol import Protocol
from protocols.rigs.rig import Rig

DEFAULT_RIG = "line3"
DEFAULT_DEVICE_WAIT_S = 60.0
MAX_DURATION_S = 7 * 86_400


class Job(Record):
    """With no `out` nothing is stored: that is the monitor.

    `attended` means that an operator runs the protocol. `device_wait_s` is how long a recording
    without one waits for a lost device. `resume` carries on with the session `out`.
    """

    out: Path | None
    source: str
    rig: Rig | None = None
    protocol: Protocol | None = None
    attended: bool = False
    duration_s: float | None = Field(default=None, gt=0, le=MAX_DURATION_S)
    seed: int = Field(default=0, ge=0)
    speed: float = Field(default=1.0, ge=0)
    faults: tuple[str, ...] = ()
    subject: str = ""
    note: str = ""
    device_wait_s: float = Field(default=DEFAULT_DEVICE_WAIT_S, ge=0)
    resume: bool = False
    send_lsl: bool = False

    @field_serializer("rig")
    def _only_what_is_stated(self, rig: Rig | None) -> dict[str, Any] | None:
        """A stream or a board must be able to tell a stated gain or rate from the default."""
        return rig.model_dump(mode="json", exclude_unset=True) if rig else None

    @property
    def sends_lsl(self) -> bool:
        return self.send_lsl or bool(self.rig and self.rig.lsl.send)

    @property
    def source_kind(self) -> str:
        return self.source.partition(":")[0]

    @property
    def source_argument(self) -> str:
        return self.source.partition(":")[2]

    @property
    def planned_s(self) -> float | None:
        """The least that the recording will last, if that is known."""
        return self.duration_s or (self.protocol.timed_s if self.protocol else None)
