"""What a rig keeps from one session to the next: its calibration, and the usual answers."""

import hashlib

from pydantic import Field, ValidationError

from acquisition.sources.interface import Setup
from protocols.log import Answer, Record
from protocols.rigs.calibration import Calibration
from store.files import atomic_file
from store.files.home import private_folder


class _Remembered(Record):
    calibration: Calibration | None = None
    answers: dict[str, Answer] = Field(default_factory=dict)


class RigMemory:
    """A change of source, card, force sensor, pin or divider starts a new memory."""

    def __init__(self, setup: Setup) -> None:
        rig = setup.rig
        force = rig.force.identity if rig and rig.force else ""
        key = "\n".join((setup.provenance.kind, setup.identity, rig.name if rig else "", force))
        self._path = (
            private_folder("rigs") / f"{hashlib.sha256(key.encode()).hexdigest()[:16]}.json"
        )
        try:
            self.remembered = _Remembered.model_validate_json(self._path.read_bytes())
        except (OSError, ValidationError):
            self.remembered = _Remembered()

    def keep(self, **changes: object) -> None:
        self.remembered = self.remembered.model_copy(update=changes)
        with atomic_file(self._path, replace=True) as draft:
            draft.write_text(self.remembered.model_dump_json(), encoding="utf-8")
